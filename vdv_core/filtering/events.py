"""Says in words what the rows' flags mark: stops, stale sensors and outliers."""

from collections.abc import Iterator, Sequence

import numpy as np

from vdv_core.arrays import Array, Flags, WholeMatrix, WholeVector
from vdv_core.filtering.health import EXCUSED, FROZEN, SET_ASIDE, SHUTDOWN, SILENT, TRIP
from vdv_core.filtering.sweep import Rows
from vdv_core.results.estimate import Cure, Notice
from vdv_core.results.states import label
from vdv_core.scenarios.scenario import Scenario

REJECT = Cure("--set outliers=reject", "Set such readings aside", (("outliers", "reject"),))


def event_notices(
    s: Scenario, rows: Rows, flags: WholeMatrix, names: Sequence[str]
) -> list[Notice]:
    """`rows` are as they were logged."""
    if not flags.any():
        return []
    t, flow, acts = rows.t, len(s.states) - 1, s.outliers == "reject"
    notices = list(_stops(t, rows.inputs[:, 0], flags[:, flow]))
    for i, sensor in enumerate(names):
        name, own, readings = label(sensor, s.states), flags[:, i], rows.readings[:, i]
        device = "flow meter" if i == flow else f"{name} sensor"
        read = np.flatnonzero(~np.isnan(readings))
        changes = read[np.diff(readings[read], prepend=np.nan) != 0]
        alone = "the estimate rests on the model and the other sensors"
        fate = f"so {alone}" if acts else "and its readings were used all the same"
        text = f"The {device} is frozen at one value {{when}}, {fate}."
        cures = () if acts else (REJECT,)
        notices += _stretches("stale", text, t, own & FROZEN > 0, t[changes], cures)
        text = f"The {device} gives no new value {{when}}, so {alone}."
        notices += _stretches("stale", text, t, own & (SILENT | FROZEN) == SILENT, t[read])
        if len(aside := np.flatnonzero(own & (SET_ASIDE | EXCUSED) == SET_ASIDE)):
            text = f"A reading of {name} was set aside as an outlier, at {{time}}."
            if len(aside) > 1:
                text = (
                    f"{len(aside):,} of {len(read):,} readings of {name} were set aside as "
                    "outliers, the first at {time}."
                )
            notices.append(Notice("rejected", text, float(t[aside[0]])))
    return sorted(notices, key=lambda notice: notice.code == "rejected")


def _stops(t: Array, set_points: Array, flags: WholeVector) -> Iterator[Notice]:
    text = "The plant is shut down {when}: the flow's set-point is 0."
    yield from _stretches("shutdown", text, t, flags & SHUTDOWN > 0, t)
    text = "The pump seems to have tripped: the flow is 0 {when}, against its set-point."
    if np.isnan(set_points[-1]):
        text = "The flow is 0 {when}: the pump has tripped, or the plant is shut down."
    marked = flags > 0
    begins = t[marked & ~np.append(False, marked[:-1])]  # where the flow was first near 0
    yield from _stretches("trip", text, t, flags & TRIP > 0, begins)


def _stretches(
    code: str, text: str, t: Array, marked: Flags, begins: Array, cures: tuple[Cure, ...] = ()
) -> list[Notice]:
    """One notice for all. It is dated by the last of `begins` before the first mark."""
    if not marked.any():
        return []
    edges = np.flatnonzero(np.diff(marked, prepend=False))
    since = float(begins[max(0, np.searchsorted(begins, t[edges[0]], side="right") - 1)])
    until = float(t[edges[1]]) if len(edges) > 1 else None
    when = "from {time} on" if until is None else "from {time} to {until}"
    if more := (len(edges) - 1) // 2:
        when += f" (and {more:,} more time{'s' * (more > 1)})"
    return [Notice(code, text.replace("{when}", when), since, until=until, cures=cures)]
