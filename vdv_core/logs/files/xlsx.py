"""The sheets of an xlsx workbook as rows of cells.

openpyxl streams a sheet, so a far-away cell costs no memory, and it keeps error values and
formulas apart from empty cells.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import UNCALCULATED, Cell, Row, Sheet
from vdv_core.logs.files.archive import Part, survey, without_strict_names
from vdv_core.logs.limits import MAX_COLUMNS, MAX_LINES, MAX_SHEETS, MAX_WORKBOOK_CELLS
from vdv_core.logs.log import LogError
from vdv_core.wording import rows_text

_MAX_AREA = 20 * MAX_WORKBOOK_CELLS  # cells and the gaps between them


@dataclass(frozen=True)
class Formulas:
    """Whether formulas may lack a result, and whether a result of 0 is a placeholder."""

    empty: bool
    zero: bool


def open_workbook(data: bytes, notes: list[str]) -> list[Sheet]:
    from openpyxl import load_workbook

    # Its warnings are about what would be lost on saving, such as conditional formats.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"openpyxl\.")
    with damage():
        parts = survey(data)
        formulas = Formulas(
            any(part.empty_results for part in parts.values()),
            any(part.zero_results for part in parts.values())
            and any(part.recalculates for part in parts.values()),
        )
        data = without_strict_names(data)
        book: Any = load_workbook(io.BytesIO(data), True, data_only=True, keep_links=False)
        check_sheet_count(len(book.worksheets))
        # openpyxl gives formulas or their results, never both.
        source = None
        if formulas.empty or formulas.zero:
            source = load_workbook(io.BytesIO(data), True, keep_links=False)
        sheets = []
        for page in book.worksheets:
            values = _values(page, source[page.title] if source else None, formulas)
            rows, form = _rows(values, book.epoch, notes), f"xlsx, sheet {quoted(page.title)}"
            part, hidden = parts.get(page._worksheet_path, Part()), page.sheet_state != "visible"
            sheets.append(
                Sheet(rows, form, None, page.title, hidden, sorted(part.merges), part.rows)
            )
    return sheets


def check_sheet_count(count: int) -> None:
    if count > MAX_SHEETS:
        raise LogError(
            f"The workbook has more than {MAX_SHEETS} sheets: copy the log to a new workbook."
        )


@contextmanager
def damage(kind: str = "xlsx") -> Iterator[None]:
    try:
        yield
    except (LogError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # zipfile, zlib, XML and openpyxl share no narrow base, and a panic in calamine is no Exception.
    except BaseException as error:
        raise LogError(
            f"The file is not a readable {kind} workbook, or has a password: open it in a "
            "spreadsheet program and save it again as xlsx or CSV."
        ) from error


def _values(page: Any, source: Any, formulas: Formulas) -> Iterator[Any]:
    page.reset_dimensions()  # the declared size may be wrong, and would cut the rows
    if source is None:
        yield from page.iter_rows(values_only=True)
        return
    source.reset_dimensions()
    for results, cells in zip(page.iter_rows(), source.iter_rows(), strict=True):
        row = [
            UNCALCULATED if cell.data_type == "f" and _lacks(result, formulas) else result.value
            for result, cell in zip(results[: MAX_COLUMNS + 1], cells, strict=False)
        ]
        yield row + [None] * (len(results) - len(row))


def _lacks(result: Any, formulas: Formulas) -> bool:
    if result.value is None:
        return bool(result.data_type != "str")  # "str" marks a result of ""
    return formulas.zero and result.value == 0


def _rows(values: Iterator[Any], epoch: datetime, notes: list[str]) -> Iterator[Row]:
    area = 0
    wide = []
    with damage():
        for number, row in enumerate(values, 1):
            area += len(row)
            if number > MAX_LINES or area > _MAX_AREA:
                raise LogError(
                    f"The sheet's cells are spread over too large an area (row {number}): "
                    "copy the log alone to a new workbook, or save it as CSV."
                )
            if not row:
                continue
            if len(row) > MAX_COLUMNS:
                wide.append(number)
            cells = ["" if value is None else as_cell(value, epoch) for value in row[:MAX_COLUMNS]]
            while cells and cells[-1] == "":
                cells.pop()
            if cells:
                yield number, cells
    note_wide_rows(wide, notes)


def note_wide_rows(rows: list[int], notes: list[str]) -> None:
    if rows:
        notes.append(f"Cells beyond column {MAX_COLUMNS:,} were not read: {rows_text(rows)}.")


def as_cell(value: object, epoch: datetime) -> Cell:
    """Numbers stay numbers; dates and times become text that has one reading."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if type(value) is date and 0 <= (value - epoch.date()).days <= 60:  # 24:00 and 48:00
        value = datetime.combine(value, time())
    if isinstance(value, datetime):
        # Hours past 24 in a cell formatted as a time of day come as dates just after the epoch.
        days = (value.replace(tzinfo=None) - epoch).days
        if not 0 <= days <= 60:
            return value.isoformat(" ")
        leap = epoch.year == 1899  # Excel counts a 29 February 1900
        value = value.replace(tzinfo=None) - epoch - timedelta(days=leap)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value).total_seconds(), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).strip()
