"""The parts of a chart of a log: readings, an estimate in its band, and a tracked key."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from markupsafe import escape

from layouts.charts import Panel, Row, Trace, band, heading, line, packed
from layouts.labels import label_of
from layouts.states import Shown
from layouts.style import STYLES
from layouts.timeline import Timeline
from vdv_core.arrays import Array
from vdv_core.results.diagnostics import first

_MARKERS = ("square", "circle", "triangle-up", "triangle-down", "pentagon", "hexagon")
_TRACKED_IN_A_ROW = 4


def in_rows(panels: Sequence[Panel], height: int, most: int = 2) -> list[Row]:
    """As few rows as hold them, evenly filled."""
    count = -(-len(panels) // most)
    width = -(-len(panels) // max(count, 1))
    return [Row(height, panels[row * width :][:width]) for row in range(count)]


def estimate(
    method: str, curve: Array, factor: float, time: Timeline, *, solid: bool = False
) -> list[Trace]:
    """The band and the line of a curve of times, means and standard deviations."""
    t, (mean, sd) = curve[0], factor * curve[1:]
    own = line(method, {"x": time.x(t)}, mean, time.display)
    if solid or len(t) > 600:  # dashes would merge into a smudge
        own["line"] = own["line"] | {"dash": "solid", "width": 1.4}
    shade = area(method, t, mean - 2 * sd, mean + 2 * sd, time)
    return [shade | {"fillcolor": tint(method, time)}, own]


def tint(method: str, time: Timeline) -> str:
    return STYLES[method].tint(time.display.dark, 0.26)


def area(method: str, t: Array, low: Array, high: Array, time: Timeline) -> Trace:
    drawn = t[: first(np.isnan(low + high))]
    return band(method, t, low, high, time.display) | {"x": time.x(np.r_[drawn, drawn[::-1]])}


def points(state: Shown, values: Array, time: Timeline, factor: float | None = None) -> Trace:
    """A sensor's times and readings, or its innovations with a `factor` of 1."""
    theme, crowded, is_flow = time.display.theme, values.shape[1] > 150, state.name == "f"
    color = theme.muted if is_flow else theme.text
    symbol = "cross-thin" if is_flow else _MARKERS[time.display.column(state) % len(_MARKERS)]
    outline = {"color": color, "width": 0.8 if crowded else 1.4}
    return {
        "mode": "markers",
        "name": f"{state.symbol} reading",
        "legendgroup": f"readings-{state.name}",
        "showlegend": values.shape[1] > 0,
        "marker": {
            "symbol": symbol,
            "size": 3.5 if crowded else 7,
            "color": theme.paper,
            "line": outline,
        },
        "x": time.x(values[0]),
        "y": packed(values[1] * (state.factor if factor is None else factor)),
    }


def other_points(state: Shown, lab: Array, aside: Array, time: Timeline) -> list[Trace]:
    """A laboratory's readings, and those that were set aside, if there are any."""
    color = STYLES["carleman"].color(time.display.dark)
    kinds = (("Laboratory", lab, "diamond"), ("Set aside", aside, "x"))
    return [
        points(state, values, time)
        | {"name": name, "legendgroup": name, "marker": {"symbol": mark, "size": 8, "color": color}}
        for name, values, mark in kinds
        if values.size
    ]


def innovations(name: str, by_sensor: Iterable[Trace], end: float, time: Timeline) -> Panel:
    span, two = np.array([0, end]), np.full(2, 2.0)
    traces = [area("mc", span, -two, two, time), *by_sensor]
    return Panel(heading(name, "standard deviations"), traces)


def tracked_rows(
    method: str, tracked: Mapping[str, Array], time: Timeline, every: bool
) -> list[Row]:
    """Unless `every` one is wanted, a row of those that have moved the most."""
    display, keys = time.display, list(tracked)

    def moved(key: str) -> float:
        _, value, sd = tracked[key]
        return float(np.nan_to_num(abs(value[-1] - value[0]) / (sd[-1] + 1e-300)))

    if not every:
        most = sorted(keys, key=moved)[-_TRACKED_IN_A_ROW:]
        keys = [key for key in keys if key in most]
    panels = []
    for key in keys:
        row = display.scenario.keys[key]
        factor, unit = display.scale(row)
        traces = estimate(method, tracked[key], factor, time)
        panels.append(Panel(heading(escape(label_of(row)), escape(unit)), traces, {"nticks": 4}))
    return in_rows(panels, 90, _TRACKED_IN_A_ROW)
