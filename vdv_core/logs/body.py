"""The rows below the header: keep the columns in use, and set aside what is not data."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain

from vdv_core.errors import quoted
from vdv_core.logs.headers import bare_unit, claim
from vdv_core.logs.layout import Layout, plain
from vdv_core.logs.limits import HEAD_ROWS, MAX_ROWS, TOO_MANY_ROWS
from vdv_core.logs.model import SENSORS, LogError
from vdv_core.logs.numbers import is_number
from vdv_core.logs.roles import Roles
from vdv_core.logs.sheet import UNCALCULATED, Cell, Cells, is_data
from vdv_core.logs.stamps import split_stamp
from vdv_core.logs.units import is_unit
from vdv_core.wording import rows_text, values_text

_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count"
    r"|std\.? ?(?:dev)?|stdev|summe|mittelwert)\W*",
    re.IGNORECASE,
)
_MAX_SUMMARIES = 20
_RAGGED = {
    "short": "Rows with fewer cells than the header were read as if the last were empty",
    "padded": "Only some rows end in more empty cells than the header has, so check that no "
    "decimal comma has split a number",
    "extra": "Cells to the right of the last header were not read",
}


@dataclass(frozen=True)
class Body:
    columns: dict[int, Cells]  # by position
    rows: list[int]
    skipped: int


def read_body(layout: Layout, roles: Roles, notes: list[str]) -> Body:
    time = roles.columns["time"]
    dates = [] if roles.date is None else [roles.date]
    used = {*roles.columns.values(), *dates, *roles.other_times}
    sensors = [index for role, index in roles.columns.items() if role in SENSORS]
    values: dict[int, list[Cell]] = {index: [] for index in {0, *used}}
    rows: list[int] = []
    skipped: list[tuple[int, Cell]] = []
    ragged: dict[str, list[int]] = defaultdict(list)
    summary = None  # the row in which a table of statistics begins
    sheet, width, needed = layout.sheet, layout.width, max(used) + 1
    for number, cells in chain(sheet.head[layout.start :], sheet.rest):
        count = len(cells)
        if count < needed:
            cells = cells + [""] * (needed - count)
        if _is_remark(cells, time, sensors):
            _check_new_header(layout, sensors, number, cells)
            if any(_is_summary([cells[index]]) for index in sensors):
                summary = number
            label = cells[time] or next(cell for cell in cells if cell != "")
            skipped.append((number, "a formula" if label == UNCALCULATED else label))
        elif summary and rows:
            raise LogError(f"Row {summary} starts a table of statistics: remove it from the file.")
        else:
            summary = None
            if count != width and (kind := _raggedness(layout, used, number, cells, count)):
                ragged[kind].append(number)
            rows.append(number)
            for index, column in values.items():
                column.append(cells[index])
        if len(rows) > MAX_ROWS or len(rows) + len(skipped) > MAX_ROWS + HEAD_ROWS:
            raise LogError(TOO_MANY_ROWS)

    # A summary whose label has a column of its own may have a mean time, too.
    for _ in range(_MAX_SUMMARIES):
        if not rows or 0 in used or not _is_summary(values[0]):
            break
        skipped.append((rows.pop(), values[0][-1]))
        for column in values.values():
            column.pop()
    if not rows:
        found = f" (row {skipped[0][0]} has {quoted(skipped[0][1])})" if skipped else ""
        raise LogError(
            f"No row has a time in column {quoted(layout.headers[time])}{found}: "
            + ("say which column holds the time." if skipped else "add rows below the header."),
            "columns" if skipped else None,
        )
    for index in used:
        if UNCALCULATED in values[index]:
            raise LogError(
                f"Row {rows[values[index].index(UNCALCULATED)]}, column "
                f"{quoted(layout.headers[index])}, is a formula with no saved result: open the "
                "workbook in a spreadsheet program and save it again."
            )
    if len(ragged["padded"]) == len(rows):
        del ragged["padded"]
    notes.extend(f"{_RAGGED[kind]}: {rows_text(at)}." for kind, at in ragged.items() if at)
    if skipped:
        notes.append(
            f"Rows without a time were skipped: {rows_text(number for number, _ in skipped)} "
            f"({values_text(label for _, label in skipped)})."
        )
    columns = {index: Cells(layout.headers[index], values[index], rows) for index in used}
    return Body(columns, rows, len(skipped))


def _is_remark(cells: list[Cell], time: int, sensors: list[int]) -> bool:
    """Whether a row has no time. A garbled time beside readings stays, to be refused later."""
    cell, first = cells[time], cells[0]
    if time and isinstance(first, str) and first.startswith("# "):
        return True
    if not isinstance(cell, str) or cell == UNCALCULATED:
        return False
    if not is_data(cell):
        silent = not any(is_data(cells[index]) for index in sensors)
        return silent or cell.startswith("#") or not re.search(r"\d", cell) or _names_summary(cell)
    if (cell[-1].isdigit() and not cell[0].isalpha()) or any(
        cells[index] != "" for index in sensors
    ):
        return False
    return not is_number(cell) and split_stamp(cell) is None  # "120 rows", but not "10:30 PM"


def _names_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.split()[0]))


def _is_summary(labels: list[Cell]) -> bool:
    last = labels[-1]
    # A label that recurs is data: the operator may be called Max.
    return isinstance(last, str) and bool(_SUMMARY.fullmatch(last)) and labels.count(last) == 1


def _check_new_header(layout: Layout, sensors: list[int], number: int, cells: list[Cell]) -> None:
    """A repeated header is harmless, but another one changes the meaning of what follows."""
    for index in sensors:
        cell = cells[index]
        if not isinstance(cell, str) or not cell or is_data(cell):
            continue
        same = (
            plain(cell) == plain(layout.headers[index])
            or bare_unit(cell) == layout.units[index]
            or (claim(cell) is not None and claim(cell) == claim(layout.headers[index]))
        )
        if not same and (claim(cell) or is_unit(cell)):
            raise LogError(
                f"Row {number} starts another table, with {quoted(cell)} in the column of "
                f"{quoted(layout.headers[index])}: keep one table in the file."
            )


def _raggedness(
    layout: Layout, used: set[int], number: int, cells: list[Cell], count: int
) -> str | None:
    """The kind of note that a row of another length needs; an error if it may have shifted."""
    delimiter, width = layout.sheet.delimiter, layout.width
    extra = [cell for cell in cells[width:] if cell != ""]
    if delimiter is None:
        return "extra" if extra else None
    if delimiter != " ":
        if count < width:
            return "short" if count <= max(used) else None
        if not extra:
            return "padded" if delimiter == "," else None
        pushed = delimiter == "," and width - 1 not in used and is_number(cells[width - 1])
        if not pushed and not any(map(is_number, extra)):
            return "extra"
    way_out = {
        " ": "spaces cannot show which are empty, so save the file with commas or tabs",
        ",": "give every column a header, and if numbers have decimal commas, save the file "
        "with semicolons",
    }.get(delimiter, "give every column a header, or correct the row")
    raise LogError(f"Row {number} has {count} cells and the header has {width}: {way_out}.")
