"""The account of a file that has been read: what each series did, and what was left."""

from dataclasses import replace

from vdv_core.errors import quoted
from vdv_core.logs.assembly.strands import Strand
from vdv_core.logs.assembly.timeline import Timeline
from vdv_core.logs.assembly.tracks import Track
from vdv_core.logs.log import Column, Report
from vdv_core.logs.states import REPLICATE
from vdv_core.logs.tables.series import shown_name
from vdv_core.logs.tables.table import Table
from vdv_core.wording import listed, rows_text, values_text


def table_notes(table: Table, named: bool) -> list[str]:
    """`named` puts the sheet before each, since every sheet counts its own rows."""
    notes = table.notes
    if above := table.layout.above:
        rows = rows_text(number for number, _ in above)
        notes = [f"What stands above the header was skipped: {rows}.", *notes]
    return [f"Sheet {quoted(table.layout.sheet.name)}: {note}" if named else note for note in notes]


def make_report(
    tables: list[Table], timelines: list[Timeline], opening: list[str], closing: list[str]
) -> Report:
    """Of the whole file. `opening` and `closing` are the notes on it and on its times."""
    timeline = timelines[0]
    times = {strand: own for one in timelines for strand, own in one.times.items()}
    strands = list(times)
    used = list(dict.fromkeys(strand.table for strand in strands))
    for strand in strands:
        _record_uses(strand, strands[0], times[strand].joined)
    tracks = [(track, strand) for strand in strands for track in strand.tracks]
    columns = [
        track.column(_place(track, strand, strands[0], len(used) > 1)) for track, strand in tracks
    ]
    totals: dict[int, Column] = {}  # over the runs
    for column in (*map(_time, timelines), *columns):
        earlier = totals.get(column.index)
        count = column.readings + (earlier.readings if earlier else 0)
        totals[column.index] = replace(earlier or column, readings=count)
    order = [role.name for role in tables[0].layout.roles.quantities]
    columns = sorted(totals.values(), key=lambda column: order.index(column.role))

    notes = [*opening, *_sheet_notes(tables, used)]
    for table in tables:
        if table in used or table.notes:
            notes += table_notes(table, table not in used or len(used) > 1)
    if len(used) > 1 and timeline.start is None:
        notes.append("The sheets have no dates, so their times were taken to have the same zero.")
    notes += closing
    taken = {column.index for column in columns}
    idle = [
        one
        for table in used
        for one in table.series
        if one.number not in taken and (one.tag or one.column not in table.uses)
    ]
    for word, tagged in (("Columns", False), ("Tags", True)):
        if names := [one.name for one in idle if bool(one.tag) == tagged]:
            notes.append(f"{word} not used: {values_text(names)}.")
    bodies = [table.body for table in used if table.body]
    rows = {
        table: {n for s in strands if s.table is table for n in s.times.cells.rows}
        for table in used
    }
    rows_used = sum(map(len, rows.values()))
    form = used[0].layout.sheet.format
    if len(used) > 1:
        sheets = listed([quoted(table.layout.sheet.name) for table in used])
        form = f"{form.partition(',')[0]}, sheets {sheets}"
    form += ", long form" * any(table.long for table in used)
    form += ", decimal commas" * any(strand.decimal_commas for strand in strands)
    return Report(
        columns=tuple(columns),
        headers=headers(tables),
        ignored=tuple(one.name for one in idle),
        rows_used=rows_used,
        rows_skipped=sum(len(body.rows) + len(body.skipped) for body in bodies) - rows_used,
        origin=timeline.start.isoformat() if timeline.start else None,
        format=form,
        notes=tuple(dict.fromkeys(notes)),
        start=timeline.start,
        held=tuple(dict.fromkeys(role.name for one in timelines for role in one.held)),
    )


def headers(tables: list[Table]) -> tuple[str, ...]:
    return tuple(shown_name(one) for table in tables for one in table.series)


def _sheet_notes(tables: list[Table], used: list[Table]) -> list[str]:
    others = [table.layout.sheet.name for table in tables if table not in used]
    read = values_text(table.layout.sheet.name for table in used)
    if not others:
        return []
    which = f"sheet {read} was" if len(used) == 1 else f"sheets {read} were"
    return [
        f"Only {which} read, not {values_text(others)}. To read another, name it (--sheet NAME)."
    ]


def _time(timeline: Timeline) -> Column:
    strand, times = next(iter(timeline.times.items()))
    count = times.seconds.size
    if strand.clock is None:
        return Column(
            "time", 0, "", "s", True, count, "counted from the spacing of the rows", "time"
        )
    series = strand.table.series[strand.clock.column]
    return Column("time", series.number, series.name, times.unit, times.stated, count, label="time")


def _record_uses(strand: Strand, first: Strand, joined: bool) -> None:
    uses, clock = strand.table.uses, strand.clock
    if REPLICATE in strand.table.labels:
        uses[strand.table.labels[REPLICATE]] = REPLICATE.name
    for track in strand.tracks:
        uses |= track.helpers
    if clock is None:
        return
    if (strand.table, clock) != (first.table, first.clock):
        uses[clock.column] = "own times"
    if joined and clock.date is not None:
        uses[clock.date] = "date"
    uses |= dict.fromkeys(clock.date_parts, "date")
    uses |= dict.fromkeys(clock.clock_parts[1:], "part of the time")
    if clock.fraction is not None:
        uses[clock.fraction] = "part of the time"


def _place(track: Track, strand: Strand, first: Strand, name_sheet: bool) -> str:
    series = track.pick.series
    place = f"column {series.column + 1}" if series.tag is None else "a tag"
    if name_sheet:
        return f"{place} of sheet {quoted(series.layout.sheet.name)}"
    if strand.clock and strand.clock != first.clock:
        return f"{place} at the times in column {strand.clock.column + 1}"
    return "" if series.tag is None else place
