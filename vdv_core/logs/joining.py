"""The files of one plant, such as a historian's and a laboratory's, joined by their times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.merge import merge
from vdv_core.logs.limits import MAX_ROWS, TOO_MANY_ROWS
from vdv_core.logs.log import About, Floats, Log, LogError, Report
from vdv_core.logs.states import INPUTS, LAB, Role
from vdv_core.logs.times.zones import between
from vdv_core.wording import listed

SPARSER = 3  # a sensor with this many times fewer readings than its twin is the laboratory's


def group_logs(logs: Sequence[Log], batch: bool = False) -> list[list[Log]]:
    """Those of one plant together. Batches that have the same sensor were run side by side."""
    groups: list[list[Log]] = []
    for log in sorted(logs, key=lambda one: not _sensors(one)):
        near = [group for group in groups if any(_overlap(log, other) for other in group)]
        if not _sensors(log):  # a set-point holds until it is changed
            later = [g for g in groups if g[0].start and log.start and _lead(log, g[0]) >= 0]
            for group in near or later:
                group.append(log)
            if not (near or later):
                raise LogError(
                    f"{_name(log)} has inputs only, and its timestamps meet those of no other file."
                )
            continue
        home = None
        for group in near:
            members = [log] if home is None else home
            if all(_complete(one, other, batch) for one in members for other in group):
                if home is None:
                    (home := group).append(log)
                else:
                    home += group
                    groups = [other for other in groups if other is not group]
        if home is None:
            groups.append([log])
    return groups


def one_plant(logs: Sequence[Log]) -> bool:
    """Whether their timestamps overlap, and their series differ."""
    try:
        return len(group_logs(logs)) == 1
    except LogError:
        return False


def _complete(one: Log, other: Log, batch: bool) -> bool:
    """Whether two logs can be of one plant: at one time, they have no sensor twice."""
    if not _overlap(one, other):
        return True
    twice = set(_sensors(one)).intersection(_sensors(other))
    pairs = ((one, other), (other, one))
    return all(not batch and any(_is_sparser(*pair, name) for pair in pairs) for name in twice)


def _has(log: Log, sensor: str) -> bool:
    return not np.isnan(log.of(sensor)).all()


def _sensors(log: Log) -> list[str]:
    return [name for name in log.sensors if _has(log, name)]


def _times(log: Log, sensor: str) -> Floats:
    return log.t[~np.isnan(log.of(sensor))]


def _name(log: Log) -> str:
    return quoted(log.about.source, 200) if log.about.source else "A log"


def _lead(one: Log, other: Log) -> float:
    """By how many seconds the other begins later. Only by their clocks, if one has no zone."""
    if one.start is None or other.start is None:
        return (other.about.lead or 0) - (one.about.lead or 0)
    if (one.start.tzinfo is None) != (other.start.tzinfo is None):
        return between(one.start.replace(tzinfo=None), other.start.replace(tzinfo=None))
    return between(one.start, other.start)


def _overlap(one: Log, other: Log) -> bool:
    if not (one.start and other.start) or one.about.label or other.about.label:
        return False
    t = other.t + _lead(one, other)
    return bool(t[0] <= one.t[-1] and one.t[0] <= t[-1])


def _is_sparser(one: Log, other: Log, sensor: str) -> bool:
    """Whether, over the time that the other has that sensor, this one has far fewer readings."""
    mine, theirs = _times(one, sensor), _times(other, sensor) + _lead(one, other)
    if not theirs.size:
        return False
    count = ((mine >= theirs[0]) & (mine <= theirs[-1])).sum()
    if mine.size > 1 and theirs.size > 1:
        spacing = [np.median(np.diff(t)) for t in (mine, theirs)]
        return bool(count and spacing[0] >= SPARSER * spacing[1] and spacing[0] > 0)
    return bool(count and theirs.size >= SPARSER)


def join_logs(logs: Sequence[Log]) -> Log:
    """One log with the rows of all. It begins with the earliest one that has readings."""
    measured = [log for log in logs if _sensors(log)]
    if len(logs) > 1 and not measured:
        raise LogError("The files hold inputs only: add one with readings.", "columns")
    if len(logs) == 1:
        return logs[0]
    notes = _check_clocks(logs)
    logs = [_with_lab_sensors(log, logs, notes) for log in logs]
    first = min(measured, key=lambda log: _lead(logs[0], log) + log.t[0])
    sensors = list(dict.fromkeys(name for log in logs for name in log.sensors))
    t = np.concatenate([log.t + _lead(first, log) for log in logs])
    values = np.vstack([np.column_stack([*map(log.of, sensors), log.inputs]) for log in logs])
    order = np.argsort(t, kind="stable")  # so that the last input before the start holds at it
    roles = [*(Role(name, "", name, is_sensor=True) for name in sensors), *INPUTS]
    t, values = merge(np.maximum(t[order], first.t[0]), values[order], roles, order, [])
    if t.size > MAX_ROWS:
        raise LogError(TOO_MANY_ROWS)
    about = About(
        source=" + ".join(filter(None, (log.about.source for log in logs))),
        lead=first.about.lead,
        lead_given=first.about.lead_given,
        units=_common_units(logs),
        choices=_common_choices(logs),
    )
    readings, inputs = np.hsplit(values, [len(sensors)])
    return Log(t, readings, _report(logs, first, notes), inputs, first.start, sensors, about=about)


def _check_clocks(logs: Sequence[Log]) -> list[str]:
    dated = [log.start for log in logs if log.start]
    if not dated and all(log.about.lead is not None for log in logs):
        return ["The files have no dates, so their times were taken to have the same zero."]
    if len(dated) < len(logs):
        name = _name(next(log for log in logs if log.start is None))
        raise LogError(f"{name} has no timestamps, so it cannot be joined with the other files.")
    if len({start.tzinfo is None for start in dated}) > 1:
        raise LogError(
            "Some files have timestamps with a time zone and some without, so they cannot be "
            "lined up: name the zone of the latter (--zone NAME).",
            "zone",
        )
    return []


def _with_lab_sensors(log: Log, logs: Sequence[Log], notes: list[str]) -> Log:
    """A sensor that another file has far more often is the laboratory's."""
    names = list(log.sensors)
    readings = log.readings.copy()
    for name in _sensors(log):
        lab = LAB + name
        if name.startswith(LAB) or _has(log, lab):
            continue
        if any(other is not log and _is_sparser(log, other, name) for other in logs):
            names += [lab] * (lab not in names)
            readings = np.pad(readings, ((0, 0), (0, len(names) - readings.shape[1])))
            readings[:, names.index(lab)], readings[:, names.index(name)] = log.of(name), np.nan
            notes.append(
                f"{_name(log)} has far fewer readings of {name} than another file, so they were "
                f"taken for a second sensor, {lab}."
            )
    return replace(log, readings=readings, sensors=tuple(names))


def _common_units(logs: Sequence[Log]) -> dict[str, str]:
    units: dict[str, str] = {}
    seen: dict[str, tuple[str, Log]] = {}
    for log in logs:
        for name in _sensors(log):
            state = name.removeprefix(LAB)
            unit = log.about.units.get(name) or log.about.units.get(state, "")
            other, source = seen.setdefault(state, (unit, log))
            if unit != other:
                raise LogError(
                    f"{_name(source)} has {state} in {other or 'mol/L'} and {_name(log)} in "
                    f"{unit or 'mol/L'}: convert one of them.",
                    "units",
                )
            units |= {name: unit} if unit else {}
    return units


def _common_choices(logs: Sequence[Log]) -> dict[str, str]:
    choices: dict[str, str] = {}
    for log in logs:  # a unit stays with the header that it was given for
        taken = [key.replace("column.", "unit.") for key in choices]
        choices = {k: v for k, v in log.about.choices.items() if k not in taken} | choices
    held = (name for log in logs for name in log.about.choices.get("held", "").split(",") if name)
    return choices | ({"held": text} if (text := ",".join(dict.fromkeys(held))) else {})


def _report(logs: Sequence[Log], first: Log, notes: list[str]) -> Report | None:
    reports = [(_name(log), log.report) for log in logs if log.report]
    if len(reports) < len(logs):
        return None
    return Report(
        columns=tuple(
            replace(column, place=f"{column.place or f'column {column.index}'} of {name}")
            for name, report in reports
            for column in report.columns
        ),
        headers=tuple(header for _, report in reports for header in report.headers),
        ignored=tuple(header for _, report in reports for header in report.ignored),
        rows_used=sum(report.rows_used for _, report in reports),
        rows_skipped=sum(report.rows_skipped for _, report in reports),
        origin=first.start.isoformat() if first.start else None,
        format=f"{listed([name for name, _ in reports])}, joined by time",
        notes=(*(f"In {name}: {note}" for name, one in reports for note in one.notes), *notes),
        start=first.start,
        held=tuple(dict.fromkeys(sensor for _, report in reports for sensor in report.held)),
    )
