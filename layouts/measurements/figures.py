"""The Measurements view's figure."""

from typing import Any

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, band, grid, heading, line, packed
from layouts.display import Display
from layouts.style import STYLES, SYMBOLS
from vdv_core.arrays import Array
from vdv_core.filtering.overview import Overview

_MARKERS = ("square", "circle", "cross-thin")


def estimates(overview: Overview, display: Display) -> Figure:
    rows = [
        Row(190, [_state(overview, state, display) for state in (0, 1)]),
        Row(80, [_reach(overview, state, display) for state in (0, 1)]),
        Row(120, [_state(overview, 2, display), _innovations(overview, display)]),
    ]
    figure = grid(rows, display)
    if overview.end > overview.last_row:
        _mark_forecast(figure["layout"], overview, display)
    return figure


def _state(overview: Overview, state: int, display: Display) -> Panel:
    track, scale = overview.tracks[state], display.seconds if state == 2 else 1
    t, (mean, sd) = track.curve[0] / display.seconds, scale * track.curve[1:]
    low, high = mean - 2 * sd, mean + 2 * sd
    traces = [band(overview.method, t, low, high, display, fillcolor=_tint(overview, display))]
    if track.truth is not None:
        x = {"x": packed(track.truth[0] / display.seconds)}
        traces.append(line("true", x, scale * track.truth[1], display, name="True (simulated)"))
    traces.append(line(overview.method, {"x": packed(t)}, mean, display))
    traces.append(_points(state, track.readings * [[1], [scale]], display))
    unit = f"L/{display.unit}" if state == 2 else "mol/L"
    return Panel(heading(SYMBOLS[state], unit), traces)


def _reach(overview: Overview, state: int, display: Display) -> Panel:
    t, _, sd = overview.tracks[state].curve
    filled = {"fill": "tozeroy", "fillcolor": _tint(overview, display)}
    trace = line(overview.method, {"x": packed(t / display.seconds)}, 2 * sd, display, **filled)
    trace["line"] |= {"width": 1, "dash": "solid"}  # the edge of an area
    title = heading(f"The band's 2σ for {SYMBOLS[state]}", "mol/L")
    # An exact reading leaves no width, which a log axis cannot show.
    wide_range = len(sd) > 0 and 1e4 * sd.min() > sd.max() > 30 * sd.min()
    axis = {"type": "log", "dtick": 1} if wide_range else {"rangemode": "tozero"}
    return Panel(title, [trace], axis)


def _tint(overview: Overview, display: Display) -> str:
    return STYLES[overview.method].tint(display.dark, 0.26)


def _innovations(overview: Overview, display: Display) -> Panel:
    span, two = np.array([0, overview.end / display.seconds]), np.full(2, 2.0)
    traces = [band("mc", span, -two, two, display)]
    traces += [_points(s, overview.tracks[s].innovations, display) for s in (2, 0, 1)]
    return Panel(heading("Innovations", "standard deviations"), traces)


def _points(state: int, points: Array, display: Display) -> Trace:
    theme, crowded = display.theme, points.shape[1] > 150
    color = theme.muted if state == 2 else theme.text
    outline = {"color": color, "width": 0.8 if crowded else 1.4}
    size = 3.5 if crowded else 7
    return {
        "mode": "markers",
        "name": f"{SYMBOLS[state]} reading",
        "legendgroup": f"readings-{state}",
        "showlegend": points.shape[1] > 0,
        "marker": {"symbol": _MARKERS[state], "size": size, "color": theme.paper, "line": outline},
        "x": packed(points[0] / display.seconds),
        "y": packed(points[1]),
    }


def _mark_forecast(layout: dict[str, Any], overview: Overview, display: Display) -> None:
    start, end = overview.last_row / display.seconds, overview.end / display.seconds
    axes = {key.replace("axis", ""): layout[key]["anchor"] for key in layout if key[:5] == "yaxis"}
    shade = {"type": "rect", "x0": start, "x1": end, "y0": 0, "y1": 1, "layer": "below"}
    shade |= {"fillcolor": STYLES["lifted"].tint(display.dark, 0.09), "line": {"width": 0}}
    layout["shapes"] = [{**shade, "xref": x, "yref": f"{y} domain"} for y, x in axes.items()]
    layout["shapes"][0] |= {"name": "Forecast", "showlegend": True, "legendrank": 1000}
