"""A file's first rows with what was made of them, for a person to check and correct."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vdv_core.logs.assembly.roles import Pick
from vdv_core.logs.assembly.tracks import Track
from vdv_core.logs.cells.sheet import UNCALCULATED, Cell, as_text
from vdv_core.logs.log import Column
from vdv_core.logs.tables.series import Series, shown_name
from vdv_core.logs.tables.table import Table

_DATA_ROWS = 5
_ROWS_ABOVE = 3
_TAG_ROWS = 3
_MOST_SERIES = 1_000  # of a table's tags, and of all the sheets after the first
_CELL_LENGTH = 60


@dataclass(frozen=True)
class Heading:
    """A series. `use` is what it does if it has no role, such as "quality"."""

    number: int
    name: str
    choice: str | int  # what `columns` takes to mean it: its name, where that is enough
    role: str | None
    use: str
    column: Column | None  # once it has been read


@dataclass(frozen=True)
class Line:
    """`kind` is "header", "data" or "skipped". `dropped` are the cells that gave no value."""

    number: int | None
    kind: str
    cells: tuple[str, ...]
    dropped: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Excerpt:
    """The top of one sheet's table, or the first values of each of its tags."""

    sheet: str
    of_tags: bool
    headings: tuple[Heading, ...]
    lines: tuple[Line, ...]


def excerpts(
    tables: list[Table], picks: Iterable[Pick], tracks: Iterable[Track], columns: Iterable[Column]
) -> tuple[Excerpt, ...]:
    roles = {pick.series: pick.role.name for pick in picks}
    read = {column.index: column for column in columns}
    names = [shown_name(one).casefold() for table in tables for one in table.series]
    repeated = {
        name for name, count in zip(*np.unique(names, return_counts=True), strict=True) if count > 1
    }
    result: list[Excerpt] = []
    for table in tables:
        own = [track for track in tracks if track.pick.series.layout is table.layout]
        if result and not own and table.series[-1].number > _MOST_SERIES:
            continue

        def heading(one: Series, table: Table = table) -> Heading:
            column, name = read.get(one.number), shown_name(one)
            role = column.role if column else roles.get(one)
            if not (read or one.tag) and table.clocks and one.column == table.clocks.main.column:
                role = "time"
            is_clear = name.casefold() not in repeated and not name.isdecimal() and len(name) < 60
            use = "" if one.tag else table.uses.get(one.column, "")
            return Heading(one.number, name, name if is_clear else one.number, role, use, column)

        dropped = {cell for track in own for cell in _dropped(track)}
        name, width = table.layout.sheet.name, len(table.layout.headers)
        headings = tuple(map(heading, table.series[:width]))
        result.append(Excerpt(name, False, headings, _lines(table, dropped)))
        tags = sorted(table.series[width:], key=lambda one: one not in roles)[:_MOST_SERIES]
        if tags:
            tags.sort(key=lambda one: one.number)
            lines = _tag_lines(table, tags, dropped)
            result.append(Excerpt(name, True, tuple(map(heading, tags)), lines))
    return tuple(result)


def _dropped(track: Track) -> list[tuple[int, int]]:
    """The row and column of each of a track's first cells that holds something to no avail."""
    cells = zip(track.cells.rows, track.cells.values, track.values[:_DATA_ROWS], strict=False)
    column = track.pick.series.column
    return [(row, column) for row, cell, value in cells if cell != "" and np.isnan(value)]


def _text(cell: Cell) -> str:
    text = (
        "=…"
        if cell == UNCALCULATED
        else f"{cell:.12g}"
        if isinstance(cell, float)
        else as_text(cell)
    )
    return text if len(text) <= _CELL_LENGTH else text[: _CELL_LENGTH - 1] + "…"


def _lines(table: Table, dropped: set[tuple[int, int]]) -> tuple[Line, ...]:
    layout, width = table.layout, len(table.layout.headers)
    above = {number for number, _ in layout.above}
    skipped = above.union(table.body.skipped if table.body else ())
    top = layout.sheet.head[: layout.start]
    shown = [row for row in top if row[0] not in above] + layout.above[-_ROWS_ABOVE:]
    header = {number for number, _ in top} - above
    shown += layout.sheet.head[layout.start : layout.start + _DATA_ROWS]
    lines = []
    for number, cells in sorted(shown, key=lambda row: row[0]):
        kind = "header" if number in header else "skipped" if number in skipped else "data"
        texts = (*map(_text, cells[:width]), *[""] * (width - len(cells)))
        marks = frozenset(column for row, column in dropped if row == number)
        lines.append(Line(number, kind, texts, marks))
    return tuple(lines)


def _tag_lines(table: Table, tags: list[Series], dropped: set[tuple[int, int]]) -> tuple[Line, ...]:
    assert table.body
    values = table.body.columns[tags[0].column]
    lines = [Line(None, "header", tuple(_text(one.name) for one in tags))]
    for depth in range(_TAG_ROWS):
        places = [table.places[one.name][depth : depth + 1] for one in tags]
        texts = tuple(_text(values.values[at[0]]) if at else "" for at in places)
        marks = (
            i
            for i, at in enumerate(places)
            if at and (values.rows[at[0]], tags[0].column) in dropped
        )
        if any(places):
            lines.append(Line(None, "data", texts, frozenset(marks)))
    return tuple(lines)
