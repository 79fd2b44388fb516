"""One reading of a file: bytes to tables, tables to series, series with roles to logs."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.roles import Pick, add_claims, check_split, chosen_picks, left_out
from vdv_core.logs.assembly.run_rows import Run
from vdv_core.logs.assembly.runs import find_runs
from vdv_core.logs.assembly.scales import of_one_scale
from vdv_core.logs.assembly.strands import Strand, read_strands
from vdv_core.logs.assembly.timeline import Timeline, weave
from vdv_core.logs.assembly.tracks import Track
from vdv_core.logs.assembly.zero import lead
from vdv_core.logs.cells.marks import is_mark
from vdv_core.logs.cells.units import AS_WRITTEN
from vdv_core.logs.files.source import Source, open_sheets
from vdv_core.logs.log import About, Floats, Log, LogError, Report
from vdv_core.logs.options import Options
from vdv_core.logs.remembering import choices_made, granted
from vdv_core.logs.report import headers, make_report
from vdv_core.logs.states import INPUTS, TEMPERATURE, TIME, Role
from vdv_core.logs.tables.series import names_text
from vdv_core.logs.tables.table import Table, add_tags, find_layouts, find_table_clocks, new_table
from vdv_core.wording import listed, values_text


@dataclass
class Reading:
    """Keeps what has been made out so far, which can be shown even if the rest fails."""

    options: Options
    name: str = ""
    sheets: tuple[str, ...] = ()
    tables: list[Table] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)

    def read(self, source: Source) -> list[Log]:
        """One for each run."""
        opening: list[str] = []
        closing: list[str] = []
        try:
            self._find_series(source, opening)
            self._give_roles(closing)
            runs = find_runs(self._all_strands(closing), self.options, closing)
            timelines = [weave(run.strands, self.options, closing) for run in runs]
            if len(runs) > 1:
                self._set_temperatures(runs, timelines, closing)
                self._check_zero(timelines)
            report = make_report(self.tables, timelines, opening, closing)
            return [self._log(*pair, report) for pair in zip(runs, timelines, strict=True)]
        except LogError as error:
            error.headers = headers(self.tables)
            raise

    def strands(self, source: Source) -> list[Strand]:
        """The series that have roles, row by row as the file has them."""
        self._find_series(source, [])
        self._give_roles([])
        return self._all_strands([])

    def _find_series(self, source: Source, notes: list[str]) -> None:
        sheets = open_sheets(source, self.options.roles, notes)
        self.sheets = tuple(sheet.name for sheet in sheets if sheet.name)
        wished = (self.options.wished_sheet or "").casefold()
        if self.options.sheet is None and wished in map(str.casefold, self.sheets):
            self.options = replace(self.options, sheet=self.options.wished_sheet)
        for layout in find_layouts(sheets, self.options, notes):
            number = self.tables[-1].series[-1].number + 1 if self.tables else 1
            table = new_table(layout, number, self.options)
            self.tables.append(table)
            self.options = granted(self.options, table.series)
            if number == 1:
                self.options.check()
                check_split(layout)
            try:
                add_tags(table, self.options)
            except LogError as error:
                if number == 1:
                    raise self._with_sheets(error) from None
                table.long = table.body = None  # a sheet on the side need not be a log
            self.options = granted(self.options, table.series)
        self.options.check()

    def _give_roles(self, notes: list[str]) -> None:
        series = [one for table in self.tables for one in table.series]
        self.picks = chosen_picks(series, self.options)
        sheets = [table.series for table in self.tables if table.layout.has_data]
        add_claims(self.picks, sheets or [self.tables[0].series], self.options, notes)
        if not any(map(self._suffices, self.picks)):
            first = self.tables[0]
            time = next((pick.series for pick in self.picks if pick.role == TIME), None)
            try:
                if not first.long and (time is None or time in first.series):
                    find_table_clocks(first, [], time, self.options)
            except LogError as error:
                raise self._with_sheets(error) from None
            raise self._no_sensor()
        for sensor in self.options.held:
            if not (self.options.partial or any(pick.role == sensor for pick in self.picks)):
                notes.append(f"{sensor.label} was said to be held, but the log has none.")
        notes.extend(
            f"The series {quoted(wish.choice)}, which was {role.label} before, is not in this file."
            for role, wish in self.options.wishes.items()
            if not self.options.partial
        )

    def _suffices(self, pick: Pick) -> bool:
        """Whether a file with no other series is of use."""
        return pick.role.is_sensor or (self.options.partial and pick.role != TIME)

    def _all_strands(self, notes: list[str]) -> list[Strand]:
        strands = [strand for table in self.tables for strand in self._strands(table)]
        self.tracks = of_one_scale(self.tracks, self.options, notes)
        for strand in strands:
            strand.tracks = [track for track in strand.tracks if track in self.tracks]
        if not any(self._suffices(track.pick) for strand in strands for track in strand.tracks):
            raise self._no_sensor()
        return sorted((one for one in strands if one.tracks), key=lambda one: one.optional)

    def _strands(self, table: Table) -> list[Strand]:
        mine = [pick for pick in self.picks if pick.series.layout is table.layout]
        picks = [pick for pick in mine if pick.role != TIME]
        clock = next((pick.series for pick in mine if pick.role == TIME), None)
        if not picks:
            return []
        try:
            return read_strands(table, picks, clock, self.tracks, self.options)
        except LogError as error:
            if all(pick.optional for pick in picks) and len(picks) < len(self.picks):
                table.notes = [left_out(pick, error) for pick in picks]
                return []
            if len(self.tables) > 1:
                raise LogError(
                    f"Sheet {quoted(table.layout.sheet.name)}: {error}", error.key
                ) from None
            raise

    def _set_temperatures(
        self, runs: list[Run], timelines: list[Timeline], notes: list[str]
    ) -> None:
        """Each run's holds from its first row. It may stand in the run's title."""
        if TEMPERATURE not in self.options.roles.inputs:
            return
        titled, lacking = [], []
        for run, timeline in zip(runs, timelines, strict=True):
            values = timeline.values.setdefault(TEMPERATURE, np.full(timeline.t.size, np.nan))
            if (known := values[~np.isnan(values)]).size:
                values[0] = known[0]
            elif run.temperature is not None:
                values[0] = run.temperature
                titled.append(f"{run.temperature:.6g} °C")
            else:
                lacking.append(run.label)
        if titled:
            notes.append(f"The runs' temperatures were taken from their titles: {listed(titled)}.")
        if 0 < len(lacking) < len(runs):
            raise LogError(
                f"Some runs have a temperature, but not {values_text(lacking)}: write it in the "
                "first row of each run."
            )

    def _check_zero(self, timelines: list[Timeline]) -> None:
        zero = self.options.time_zero
        if zero and zero.casefold() != "first" and len({one.start for one in timelines}) > 1:
            raise LogError(
                "The runs began at different moments, so one time zero cannot serve them all: "
                "write the time since each run's start in the table.",
                "time_zero",
            )

    def _log(self, run: Run, timeline: Timeline, report: Report) -> Log:
        roles, start = self.options.roles, timeline.start

        def table(columns: list[Role]) -> Floats:
            nothing = np.full(timeline.t.size, np.nan)
            return np.column_stack([timeline.values.get(role, nothing) for role in columns])

        series = {role: t.series[i] for t in self.tables for role, i in t.labels.items()}
        series |= {pick.role: pick.series for pick in self.picks if not pick.copy}
        if clock := timeline.first.clock:
            series.setdefault(TIME, timeline.first.table.series[clock.column])
        written = [t for t in self.tracks if t.unit in AS_WRITTEN and t.pick.role.is_sensor]
        about = About(
            source=self.name,
            label=run.label,
            lead=lead(timeline, self.options),
            lead_given=self.options.time_zero is not None,
            units={track.pick.role.name: track.unit for track in written},
            choices=choices_made(self.options, series),
        )
        report = replace(report, start=start, origin=start.isoformat() if start else None)
        sensors = [*roles.sensors, *(lab for lab in roles.labs if lab in timeline.values)]
        names = [role.name for role in sensors]
        return Log(timeline.t, table(sensors), report, table([*INPUTS]), start, names, about=about)

    def _with_sheets(self, error: LogError) -> LogError:
        if len(self.sheets) < 2 or self.options.sheet is not None:
            return error
        names = listed([quoted(name) for name in self.sheets], shown=20)
        return LogError(f"{error} The workbook's sheets are {names} (--sheet NAME).", error.key)

    def _no_sensor(self) -> LogError:
        tables = self.tables
        tags = [one for table in tables for one in table.series if one.tag]
        series = tags or [one for table in tables for one in table.series]
        roles = self.options.roles
        labels = listed([role.label for role in roles.sensors]).replace(" and ", " or ")
        example = "cb" if roles.is_built_in else roles.states[0]
        marked = [one.name for one in series if is_mark(one.name)]
        pattern = re.sub(r"\d+", "*", marked[0][:40]) if len(marked) > 1 else ""
        several = f' A * stands for any text (--column "{example}={pattern}").' * bool(pattern)
        error = LogError(
            f"No {'tag' if tags else 'column'} of {labels} was found among "
            f"{names_text(series)}: say which hold them (--column {example}=NAME).{several}",
            "columns",
        )
        return self._with_sheets(error)
