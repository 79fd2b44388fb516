"""Strands that each have their own times, woven into the rows of one log."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.merge import merge
from vdv_core.logs.assembly.roles import left_out
from vdv_core.logs.assembly.strands import Strand
from vdv_core.logs.assembly.validity import keep_changes, note_zeros, seems_held
from vdv_core.logs.cells.units import UNITS
from vdv_core.logs.limits import MAX_ROWS, TOO_MANY_ROWS
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import REPLICATE, TIME, Role
from vdv_core.logs.tables.time_columns import rivalry
from vdv_core.logs.times.column import TimeColumn, Times
from vdv_core.logs.times.seconds import agree, leads, read_times


@dataclass(frozen=True)
class Timeline:
    t: Floats
    values: dict[Role, Floats]
    start: datetime | None
    times: dict[Strand, Times]  # of the strands in use
    first: Strand  # the one that begins at t = 0
    held: list[Role]  # the sensors that evidently are, and were not said to be


def weave(strands: list[Strand], options: Options, notes: list[str]) -> Timeline:
    times, starts = _timed(strands, options, notes)
    _note_idle_options(list(times.values()), strands, options, notes)
    _pull_in_old_inputs(times, starts, notes)
    first = min(starts, key=starts.__getitem__)
    used = {track.pick.role for strand in times for track in strand.tracks}
    roles = [role for role in options.roles.quantities if role in used]
    replicates = options.batch or any(
        REPLICATE in strand.table.labels or any(track.pick.copy for track in strand.tracks)
        for strand in times
    )
    parts, held = [], []
    for strand, own in times.items():
        t = own.seconds + (starts[strand] - starts[first])
        held += _treat_sensors(strand, t, options, notes)
        said: list[str] = []
        layers = _layers(strand, roles)
        t, rows = (np.repeat(x, len(layers)) for x in (np.maximum(t, 0), strand.times.cells.rows))
        values = np.stack(layers, axis=1).reshape(t.size, len(roles))
        parts.append(merge(t, values, roles, rows, said, replicates))
        if REPLICATE in strand.table.labels:  # one after the other, they go back in time
            said = [note for note in said if not note.startswith("The rows were sorted")]
        name = quoted(strand.tracks[0].cells.header)
        notes += [f"For {name}: {note}" if len(times) > 1 else note for note in said]
    t, values = parts[0]
    if len(parts) > 1:
        t, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        t, values = merge(t, values, roles, np.arange(t.size), [], replicates)
    if t.size > MAX_ROWS:
        raise LogError(TOO_MANY_ROWS)
    return Timeline(
        t, dict(zip(roles, values.T, strict=True)), times[first].start, times, first, held
    )


def _treat_sensors(strand: Strand, t: Floats, options: Options, notes: list[str]) -> list[Role]:
    """Returns those that evidently hold their last value."""
    held = []
    for track in strand.tracks:
        role = track.pick.role
        if role.is_sensor and role.kind != "temperature":
            note_zeros(track.cells, t, track.values, options.batch, notes)
        if role in options.held:
            keep_changes(role, t, track.values, notes)
        elif role.is_sensor and not _is_lab_table(t, options):
            held += [role] * seems_held(role, t, track.values, notes)
    return held


def _is_lab_table(t: Floats, options: Options) -> bool:
    """There a value that repeats is a reaction that has ended."""
    return options.batch and t.size < 50


def _layers(strand: Strand, roles: list[Role]) -> list[Floats]:
    """The tracks as a column for each role, with a further layer for each replicate."""
    layers: list[Floats] = []
    depth = dict.fromkeys(roles, 0)
    for track in strand.tracks:
        role = track.pick.role
        if depth[role] == len(layers):
            layers.append(np.full((track.values.size, len(roles)), np.nan))
        layers[depth[role]][:, roles.index(role)] = track.values
        depth[role] += 1
    return layers


def _timed(
    strands: list[Strand], options: Options, notes: list[str]
) -> tuple[dict[Strand, Times], dict[Strand, float]]:
    """Each strand's times, and when it begins. Optional strands give way if that cannot be told."""
    said: list[str] = []
    try:
        columns = _with_common_unit([strand.times for strand in strands], said)
        times = read_times(columns, options, said)
        for strand, own in zip(strands, times, strict=True):
            _check_rivals(strand, own)
        starts = leads(columns, times)
    except LogError as error:
        last = next((strand for strand in reversed(strands) if strand.optional), None)
        if last is None or len(strands) == 1:
            raise
        result = _timed([strand for strand in strands if strand is not last], options, notes)
        notes.extend(left_out(track.pick, error) for track in last.tracks)
        return result
    notes += _one_of_each_kind(said)
    return dict(zip(strands, times, strict=True)), dict(zip(strands, starts, strict=True))


def _one_of_each_kind(notes: list[str]) -> list[str]:
    """Several columns of times make the same guess, each citing its own first cell."""
    kinds: dict[str, str] = {}
    for note in notes:
        kinds.setdefault(note.rpartition(" and its like ")[2], note)
    return list(kinds.values())


def _with_common_unit(columns: list[TimeColumn], notes: list[str]) -> list[TimeColumn]:
    """Beside "Time [min]", a "CB time" of plain numbers is hardly in seconds."""
    units = {column.unit for column in columns if column.numbers is not None}
    if None not in units or len(units) != 2:
        return columns
    (unit,) = filter(None, units)
    bare = [column for column in columns if column.numbers is not None and column.unit is None]
    notes.extend(
        f"Column {quoted(column.cells.header)} has no unit, and was read in {unit}, as the other "
        "times are."
        for column in bare
    )
    return [replace(column, unit=unit) if column in bare else column for column in columns]


def _check_rivals(strand: Strand, times: Times) -> None:
    clocks = strand.table.clocks
    if clocks and not all(other and agree(times, other) for other in strand.rivals):
        columns = [clock.column for clock in (clocks.main, *clocks.rivals)]
        raise rivalry(strand.table.layout, columns)


def _note_idle_options(
    times: list[Times], strands: list[Strand], options: Options, notes: list[str]
) -> None:
    if options.unit(TIME) and not any(own.unit in UNITS["time"] for own in times):
        notes.append(
            "The unit given for the time was not used: its cells are dates or clock times."
        )
    if options.zone is not None and times[0].start is None:
        notes.append("The time zone was not used: the log's times have no dates.")
    if options.every is not None and all(strand.clock for strand in strands):
        notes.append("The spacing given for the rows was not used: the log has a time column.")


def _pull_in_old_inputs(
    times: dict[Strand, Times], starts: dict[Strand, float], notes: list[str]
) -> None:
    """A historian stamps a set-point when it last changed, which may be weeks before the log."""
    measured = [s for s in times if any(track.pick.role.is_sensor for track in s.tracks)]
    if not measured:
        return
    begin = min(starts[strand] for strand in measured)
    end = max(starts[strand] + times[strand].seconds.max() for strand in measured)
    for strand in times:
        if begin - starts[strand] > end - begin > 0:
            seconds = times[strand].seconds + (starts[strand] - begin)
            for track in strand.tracks:
                early = np.flatnonzero((seconds <= 0) & ~np.isnan(track.values))
                track.values[early[np.argsort(seconds[early], kind="stable")][:-1]] = np.nan
                notes.append(
                    f"The values of {track.pick.role.label} begin long before the readings, so "
                    "the log starts at the first reading, with the last value before it."
                )
            # Just after the readings' strand, whose timestamp is then the log's start.
            times[strand], starts[strand] = replace(times[strand], seconds=seconds), begin + 1e-9
