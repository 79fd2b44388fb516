"""The cells of a table's clock as a column of times, with its unit, dates and milliseconds."""

from dataclasses import dataclass, replace

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import header_unit
from vdv_core.logs.cells.numbers import NumberReader, Survey, rough_value, survey
from vdv_core.logs.cells.sheet import Cells, as_text
from vdv_core.logs.cells.units import UNITS
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import TIME
from vdv_core.logs.tables.body import Body, check_formulas
from vdv_core.logs.tables.series import Series
from vdv_core.logs.tables.stated_units import scale_by_cell, stated_unit, unit_column
from vdv_core.logs.tables.table import Table
from vdv_core.logs.tables.time_columns import Clock
from vdv_core.logs.times.column import TimeColumn, Times
from vdv_core.logs.times.seconds import holds_numbers, read_times


@dataclass(frozen=True)
class ClockCells:
    clock: Clock
    series: Series
    cells: Cells
    found: Survey | None  # if the cells are numbers
    dates: Cells | None
    fractions: Cells | None
    units: Cells | None

    def read(self, numbers: NumberReader, options: Options, notes: list[str]) -> TimeColumn:
        check_formulas(self.cells)
        forced = options.unit(TIME)
        unit = forced or self._stated_unit(notes)
        values = None
        if self.found:
            values = numbers.read(self.found, notes, is_time=True)
            if units := self.found.units or (self.units and self.units.values):
                scale = scale_by_cell(self.cells, units, values, TIME, unit, bool(forced))
                if scale:
                    unit, values = scale.label, values * (scale.factor / UNITS["time"][scale.label])
        return TimeColumn(self.cells, values, unit, self.dates, self._seconds(notes))

    def _stated_unit(self, notes: list[str]) -> str | None:
        series = self.series
        if (
            self.clock.owner
            and header_unit(series.name, TIME, series.layout.roles) == self.clock.owner
        ):
            series = replace(series, name="time")  # "Time (CB)"
        try:
            return stated_unit(series, TIME, self.found is not None, notes)
        except LogError:
            if self.found:
                raise
            return None  # timestamps need no unit, so "(Berlin)" does no harm

    def _seconds(self, notes: list[str]) -> Floats | float:
        if self.fractions is None:
            return 0.0
        cells, per_second = self.fractions, self.clock.per_second
        table = {cell: rough_value(cell or 0.0) for cell in set(cells.values)}
        parts: Floats = np.array([table[cell] for cell in cells.values])
        if (wrong := np.flatnonzero(~((parts >= 0) & (parts < per_second)))).size:
            raise LogError(
                f"{cells.at(wrong[0])} is not a part of a second, as the cells above it are: "
                "correct it, or rename the column."
            )
        notes.append(f"The parts of a second were taken from column {quoted(cells.header)}.")
        return parts / per_second


def clock_cells(table: Table, body: Body, clock: Clock, places: list[int] | None) -> ClockCells:
    def part(column: int | None) -> Cells | None:
        return body.columns[column].only(places) if column in body.columns else None

    cells = body.columns[clock.column].only(places)
    if clock.clock_parts:
        cells = _joined(body, clock).only(places)
    found = survey(cells) if holds_numbers(cells) else None
    units = None if table.long else part(unit_column(table.layout, clock.column, TIME))
    series = table.series[clock.column]
    return ClockCells(clock, series, cells, found, part(clock.date), part(clock.fraction), units)


def _joined(body: Body, clock: Clock) -> Cells:
    """The text of a time whose parts each have a column."""

    def join(columns: tuple[int, ...], mark: str) -> list[str]:
        rows = zip(*(body.columns[i].values for i in columns), strict=True)
        return [mark.join(map(as_text, row)) for row in rows]

    texts = [text + ":00" * (len(clock.clock_parts) < 3) for text in join(clock.clock_parts, ":")]
    if clock.date_parts:
        texts = [f"{d} {t}" for d, t in zip(join(clock.date_parts, "-"), texts, strict=True)]
    return Cells(body.columns[clock.column].header, list(texts), body.rows)


def evenly_spaced(table: Table, rows: list[int], every: float) -> TimeColumn:
    """Times for rows that have none. An empty row is a turn at which no sensor said anything."""
    assert table.body
    turns = np.arange(len(rows))
    lines = np.array(rows) - np.searchsorted(sorted(table.body.skipped), rows)
    steps = np.diff(lines)
    if not table.long and (steps > 1).any():
        if (steps == 2).all():
            table.notes.append("Every other row is empty, and was taken for double spacing.")
        else:
            turns = lines - lines[0]
            table.notes.append(f"Each empty row was counted as {every:g} s without a reading.")
    return TimeColumn(Cells("", [""] * len(rows), rows), turns * np.float64(every), "s")


def comparable(
    table: Table, body: Body, clock: Clock, places: list[int] | None, options: Options
) -> Times | None:
    """A clock's times, to compare with another's. None if they cannot be read."""
    if places == []:
        return None
    source = clock_cells(table, body, clock, places)
    surveys = [source.found] if source.found else []
    numbers = NumberReader(surveys, options.decimal, table.layout.sheet.delimiter)
    plain = replace(options, units={})
    try:
        return read_times([source.read(numbers, plain, [])], plain, [])[0]
    except LogError:
        return None
