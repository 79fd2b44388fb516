"""The sheets of xls and ods workbooks as rows of cells.

calamine allocates every sheet's whole rectangle as it opens such a file, and hides error values,
formulas without results and merged cells. So each format is first gone through for those.
"""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from heapq import merge
from itertools import groupby
from typing import Any

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Cell, Merge, Row, Sheet
from vdv_core.logs.files.archive import WAY_OUT
from vdv_core.logs.files.xlsx import as_cell, check_sheet_count, damage, note_wide_rows
from vdv_core.logs.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS
from vdv_core.logs.log import LogError

_MAX_AREA = 2 * MAX_WORKBOOK_CELLS  # cells and the gaps between them, at 32 bytes each
EPOCH = datetime(1899, 12, 30)


@dataclass
class Hidden:
    """What calamine does not show of one sheet. `cells` are by row from 1, and column from 0."""

    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)

    def add(self, row: int, column: int, cell: Cell) -> None:
        if column < MAX_COLUMNS:
            self.cells.setdefault(row, {})[column] = cell


def check_size(area: int, characters: int = 0) -> None:
    if area > _MAX_AREA or characters > MAX_UNPACKED_BYTES:
        raise LogError(f"The workbook's cells are spread over too large an area: {WAY_OUT}")


def sheets(
    data: bytes, kind: str, hidden: list[Hidden], epoch: datetime, notes: list[str]
) -> list[Sheet]:
    """`hidden` has an entry for each sheet, in the workbook's order."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    check_sheet_count(len(book.sheet_names))
    return [
        Sheet(
            _with_hidden(_rows(book, page.name, kind, epoch, notes), own),
            f"{kind}, sheet {quoted(page.name)}",
            name=page.name,
            hidden=page.visible != SheetVisibleEnum.Visible,
            merges=own.merges,
        )
        for page, own in zip(book.sheets_metadata, hidden, strict=True)
        if page.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(book: Any, name: str, kind: str, epoch: datetime, notes: list[str]) -> Iterator[Row]:
    wide = []
    with damage(kind):
        page = book.get_sheet_by_name(name)
        if page.start is None:
            return
        margin = [""] * page.start[1]  # calamine leaves out the empty columns on the left
        for number, row in enumerate(page.iter_rows(), 1):
            if row.count("") < len(row):
                values = margin + row
                if any(value != "" for value in values[MAX_COLUMNS:]):
                    wide.append(number)
                cells = [as_cell(value, epoch) for value in values[:MAX_COLUMNS]]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    yield number, cells
    note_wide_rows(wide, notes)


def _with_hidden(rows: Iterator[Row], hidden: Hidden) -> Iterator[Row]:
    others: Iterator[Row] = ((number, []) for number in sorted(hidden.cells))
    for number, both in groupby(merge(rows, others, key=lambda row: row[0]), lambda row: row[0]):
        cells = next(both)[1]
        for column, cell in hidden.cells.get(number, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell
        yield number, cells
