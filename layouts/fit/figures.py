"""The Fit view's figures."""

import math
from typing import Any

import numpy as np
from markupsafe import escape

from layouts.charts import (
    Figure,
    Panel,
    Row,
    Trace,
    axis_title,
    band,
    grid,
    heading,
    line,
    packed,
)
from layouts.display import Display
from layouts.fit.tables import name_of
from layouts.markup import with_power
from layouts.measurements import panels
from layouts.measurements.log_controls import short
from layouts.style import STYLES
from layouts.timeline import Timeline
from vdv_core.arrays import Array
from vdv_core.fitting import Fitted
from vdv_core.fitting.result import Arrhenius
from vdv_core.fitting.summary import FitSummary, RunCurves, SensorCurves
from vdv_core.scenarios.parameters import ZERO_CELSIUS

_PER_ROW = 4
_WIDE = 100  # a profile's highest value over its lowest, for a logarithmic axis
_RUN_STYLES = ("ekf", "carleman", "centered", "particle", "bilinear", "lifted", "mc")
_RUN_MARKS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_MOST_IN_LEGEND = 8


def timeline(summary: FitSummary, display: Display) -> Timeline:
    """Several runs share an axis of elapsed time."""
    first, *others = summary.runs
    span = max(run.span for run in summary.runs)
    return Timeline.since(None if others else first.began, span, display)


def readings(summary: FitSummary, display: Display) -> Figure:
    time, runs = timeline(summary, display), summary.runs
    read = [(i, one) for i, run in enumerate(runs) for one in run.sensors if one.readings.size]
    states = [x for x in display.scenario.states if any(one.state == x for _, one in read)]
    drawn = [_state([pair for pair in read if pair[1].state == x], runs, time) for x in states]
    marks = [
        _of_run(panels.points(display.state(one.state), one.residuals, time, 1), i, runs, display)
        for i, one in reversed(read)
    ]
    drawn.append(panels.innovations("Residuals", marks, time.end, time))
    rows = panels.in_rows(drawn, 170, 2 if len(drawn) < 5 else 3)
    rows[0].own_axis = True  # the rows below may be out of sight
    return time.applied_to(grid(rows, display))


def _state(read: list[tuple[int, SensorCurves]], runs: list[RunCurves], time: Timeline) -> Panel:
    display, traces, shown = time.display, [], None
    state, none = display.state(read[0][1].state), np.empty((2, 0))
    for i, one in read:
        # A laboratory's readings stand with the analyzer's, about the analyzer's curve.
        is_second = one.sensor != one.state and (i, one.state) in ((k, x.sensor) for k, x in read)
        traces += panels.other_points(
            state, one.readings if is_second else none, one.set_aside, time
        )
        if is_second:
            continue
        own = [panels.points(state, one.readings, time)]
        if state.name != "f" and len(runs) == 1 and one.before.size:
            # Like a doubtful line, it may stretch the axis only so far.
            own.append(
                line("before", {"x": time.x(one.before[0])}, one.before[1], display, opacity=0.9)
            )
            shown = np.minimum(one.before[1], 3 * np.fmax.reduce(one.after[1], initial=0))
        if state.name != "f":
            own.append(line("after", {"x": time.x(one.after[0])}, one.after[1], display))
        traces += [_of_run(trace, i, runs, display) for trace in own]
    return Panel(heading(state.symbol, escape(state.unit)), traces, shown=shown)


def _of_run(trace: Trace, i: int, runs: list[RunCurves], display: Display) -> Trace:
    """Among several runs, a color and a mark stand for the run."""
    if len(runs) == 1:
        return trace | {"part": str(trace["legendgroup"])}
    color, run = STYLES[_RUN_STYLES[i % len(_RUN_STYLES)]].color(display.dark), runs[i]
    name, warmth = short(run.label, 24), "" if run.temperature is None else f"{run.temperature:.4g}"
    if warmth not in name and len({one.temperature for one in runs}) > 1:
        name += f", {warmth} °C"
    own = {"name": str(escape(name)), "legendgroup": f"run-{i}", "part": trace["legendgroup"]}
    if trace["mode"] == "lines":
        return trace | own | {"line": {"color": color, "width": 1.8}, "showlegend": False}
    mark = {"symbol": _RUN_MARKS[i % len(_RUN_MARKS)], "color": color, "line": {"width": 0}}
    return trace | own | {"marker": trace["marker"] | mark, "showlegend": i < _MOST_IN_LEGEND}


def arrhenius(summary: FitSummary, display: Display) -> Figure | None:
    drawn = [_arrhenius(one, display) for one in summary.fit.arrhenius.values()]
    rows = panels.in_rows(drawn, 170, 3)
    return grid(rows, display, columns=max(2, len(rows[0].panels))) if rows else None


def _arrhenius(one: Arrhenius, display: Display) -> Panel:
    scale, unit = display.scale(one.row)
    dense = np.linspace(one.temperatures.min() - 1, one.temperatures.max() + 1, 20)
    x, along = (packed(1000 / (t + ZERO_CELSIUS)) for t in (one.temperatures, dense))
    color, y = display.theme.text, scale * one.estimates
    errors = {"array": packed(scale * one.high - y), "arrayminus": packed(y - scale * one.low)}
    points = {
        "mode": "markers",
        "name": "At one temperature",
        "legendgroup": "alone",
        "marker": {"color": color, "size": 7},
        "error_y": errors | {"color": color, "thickness": 1.2},
        "text": [f"{t:.4g} °C" for t in one.temperatures],
        "x": x,
        "y": packed(y),
    }
    joint = line("after", {"x": along}, scale * one.line(dense), display, name="All runs together")
    axis = {"title": axis_title("1000/T (1/K)"), "nticks": 5, "hoverformat": ".4f"}
    title = heading(escape(one.row.of), with_power(unit))
    return Panel(title, [joint, points], {"type": "log", "tickformat": ".2~g"}, axis)


def profiles(summary: FitSummary, display: Display) -> Figure:
    truth, found = summary.truth, summary.fit.parameters
    drawn = [
        _profile(name, p, truth.get(p.key) if truth else None, display) for name, p in found.items()
    ]
    rows = panels.in_rows(drawn, 100, _PER_ROW)
    figure = grid(rows or [Row(0, [])], display, columns=len(rows[0].panels) if rows else 1)
    figure["axes"] += f" {list(found)}"
    return figure


def _profile(name: str, p: Fitted, truth: float | None, display: Display) -> Panel:
    scale, unit = display.scale(p.row)
    title = heading(escape(short(name_of(name, p), 26)), with_power(unit))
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
