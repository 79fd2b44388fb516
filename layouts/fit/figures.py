"""The Fit view's figures."""

import math
from typing import Any

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, band, grid, heading, line, packed
from layouts.display import Display
from layouts.fit.tables import scale_and_unit
from layouts.measurements.figures import points, residual_panel
from layouts.timeline import Timeline
from layouts.style import SYMBOLS
from vdv_core.arrays import Array
from vdv_core.fitting import Fitted
from vdv_core.fitting.summary import FitSummary, SensorCurves

_PER_ROW = 4
_WIDE = 100  # a profile's highest value over its lowest, for a logarithmic axis


def readings(overview: FitSummary, time: Timeline) -> Figure:
    run = overview.runs[0]
    built_in = not overview.start.reactions
    named = [
        (x, shown_state(x.state, built_in, time.display.unit, time.display.seconds))
        for x in run.sensors
        if x.readings.size or (built_in and x.state != "f")
    ]
    residuals = residual_panel("Residuals", [np.empty((2, 0))] * 3, run.span, time)
    residuals.traces[1:] = [_points(x, state, x.residuals, time) for x, state in named]
    panels = [*(_sensor(x, state, time) for x, state in named), residuals]
    rows = [
        Row(100 if first else 180, panels[first : first + 2]) for first in range(0, len(panels), 2)
    ]
    return time.applied_to(grid(rows, time.display))


def _points(sensor: SensorCurves, state: Shown, values: Array, time: Timeline) -> Trace:
    trace = points({"ca": 0, "f": 2}.get(sensor.sensor, 1), values, time)
    return trace | {"name": f"{state.symbol} reading", "legendgroup": f"readings-{sensor.sensor}"}


def _sensor(sensor: SensorCurves, state: Shown, time: Timeline) -> Panel:
    traces = [_points(sensor, state, sensor.readings * [[1], [state.factor]], time)]
    shown = None
    if sensor.state != "f":
        highest = np.fmax.reduce(sensor.after[1], initial=0)
        shown = np.minimum(sensor.before[1], 3 * highest) if sensor.before.size else None
        for name, curve in (("before", sensor.before), ("after", sensor.after)):
            traces.append(line(name, {"x": time.x(curve[0])}, curve[1], time.display))
        traces[1]["opacity"] = 0.9  # like a doubtful line, it may stretch the axis only so far
    unit = sensor.unit.replace("{t}", time.display.unit)
    return Panel(heading(state.symbol, unit), traces, shown=shown)


def profiles(overview: FitSummary, display: Display) -> Figure:
    panels = [
        _profile(name, p, overview.truth.get(p.key) if overview.truth else None, display)
        for name, p in overview.fit.parameters.items()
    ]
    count = math.ceil(len(panels) / _PER_ROW)
    width = math.ceil(len(panels) / count)
    rows = [Row(100, panels[first : first + width]) for first in range(0, len(panels), width)]
    figure = grid(rows, display, columns=width)
    figure["axes"] += f" {list(overview.fit.parameters)}"
    return figure


def _profile(name: str, p: Fitted, truth: float | None, display: Display) -> Panel:
    scale, unit = scale_and_unit(p, display)
    title = heading(name, unit.replace("^1.5", "<sup>1.5</sup>"))
    if p.profile is None:
        return Panel(
            title,
            [line("after", {}, np.full(1, np.nan), display)],
            {"visible": False},
            {"visible": False},
        )
    values, rises = p.profile
    positive = values[values > 0]
    wide = len(positive) > 1 and positive[-1] > _WIDE * positive[0]
    logarithmic = wide and not (math.isnan(p.low) and p.high < math.inf)
    x, y = _curve(values, rises, p.threshold, logarithmic)
    marked = [] if truth is None or (logarithmic and not truth) else [truth]
    ends = scale * np.array([min([x[0], *marked]), max([x[-1], *marked])])
    if not logarithmic:
        ends = np.maximum(ends + 0.08 * np.ptp(ends) * np.array([-1, 1]), 0)
    top = 1.35 * p.threshold
    traces: list[Trace] = [
        band("mc", ends, np.zeros(2), np.full(2, p.threshold), display),
        line("after", {"x": packed(scale * x, exact=True)}, y, display, name="Rise of −2 ln L"),
    ]
    for value in marked:
        where = {"x": packed(np.full(2, scale * value), exact=True)}
        traces.append(line("true", where, np.array([0, top]), display, name="True value"))
    axis: dict[str, Any] = {"type": "log" if logarithmic else "linear", "nticks": 4}
    axis |= {"hoverformat": ".4~g", "tickformat": ".4~g", "minorloglabels": "none"}
    return Panel(title, traces, {"range": [0, top], "nticks": 3}, axis)


def _curve(values: Array, rises: Array, threshold: float, logarithmic: bool) -> tuple[Array, Array]:
    """Through the points that were computed. Between them the rise's root is nearly straight."""
    kept = values > 0 if logarithmic else np.ones(len(values), dtype=bool)
    # Of the points past the threshold, only the nearest say anything about the interval.
    inside = rises < 1.1 * threshold
    kept &= np.convolve(inside, (True, True, True))[1:-1]
    x, roots = (np.log(values[kept]) if logarithmic else values[kept]), np.sqrt(rises[kept].clip(0))
    places = np.linspace(0, len(x) - 1, 12 * len(x) - 11)
    dense, y = (np.interp(places, np.arange(len(x)), part) for part in (x, roots))
    # Nothing was computed between two optima's intervals.
    high = roots**2 > 0.9 * threshold
    left = np.minimum(places.astype(int), len(x) - 1)
    y[high[left] & high[np.minimum(left + 1, len(x) - 1)] & (places > left)] = np.nan
    return (np.exp(dense) if logarithmic else dense), y**2
