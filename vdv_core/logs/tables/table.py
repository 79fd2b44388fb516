"""The tables of a file, and the series that each holds."""

from collections.abc import Collection
from dataclasses import dataclass, field

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import roles_in
from vdv_core.logs.cells.marks import labelled_role
from vdv_core.logs.cells.sheet import Sheet, as_text
from vdv_core.logs.cells.stamps import is_stamp
from vdv_core.logs.limits import MAX_LINES
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import QUALITY, REPLICATE, RUN, TIME, Role
from vdv_core.logs.tables.body import Body, Plan, read_body
from vdv_core.logs.tables.layout import Layout, find_layout, plain
from vdv_core.logs.tables.long_form import LongForm, find_long_form, is_marker, rows_by_tag
from vdv_core.logs.tables.merged import spread_headers
from vdv_core.logs.tables.quality import quality_columns
from vdv_core.logs.tables.series import Series, column_series, matching, names_text
from vdv_core.logs.tables.stated_units import unit_column
from vdv_core.logs.tables.time_columns import Clocks, find_clocks
from vdv_core.wording import values_text


@dataclass(eq=False)
class Table:
    """One sheet's table, and what has been learned of it so far."""

    layout: Layout
    series: list[Series]  # its columns, and then the tags of a long table
    long: LongForm | None
    labels: dict[Role, int]  # the columns that name each row's run and replicate
    clocks: Clocks | None = None
    body: Body | None = None
    places: dict[str, list[int]] = field(default_factory=dict)  # of each tag, in `body`
    events: list[int] = field(default_factory=list)  # its rows with a time and no tag's value
    uses: dict[int, str] = field(default_factory=dict)  # of the columns that serve others
    notes: list[str] = field(default_factory=list)

    def shares_times(self) -> bool:
        """Whether tags of a long table have values at the same time."""
        if not (self.body and self.clocks):
            return False
        columns = [self.body.columns[i].values for i in self.clocks.main.columns]
        times = [{tuple(c[i] for c in columns) for i in rows} for rows in self.places.values()]
        return len(set().union(*times)) < sum(map(len, times))


def find_layouts(sheets: list[Sheet], options: Options, notes: list[str]) -> list[Layout]:
    """Of the sheets that count, the likeliest to hold the log first."""
    if options.sheet is not None:
        sheets = [_named_sheet(sheets, options.sheet)]
    elif hidden := [sheet.name for sheet in sheets if sheet.hidden]:
        sheets = [sheet for sheet in sheets if not sheet.hidden]
        notes.append(f"Hidden sheets were not read: {values_text(hidden)}.")
    for sheet in sheets:
        spread_headers(sheet, options.roles, options.batch)
    layouts = [find_layout(sheet, options.names, options.roles) for sheet in sheets if sheet.head]
    if not layouts:
        raise LogError("The file is empty: a log needs a header and a row for each time.")
    best = max(layouts, key=lambda one: (one.has_data, one.recognised, _is_timed(one)))
    return [best, *(layout for layout in layouts if layout is not best)]


def _is_timed(layout: Layout) -> bool:
    return TIME in roles_in(layout.headers, layout.roles)


def _named_sheet(sheets: list[Sheet], name: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.name == name] or [
        sheet for sheet in sheets if plain(sheet.name) == plain(name)
    ]
    if found:
        return found[0]
    if not any(sheet.name for sheet in sheets):
        raise LogError("The file has no sheets to choose from: name none.", "sheet")
    names = values_text(sheet.name for sheet in sheets)
    raise LogError(f"There is no sheet {quoted(name)} with a table: choose among {names}.", "sheet")


def new_table(layout: Layout, first: int, options: Options) -> Table:
    """`first` is the number of its first series."""
    series = column_series(layout, first)
    labels = _label_columns(series, options)
    return Table(layout, series, find_long_form(layout, options.names, labels.values()), labels)


def _label_columns(series: list[Series], options: Options) -> dict[Role, int]:
    labels = {}
    for role in (RUN, REPLICATE):
        named = [one for one in series if labelled_role(one.name) == role and not one.claim()]
        if role in options.wishes:
            named = matching(series, options.wishes[role].choice) or named
        if role in options.columns:
            choice = options.columns[role]
            named = [] if choice in (None, "time") else matching(series, choice or 0)
        if named:
            labels[role] = named[0].column
    return labels


def add_tags(table: Table, options: Options) -> None:
    """Read a long table to its end, since a tag may first appear there."""
    layout, long = table.layout, table.long
    if long is None:
        return
    choice = options.columns.get(TIME)
    chosen = [] if choice is None else matching(table.series, choice)
    table.uses |= {long.tag: "tags", long.value: "values"}
    clocks = find_table_clocks(
        table, [long.tag, long.value], chosen[0] if chosen else None, options
    )
    needed, extra = {long.tag, long.value}, set(helpers(table, long.value, None, options))
    if clocks:
        needed.update(*(clock.columns for clock in (clocks.main, *clocks.rivals)))
    extra.update(table.labels.values())
    if long.description is not None:
        extra.add(long.description)
    picked = (matching(table.series, name) for name in options.columns.values() if name is not None)
    extra.update(one.column for found in picked for one in found)
    extra.update(one.column for one in table.series if one.claim())
    timed = {clocks.main.column: [long.value]} if clocks else {}
    body = table.body = read_body(
        layout, Plan(timed, [long.value], needed, extra, MAX_LINES), table.notes
    )
    table.places = rows_by_tag(body.columns[long.tag], layout.roles.states)
    for marker in list(filter(is_marker, table.places)):
        for place in table.places.pop(marker):
            body.columns[long.value].values[place] = ""
            if clocks and is_stamp(body.columns[clocks.main.column].values[place]):
                table.events.append(place)
    for tag, places in table.places.items():
        described = [] if long.description is None else [body.columns[long.description]]
        labels = tuple(filter(None, (as_text(cells.values[places[0]]) for cells in described)))
        number, unit = table.series[-1].number + 1, layout.units[long.value]
        table.series.append(Series(number, tag, labels, unit, layout, long.value, tag))


def find_table_clocks(
    table: Table, values: Collection[int], choice: Series | None, options: Options
) -> Clocks | None:
    """None if the rows are spaced evenly, at the user's word."""
    layout, notes = table.layout, list[str]()
    clocks = None
    if options.columns.get(TIME, "") is not None:
        clocks = find_clocks(layout, values, choice.column if choice else None, notes)
    if options.every is not None and clocks and not choice:
        clocks = None if layout.headers[clocks.main.column] == "T" else clocks
    if clocks is None and options.every is None:
        raise LogError(
            f"No time column was found among {names_text(table.series)}: say which column holds "
            "the time (--column time=NAME), or how far apart the rows are (--every SECONDS).",
            "columns",
        )
    if clocks:
        table.notes += notes
        if table.long:
            clocks = Clocks(clocks.main, rivals=clocks.rivals)
    table.clocks = clocks
    return clocks


def helpers(table: Table, column: int, role: Role | None, options: Options) -> dict[int, str]:
    """The columns that give the quality or the unit of a column of values."""
    layout, clocks = table.layout, table.clocks
    every_clock = [clocks.main, *clocks.own.values(), *clocks.likely.values()] if clocks else []
    times = {i for clock in every_clock for i in clock.columns}
    found = [] if QUALITY in options.columns else quality_columns(layout, column, role, times)
    unit = unit_column(layout, column, None if table.long else role)
    return dict.fromkeys(found, QUALITY.name) | ({} if unit is None else {unit: "unit"})
