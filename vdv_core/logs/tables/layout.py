"""Where a sheet's table is: the header, the row of units and the first row of data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import Claim, bare_unit, claim, is_time_format, letters, roles_in
from vdv_core.logs.cells.marks import run_name
from vdv_core.logs.cells.numbers import is_missing
from vdv_core.logs.cells.sheet import UNCALCULATED, Cell, Row, Sheet, as_text, is_data
from vdv_core.logs.cells.tags import is_value_word
from vdv_core.logs.cells.units import is_unit, looks_like_unit, unit_label
from vdv_core.logs.states import TIME, Roles

_UNIT_LIKE = re.compile(r"\S{1,11}|.{1,12}(?:/| per ).{1,12}")
# Short texts under a header that are no units: a tag, a logger's statistic, a data type.
_NO_UNIT = re.compile(r".*[a-z][-_ ]?\d\d.*|avg|smp|average|pv|float\d*|double|real", re.I)
_UNIT_WORD = re.compile(
    r"y?(?:eng|engineering)?(?:units?|einheit(?:en)?|unités?)(?:label|ofmeasure(?:ment)?)?|uom|e?gu|eu"
)
_HEADER_ROWS = 8  # on either side of the row of names


@dataclass(frozen=True, eq=False)
class Layout:
    """`headers` and `units` have one text for each column; `start` indexes `sheet.head`.

    `label_rows` are the header's other rows, such as descriptions, the nearest first.
    """

    sheet: Sheet
    headers: tuple[str, ...]
    units: tuple[str, ...]
    width: int  # cells in the header row
    start: int
    above: list[Row]
    recognised: bool  # the header names a time and a sensor
    has_data: bool
    label_rows: list[list[Cell]]
    first_rows: list[list[Cell]]  # of data
    roles: Roles

    def claim(self, column: int) -> Claim | None:
        """What a column's header says. Its unit tells the species F from the flow."""
        header, unit = self.headers[column], self.units[column]
        if unit and header in self.roles.states and not self.roles.is_built_in:
            return claim(f"{header} [{unit}]", self.roles)
        return claim(header, self.roles)

    def labels(self, column: int) -> tuple[str, ...]:
        return tuple(filter(None, (_text(cells, column) for cells in self.label_rows)))

    def sample(self, column: int) -> list[Cell]:
        """A column's first cells that hold something."""
        return [row[column] for row in self.first_rows if column < len(row) and row[column] != ""]

    def words(self, column: int) -> set[str]:
        """The distinct texts among them that do not begin with a digit."""
        return {c for c in self.sample(column) if isinstance(c, str) and not c[0].isdecimal()}

    def named(self, column: int) -> str:
        return f"Column {column + 1} ({quoted(self.headers[column])})"

    def is_headed(self, column: int) -> bool:
        return self.headers[column] != f"column {column + 1}"


def is_unit_word(text: str) -> bool:
    return bool(_UNIT_WORD.fullmatch(letters(text[:40])))


def plain(header: str) -> str:
    """A header as it is compared with a name that the user gives."""
    return " ".join(header.casefold().split())


def find_layout(sheet: Sheet, names: Sequence[str], roles: Roles) -> Layout:
    """`names` are header texts that the user has given roles."""
    rows = [cells for _, cells in sheet.head]
    data = [_is_data_row(cells) for cells in rows]
    at = _named_header(rows, data, {plain(name) for name in names}, roles)
    recognised = at is not None
    if at is None:
        at = _header_of_values(rows, roles)
    elif TIME not in roles_in(rows[at], roles):  # tags, perhaps, over "Time, Value, Time, Value"
        at += _header_of_values(rows[at : at + 4], roles) or 0
    if at is None:
        at = _header_by_position(rows, data, roles)
    start = 0 if at is None else at + 1
    header = [] if at is None else rows[at]
    units: list[Cell] = []
    if at is not None and (below := _units_row(rows, start, roles)) is not None:
        units = rows[below]
        # Rows in between stay in the body, which skips and reports them.
        sheet.head.insert(start, sheet.head.pop(below))
        start += 1
    above = sheet.head[: at or 0]
    if above and not units and _is_units_row(above[-1][1], header, roles):
        units = above.pop()[1]
    if not units:
        units = next(
            (row for _, row in reversed(above) if _is_labelled_units(row, header, roles)), []
        )
    under = takewhile(lambda cells: not _is_data_row(cells), (row for _, row in sheet.head[start:]))
    # A workbook's row of tags ends with the last tag, at the left of its block.
    blocks = sum(isinstance(cell, str) and is_value_word(cell) for cell in header)
    least = max(2, len(header) - max(1, len(header) // blocks - 1 if blocks > 1 else 0))
    over = (cells for _, cells in reversed(above) if len(cells) >= least)
    label_rows = [*islice(under, _HEADER_ROWS), *islice(over, _HEADER_ROWS)]
    width = len(header)
    count = width
    if sheet.delimiter is None or not recognised:
        count = max([width, *(len(cells) for cells in rows[start:])])
        if sheet.delimiter is None or width < 2:
            width = count
    return Layout(
        sheet,
        headers=tuple(_text(header, i) or f"column {i + 1}" for i in range(count)),
        units=tuple(_unit(_text(units, i)) for i in range(count)),
        width=width,
        start=start,
        above=above,
        recognised=recognised,
        has_data=any(data[start:]),
        label_rows=label_rows,
        first_rows=[cells for _, cells in sheet.head[start:] if _is_data_row(cells)],
        roles=roles,
    )


def _text(cells: list[Cell], index: int) -> str:
    cell = cells[index] if index < len(cells) else ""
    return "" if cell == UNCALCULATED else " ".join(as_text(cell).split())


def _unit(text: str) -> str:
    return "" if is_missing(text) or is_unit_word(text) else bare_unit(text)


def _is_data_row(cells: list[Cell]) -> bool:
    """Unlike "Operator, 12" or "Date, 2024-03-01", which stand above a table."""
    if cells[0] != "" and is_data(cells[0]):
        return True
    filled = [cell for cell in cells if cell != ""]
    values = sum(map(is_data, filled))
    if values and all(run_name(as_text(cell)) for cell in filled[1:]) and not is_data(filled[0]):
        return False  # "Time, 20 °C, 30 °C"
    return is_data(filled[0]) or (values > 0 and values + sum(map(is_missing, filled)) > 1)


def _named_header(
    rows: list[list[Cell]], data: list[bool], names: set[str], roles: Roles
) -> int | None:
    """The row that names most roles, in the first block that names a time and a sensor."""
    best, most = None, 0
    for i, cells in enumerate(rows):
        if best is not None and data[i] and not any(map(is_data, rows[best])):
            break
        found = roles_in(cells, roles)
        given = len(names & {plain(cell) for cell in cells if isinstance(cell, str)})
        if data[i] and TIME not in found:  # a long table has its names among the data
            continue
        if (len(found) > 1 and TIME in found) or (given and given + len(found) > 1):
            # A line of settings, such as "Time, 10:00, Flow, 0.1", has values among its names.
            score = len(found) + given + (0 if any(map(is_data, cells)) else 100)
            if score > most:
                best, most = i, score
    return best


def _header_of_values(rows: list[list[Cell]], roles: Roles) -> int | None:
    """The first row that names a time and, in place of a sensor, "Value" or its like."""
    for i, cells in enumerate(rows):
        worded = any(isinstance(cell, str) and is_value_word(cell) for cell in cells)
        timed = (worded or cells[0] == "X_Value") and TIME in roles_in(cells, roles)
        if timed and not any(map(is_data, cells)):
            return i
    return None


def _header_by_position(rows: list[list[Cell]], data: list[bool], roles: Roles) -> int | None:
    """The row of labels above the first run of data, if there is one."""
    runs = (i for i in range(len(rows)) if all(data[i : i + 2]) and len(rows[i]) > 1)
    first = next(runs, None)
    if first is None:
        first = data.index(True) if any(data) else len(rows)
    silent = [all(cell == "" or is_missing(cell) for cell in cells) for cells in rows[:first]]
    labels = [i for i in range(first) if not data[i] and not silent[i]][-_HEADER_ROWS:]
    if named := [
        i for i in labels if len(roles_in(rows[i], roles)) > 1 and not any(map(is_data, rows[i]))
    ]:  # sensors, and no time
        return named[-1]
    # Further up, only a row that is as wide as the data can be the header.
    width = len(rows[first]) if first < len(rows) else 0
    labels = [i for i in labels[:-3] if len(rows[i]) == width] + labels[-3:]

    def merit(i: int) -> tuple[bool, bool, int, int]:
        filled = [cell for cell in rows[i] if isinstance(cell, str) and cell]
        units = 2 * sum(is_unit(cell) and cell not in roles.states for cell in filled) >= len(
            filled
        )
        return not units and not any(map(is_data, rows[i])), len(filled) > 1, len(filled), i

    return max(labels, key=merit, default=None)


def _is_units_row(cells: list[Cell], header: list[Cell], roles: Roles) -> bool:
    """Whether a row above the header has units over their columns, unlike "Flow unit, L/h"."""
    texts = (_unit(_text(cells, i)) for i in range(len(header)))
    pairs = [
        (text, roles_in([name], roles)) for text, name in zip(texts, header, strict=True) if text
    ]
    fits = [unit_label(role.kind, text) for text, named in pairs for role in named]
    return any(fits) and not any(" " in text and not is_unit(text) for text, _ in pairs)


def _is_labelled_units(cells: list[Cell], header: list[Cell], roles: Roles) -> bool:
    """Whether a row further up is "Units" and then one for each column, unlike "Unit, R-101"."""
    texts = [_unit(_text(cells, i)) for i in range(1, len(header))]
    units = [text for text in texts if text]
    if not (units and is_unit_word(_text(cells, 0)) and any(map(looks_like_unit, units))):
        return False
    return len(units) > 1 or len(header) == 2 or _is_units_row(cells, header, roles)


def _units_row(rows: list[list[Cell]], start: int, roles: Roles) -> int | None:
    """One of the few rows of text under the header. Unknown units count, to be refused."""
    likely = None
    for i, cells in enumerate(rows[start : start + _HEADER_ROWS], start):
        if _is_data_row(cells):
            break
        texts = [_unit(cell) for cell in cells if isinstance(cell, str)]
        texts = [text for text in texts if text]
        names = [cell for cell in cells if len(as_text(cell)) > 1 and not is_unit(as_text(cell))]
        if any(map(is_unit, texts)) and not roles_in(names, roles) - {TIME}:
            return i
        short = all(is_time_format(text) or _UNIT_LIKE.fullmatch(text) for text in texts)
        beyond_first = any(_unit(cell) for cell in cells[1:] if isinstance(cell, str))
        labels = len(roles_in(cells, roles)) > 1 or any(map(is_data, cells))
        if is_unit_word(_text(cells, 0)) and beyond_first:
            return i
        labels = labels or any(_NO_UNIT.fullmatch(text[:40]) for text in texts)
        if likely is None and i < start + 3 and short and beyond_first and not labels:
            likely = i
    return likely
