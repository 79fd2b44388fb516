"""A table's series that have roles, gathered by the column of times that they share."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from vdv_core.errors import quoted
from vdv_core.logs.assembly.clock_cells import ClockCells, clock_cells, comparable, evenly_spaced
from vdv_core.logs.assembly.roles import Pick, left_out
from vdv_core.logs.assembly.tracks import Track, convert
from vdv_core.logs.assembly.validity import without_missing_texts
from vdv_core.logs.cells.headers import WEAK
from vdv_core.logs.cells.numbers import NumberReader, survey
from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import QUALITY, TIME
from vdv_core.logs.tables.body import Body, Plan, read_body, timed_places
from vdv_core.logs.tables.series import Series, shown_name
from vdv_core.logs.tables.stated_units import unit_column
from vdv_core.logs.tables.table import Table, find_table_clocks, helpers
from vdv_core.logs.tables.time_columns import Clock, Clocks
from vdv_core.logs.times.column import TimeColumn, Times
from vdv_core.logs.times.seconds import agree
from vdv_core.logs.times.zones import between
from vdv_core.wording import values_text

_OF_AN_ANALYSIS = re.compile(r"lab|sampl|analy|inject|gc\b|hplc", re.IGNORECASE)

Places = list[int] | None  # among a body's rows; None for them all


@dataclass(eq=False)
class Strand:
    """Rows of one table, with their times and the tracks that have those times."""

    table: Table
    clock: Clock | None  # None if the rows are spaced evenly
    times: TimeColumn
    tracks: list[Track]
    rivals: list[Times | None] = field(default_factory=list)  # None where one is unreadable
    decimal_commas: bool = False

    @property
    def optional(self) -> bool:
        return all(track.pick.optional for track in self.tracks)

    def only(self, places: list[int]) -> "Strand":
        tracks = [track.only(places) for track in self.tracks]
        rivals = [one and one.only(places) for one in self.rivals]
        return replace(self, times=self.times.only(places), tracks=tracks, rivals=rivals)


@dataclass(frozen=True)
class _Group:
    clock: ClockCells | None
    places: Places
    tracks: list[Track]


def read_strands(
    table: Table, picks: list[Pick], time: Series | None, known: list[Track], options: Options
) -> list[Strand]:
    """`time` is the user's choice in this table. The tracks that are read are added to `known`."""
    body = table.body or _read_wide(table, picks, time, options)
    shares = _by_tag(table, picks) if table.long else _by_clock(table, body, picks, options)
    groups = [
        _Group(
            clock_cells(table, body, clock, places) if clock else None,
            places,
            [_track(table, body, pick, places, options) for pick in sharing],
        )
        for clock, places, sharing in shares
    ]
    # An optional column must not sway how the others are read.
    surveys = [track.found for group in groups for track in group.tracks if not track.pick.optional]
    surveys += [group.clock.found for group in groups if group.clock and group.clock.found]
    numbers = NumberReader(surveys, options.decimal, table.layout.sheet.delimiter)
    strands = []
    for group in groups:
        try:
            strands.append(_strand(table, body, group, numbers, options))
        except LogError as error:
            if not all(track.pick.optional for track in group.tracks):
                raise
            table.notes.extend(left_out(track.pick, error) for track in group.tracks)
    tracks = [track for strand in strands for track in strand.tracks]
    for track in sorted(tracks, key=lambda one: options.roles.quantities.index(one.pick.role)):
        said: list[str] = []
        try:
            convert(track, numbers, known, options, said)
            known.append(track)
        except LogError as error:
            if not track.pick.optional:
                raise
            said = [left_out(track.pick, error)]
        table.notes += said
    for strand in strands:
        strand.tracks = [track for track in strand.tracks if track in known]
        strand.decimal_commas = numbers.saw_commas
    return [strand for strand in strands if strand.tracks]


def _read_wide(table: Table, picks: list[Pick], time: Series | None, options: Options) -> Body:
    values = [pick.series.column for pick in picks]
    firm = [pick.series.column for pick in picks if not pick.optional] or values
    clocks = find_table_clocks(table, values, time, options)
    needed, extra = set(firm), {*values, *table.labels.values()}
    timed: dict[int, list[int]] = defaultdict(list)
    for pick in picks:
        column = pick.series.column
        extra.update(helpers(table, column, pick.role, options))
        if clocks:
            for clock in {clocks.own.get(column, clocks.main), _likeliest(clocks, column)}:
                timed[clock.column] += [column] * (column in firm)
                (needed if column in firm else extra).update(clock.columns)
                extra.update({unit_column(table.layout, clock.column, TIME) or clock.column})
    if clocks:
        needed.update(*(clock.columns for clock in clocks.rivals))
    plan = Plan(dict(sorted(timed.items())), firm, needed, extra)
    table.body = read_body(table.layout, plan, table.notes)
    return table.body


def _likeliest(clocks: Clocks, column: int) -> Clock:
    return clocks.own.get(column) or clocks.likely.get(column) or clocks.main


def _by_tag(table: Table, picks: list[Pick]) -> list[tuple[Clock | None, Places, list[Pick]]]:
    shares: list[tuple[Clock | None, Places, list[Pick]]] = []
    for pick in picks:
        tag = pick.series.tag
        places = _whole_column(table, pick) if tag is None else table.places[tag]
        if table.events and not shares:
            places = sorted([*places, *(i for i in table.events if places[0] < i < places[-1])])
        shares.append((table.clocks.main if table.clocks else None, places, [pick]))
    return shares


def _whole_column(table: Table, pick: Pick) -> list[int]:
    """The rows of every tag, for a user who has chosen a long table's column and not a tag."""
    tags = [one for one in table.series if one.tag]
    if len(tags) > 1 and pick.series.column == tags[0].column:
        roles = {found.role for one in tags if (found := one.claim())}
        mixed = (
            f"{pick.series.title} holds the values of several tags ({values_text(table.places)})"
        )
        if len(roles) > 1 or table.shares_times():
            raise LogError(f"{mixed}: choose one (--column {pick.role.name}=TAG).", "columns")
        table.notes.append(
            f"{mixed}, and all were read as {pick.role.label}. To read one, name it "
            f"(--column {pick.role.name}=TAG)."
        )
    assert table.body
    places = sorted(place for places in table.places.values() for place in places)
    return places or list(range(len(table.body.rows)))


def _by_clock(
    table: Table, body: Body, picks: list[Pick], options: Options
) -> list[tuple[Clock | None, Places, list[Pick]]]:
    clocks = table.clocks
    if clocks is None:
        return [(None, None, picks)]
    sharing: dict[Clock, list[Pick]] = defaultdict(list)
    for pick in picks:
        column = pick.series.column
        clock = _likeliest(clocks, column)
        if column in clocks.likely and not _is_own(table, body, clocks, pick.series, options):
            clock = clocks.main
        sharing[clock].append(pick)
    if list(sharing) == [clocks.main] and not clocks.likely:
        return [(clocks.main, None, picks)]
    shares: list[tuple[Clock | None, Places, list[Pick]]] = []
    for clock in sorted(sharing, key=lambda clock: (clock != clocks.main, clock.column)):
        values = [body.columns[pick.series.column] for pick in sharing[clock]]
        if places := timed_places(body.columns[clock.column], values, table.notes):
            shares.append((clock, places, sharing[clock]))
    return shares


def _is_own(table: Table, body: Body, clocks: Clocks, series: Series, options: Options) -> bool:
    """Whether a second column of times, on a series' left, is that series' own."""
    main, other = clocks.main, clocks.likely[series.column]
    values = body.columns[series.column]
    rows = [timed_places(body.columns[clock.column], [values], []) for clock in (main, other)]
    first, second = (
        comparable(table, body, clock, places, options)
        for clock, places in zip((main, other), rows, strict=True)
    )
    name, title = table.layout.named(other.column), quoted(series.name)
    if first is None or second is None:
        return False
    apart = abs(between(first.start, second.start)) if first.start and second.start else 0
    if rows[0] == rows[1] and agree(first, second) and apart <= 1:
        return False
    filled = {place for place, cell in enumerate(values.values) if cell != ""}
    header = table.layout.headers[other.column]
    found = table.layout.claim(other.column)
    unnamed = found is None or found.rank == WEAK
    another_kind = (first.start is None) != (second.start is None)
    outranked = table.layout.claim(main.column) and not _OF_AN_ANALYSIS.match(header)
    is_doubtful = unnamed and (another_kind or (outranked and rows[0] == rows[1]))
    if is_doubtful or not filled.issubset(rows[1]):
        table.notes.append(
            f"{name} holds other times, which were not used. If they are those of {title}, head "
            f"it {quoted(f'{series.name} time')}."
        )
        return False
    table.notes.append(
        f"{name} was taken for the times of {title}. If not, name the one column of times "
        f"(--column time={table.series[main.column].number})."
    )
    return True


def _track(table: Table, body: Body, pick: Pick, places: Places, options: Options) -> Track:
    series = pick.series
    whole = body.columns[series.column].only(places)
    cells = Cells(shown_name(series), whole.values, whole.rows)
    serving = helpers(table, series.column, pick.role, options)
    columns = {i: body.columns[i].only(places) for i in serving if i in body.columns}
    qualities = [cells for i, cells in columns.items() if serving[i] == QUALITY.name]
    units = next((cells for i, cells in columns.items() if serving[i] != QUALITY.name), None)
    found = survey(without_missing_texts(cells, options.missing, table.notes))
    return Track(pick, cells, found, qualities, units, serving)


def _strand(
    table: Table, body: Body, group: _Group, numbers: NumberReader, options: Options
) -> Strand:
    if group.clock is None:
        assert options.every
        rows = group.tracks[0].cells.rows
        return Strand(table, None, evenly_spaced(table, rows, options.every), group.tracks)
    clock, clocks = group.clock.clock, table.clocks
    strand = Strand(table, clock, group.clock.read(numbers, options, table.notes), group.tracks)
    if clocks and clock == clocks.main:
        strand.rivals = [
            comparable(table, body, one, group.places, options) for one in clocks.rivals
        ]
    return strand
