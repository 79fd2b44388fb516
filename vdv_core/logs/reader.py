"""Read a log: bytes to tables, tables to series, series with roles to a `Log`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.roles import Pick, add_claims, check_split, chosen_picks, left_out
from vdv_core.logs.assembly.strands import Strand, read_strands
from vdv_core.logs.assembly.timeline import Timeline, weave
from vdv_core.logs.assembly.tracks import Track
from vdv_core.logs.files.source import Source, open_sheets
from vdv_core.logs.log import Log, LogError, Report
from vdv_core.logs.options import Options, make_options
from vdv_core.logs.preview import Excerpt, excerpts
from vdv_core.logs.report import headers, make_report
from vdv_core.logs.states import INPUTS, TIME, Role, Roles
from vdv_core.logs.tables.series import names_text
from vdv_core.logs.tables.table import Table, add_tags, find_layouts, find_table_clocks, new_table
from vdv_core.wording import listed


def read_log(
    source: Source,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    units: Mapping[str, str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    held: str | Iterable[str] | None = None,
    zone: str | None = None,
    every: float | None = None,
    sheet: str | None = None,
    states: Sequence[str] | None = None,
    batch: bool = False,
) -> Log:
    """Read a log of text, xlsx, xls or ods from a path, or from the file's bytes.

    The roles are "time", a sensor for each of a scenario's `states` (by default "ca", "cb" and
    "f"), a second one such as "lab_cb", and the known inputs "f_set", "caf" and "temp".
    `columns` gives a role a header text, a tag, a number from 1, or None to leave it out.
    `units` gives a role a unit of `UNITS`. Both override the file. `dates` and `decimal` settle
    01/02/2024 and 1,234. `missing` are values that mean no reading, and `held` are sensors that
    repeat their last value between analyses. `zone` is the IANA zone of timestamps without an
    offset, `every` the seconds between rows that have no time, and `sheet` the one to read.

    Raises `LogError`. What was skipped, assumed or merged is in the result's `report`.
    """
    options = make_options(
        columns=columns,
        units=units,
        dates=dates,
        decimal=decimal,
        missing=missing,
        held=held,
        zone=zone,
        every=every,
        sheet=sheet,
        states=states,
        batch=batch,
    )
    return _Reading(options).read(source)


@dataclass(frozen=True)
class Inspection:
    """A `log` or else an `error`, and as much of the file as was made out."""

    log: Log | None
    error: LogError | None
    excerpts: tuple[Excerpt, ...]
    sheets: tuple[str, ...]
    roles: Roles


def inspect_log(source: Source, **options: Any) -> Inspection:
    """As `read_log`, for a person who is to see the file and correct how it is read."""
    reading = _Reading(make_options(**options))
    log, error = None, None
    try:
        log = reading.read(source)
    except LogError as refusal:
        error = refusal.with_traceback(None)
    columns = log.report.columns if log and log.report else ()
    picks = () if log else reading.picks.values()
    shown = excerpts(reading.tables, picks, reading.tracks.values(), columns)
    return Inspection(log, error, shown, reading.sheets, reading.options.roles)


@dataclass
class _Reading:
    """Keeps what has been made out so far, which can be shown even if the rest fails."""

    options: Options
    sheets: tuple[str, ...] = ()
    tables: list[Table] = field(default_factory=list)
    picks: dict[Role, Pick] = field(default_factory=dict)
    tracks: dict[Role, Track] = field(default_factory=dict)

    def read(self, source: Source) -> Log:
        opening: list[str] = []
        closing: list[str] = []
        try:
            self._find_series(source, opening)
            self._give_roles(closing)
            strands = [strand for table in self.tables for strand in self._strands(table)]
            if not any(track.pick.role.is_sensor for s in strands for track in s.tracks):
                raise self._no_sensor()
            strands.sort(key=lambda strand: strand.optional)
            timeline = weave(strands, self.options, closing)
        except LogError as error:
            error.headers = headers(self.tables)
            raise
        report = make_report(self.tables, timeline, opening, closing)
        return self._log(timeline, report)

    def _log(self, timeline: Timeline, report: Report) -> Log:
        roles, nothing = self.options.roles, np.full(timeline.t.size, np.nan)
        sensors = [*roles.sensors, *(lab for lab in roles.labs if lab in timeline.values)]
        readings, inputs = (
            np.column_stack([timeline.values.get(role, nothing) for role in columns])
            for columns in (sensors, INPUTS)
        )
        names = [role.name for role in sensors]
        return Log(timeline.t, readings, report, inputs, timeline.start, names)

    def _find_series(self, source: Source, notes: list[str]) -> None:
        sheets = open_sheets(source, self.options.roles, notes)
        self.sheets = tuple(sheet.name for sheet in sheets if sheet.name)
        for layout in find_layouts(sheets, self.options, notes):
            number = self.tables[-1].series[-1].number + 1 if self.tables else 1
            table = new_table(layout, number, self.options)
            self.tables.append(table)
            if number == 1:
                self.options.check()
                check_split(layout)
            try:
                add_tags(table, self.options)
            except LogError:
                if number == 1:
                    raise
                table.long = table.body = None  # a sheet on the side need not be a log

    def _give_roles(self, notes: list[str]) -> None:
        series = [one for table in self.tables for one in table.series]
        self.picks = chosen_picks(series, self.options)
        sheets = [table.series for table in self.tables if table.layout.has_data]
        add_claims(self.picks, sheets or [self.tables[0].series], self.options, notes)
        if not any(role.is_sensor for role in self.picks):
            first, time = self.tables[0], self.picks.get(TIME)
            if not first.long and (time is None or time.series in first.series):
                find_table_clocks(first, [], time.series if time else None, self.options)
            raise self._no_sensor()
        for sensor in self.options.held:
            if sensor not in self.picks:
                notes.append(f"{sensor.label} was said to be held, but the log has none.")

    def _strands(self, table: Table) -> list[Strand]:
        mine = {role: p for role, p in self.picks.items() if p.series.layout is table.layout}
        time = mine.pop(TIME, None)
        if not mine:
            return []
        picks, clock = list(mine.values()), time.series if time else None
        try:
            return read_strands(table, picks, clock, self.tracks, self.options)
        except LogError as error:
            if all(pick.optional for pick in picks):
                table.notes = [left_out(pick, error) for pick in picks]
                return []
            if len(self.tables) > 1:
                raise LogError(
                    f"Sheet {quoted(table.layout.sheet.name)}: {error}", error.key
                ) from None
            raise

    def _no_sensor(self) -> LogError:
        tags = [one for table in self.tables for one in table.series if one.tag]
        series = tags or [one for table in self.tables for one in table.series]
        roles = self.options.roles
        labels = listed([role.label for role in roles.sensors]).replace(" and ", " or ")
        example = "cb" if roles.is_built_in else roles.states[0]
        return LogError(
            f"No {'tag' if tags else 'column'} of {labels} was found among "
            f"{names_text(series)}: say which hold them (--column {example}=NAME).",
            "columns",
        )
