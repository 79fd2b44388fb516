"""Merged cells. A workbook keeps the value in the first, and a reader sees it in all."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from vdv_core.logs.cells.headers import claim, roles_in
from vdv_core.logs.cells.marks import run_name
from vdv_core.logs.cells.sheet import Cell, Merge, Row, Sheet, is_data
from vdv_core.logs.limits import MAX_COLUMNS
from vdv_core.logs.states import TIME, Roles


def spread_headers(sheet: Sheet, roles: Roles, batch: bool) -> None:
    """Repeats a merged unit or heading over each of its columns, and beside the names below."""
    rows = dict(sheet.head)
    for top, left, bottom, right in sheet.merges:
        cells = rows.get(top, [])
        text = cells[left] if left < len(cells) else ""
        if not (text and isinstance(text, str)) or (is_data(text) and not run_name(text)):
            continue
        found = claim(text, roles)
        columns = range(left + 1, min(right + 1, MAX_COLUMNS))
        is_title = left == 0 and not any(cells[1:])
        if found is None and not is_title:
            _fill(cells, columns, text)
        elif found and batch and found.role.is_concentration:  # over its replicates
            _fill(cells, [i for i in columns if _holds_numbers(sheet, top, i)], text)
        below = rows.get(bottom, [])
        if found and bottom > top and roles_in(below, roles) - {TIME}:
            _fill(below, [left], text)


def _holds_numbers(sheet: Sheet, top: int, column: int) -> bool:
    return any(n > top and column < len(row) and is_data(row[column]) for n, row in sheet.head)


def _fill(cells: list[Cell], columns: Iterable[int], value: Cell) -> None:
    for column in columns:
        cells += [""] * (column + 1 - len(cells))
        if cells[column] == "":
            cells[column] = value


def filled_down(rows: Iterable[Row], merges: list[Merge], kept: Collection[int]) -> Iterator[Row]:
    """With a date or a name that is merged down in each row. A reading, in `kept`, stays one."""
    starting = defaultdict(list)
    for merge in merges:
        if merge.bottom > merge.top and merge.left not in kept:
            starting[merge.top].append(merge)
    running: dict[int, tuple[int, Cell]] = {}  # by column: the last row, and the value
    for number, cells in rows:
        running = {column: pair for column, pair in running.items() if pair[0] >= number}
        for column, (_, value) in running.items():
            _fill(cells, [column], value)
        for merge in starting.get(number, ()):
            if merge.left < len(cells):
                running[merge.left] = merge.bottom, cells[merge.left]
        yield number, cells
