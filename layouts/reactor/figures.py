"""The Reactor view's figures. No method is drawn here, so no method's color is used."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, axis_title, grid, heading, packed
from layouts.display import Display
from layouts.style import SYMBOLS, translucent
from vdv_core.arrays import Array
from vdv_core.carleman.noise_cost import NoiseCost
from vdv_core.reactor.operation import Operation
from vdv_core.reactor.step_response import RESOLUTION

_HEIGHT = 180


def steady(operation: Operation, noise: NoiseCost, display: Display) -> Figure:
    point, best, theme = operation.point, operation.best, display.theme
    x = operation.dilution * display.seconds
    decades = math.log10(x[-1] / x[0])
    x_axis = _x_axis(f"F/v (1/{display.unit})") | {"type": "log", "dtick": math.ceil(decades / 5)}
    x_axis |= {"range": np.log10(x[[0, -1]]).tolist(), "tickformat": "~g"}
    dot = {"symbol": "circle" if operation.flowing else "circle-open", "color": _accent(display)}
    diamond = {"symbol": "diamond-open", "size": 13, "color": theme.text}
    here = "Operating point" if operation.flowing else "Example flow"
    panels = []
    for state, y in enumerate((operation.ca, operation.cb)):
        traces = [_line("Steady state", x, y, theme.text) | {"showlegend": False}]
        traces += _noise(x, y, noise, state, display) if noise.flow_sd else []
        for name, at, marker in (
            (here, point, dot),
            ("Best yield", best, diamond),
        ):
            if at:
                place = [at.dilution * display.seconds], [(at.ca, at.cb)[state]]
                traces.append(_markers(name, *place, marker))
        if state and best:
            rising = operation.dilution < best.dilution
            edge = np.r_[x[rising], best.dilution * display.seconds], np.r_[y[rising], best.cb]
            traces.append(_area("Inverse response", *edge, display))
        title = heading(f"Steady {SYMBOLS[state]}", "mol/L")
        panels.append(Panel(title, traces, {"rangemode": "tozero"}, x_axis))
    return _pair(panels, display)


def _noise(x: Array, steady: Array, noise: NoiseCost, state: int, display: Display) -> list[Trace]:
    """A band and a line for each stretch of flows over which they can be trusted."""
    curve, color = noise.curve, "#ff6b8a" if display.dark else "#e64980"
    mean, low, high = (steady + y[:, state] for y in (curve.mean, curve.low, curve.high))
    named = {"name": "Mean, 95%", "legendgroup": "noise"}
    traces = []
    for i, rows in enumerate(_stretches(low)):
        edge = np.r_[x[rows], x[rows][::-1]], np.r_[low[rows], high[rows][::-1]]
        fill = {"fill": "toself", "fillcolor": translucent(color, 0.25), "part": str(i)}
        traces.append(_area("", *edge, display) | named | fill)
    for i, rows in enumerate(_stretches(mean)):
        line = _line("Mean with noise", x[rows], mean[rows], color, dash="3px,4px")
        traces.append(line | {"legendgroup": "noise", "part": str(i)})
    return traces


def _stretches(values: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def dynamics(operation: Operation, display: Display) -> Figure:
    return _pair([_plane(operation, display), _step(operation, display)], display)


def _plane(operation: Operation, display: Display) -> Panel:
    point = operation.point
    poles = [pole * display.seconds for pole in point.poles]
    zeros = [] if point.zero is None else [point.zero * display.seconds]
    reach = 1.25 * max(map(abs, poles + zeros))
    cross = {"symbol": "x-thin-open", "color": display.theme.text}
    traces = [_markers("Poles", poles, [0, 0], cross)]
    if zeros:
        ring = {"symbol": "circle-open", "size": 13, "color": _accent(display)}
        traces.append(_markers("Zero", zeros, [0], ring))
    for trace in traces:
        trace["hovertemplate"] = "%{x:.4~g}"
    corners = np.array([0, reach, reach, 0]), np.array([1.0, 1, -1, -1])
    right_half = _area("Right half-plane", *corners, display)
    traces.append(right_half | {"fill": "toself", "showlegend": False})
    x_axis = _x_axis(f"Real part (1/{display.unit})")
    x_axis |= {"range": [-reach, reach], "zeroline": True, "nticks": 6}
    y_axis = {"range": [-1, 1], "fixedrange": True, "showgrid": False, "tickvals": [0]}
    return Panel(heading("Poles and zero", f"F/v → {SYMBOLS[1]}"), traces, y_axis, x_axis)


def _step(operation: Operation, display: Display) -> Panel:
    step, theme = operation.step, display.theme
    t = step.t / display.seconds
    traces = [
        _line("Reactor", t, step.reactor, theme.text),
        _line("Linear model", t, step.linear, theme.muted, dash="6px,4px"),
    ]
    # Without a least range, an axis would magnify rounding into a curve.
    least = RESOLUTION * operation.point.cb
    y_axis = {"autorangeoptions": {"include": [-least, least]}}
    size = f"{100 * step.size:+.4g}".replace("-", "−")
    title = heading(f"Change of {SYMBOLS[1]}", f"mol/L, flow {size}%")
    return Panel(title, traces, y_axis, _x_axis(f"Time ({display.unit})") | {"nticks": 6})


def _pair(panels: Sequence[Panel], display: Display) -> Figure:
    """These figures share their row with text, so they need a wider gutter than `grid` leaves."""
    figure = grid([Row(_HEIGHT, panels)], display)
    layout = figure["layout"]
    layout["margin"] |= {"l": 64, "r": 12}
    layout["legend"] |= {"itemwidth": 30, "font": {"size": 11.5}}
    for axis in ("yaxis", "yaxis2"):
        layout[axis] |= {"minexponent": 4, "nticks": 6}
    if not display.narrow:
        layout["xaxis"]["domain"], layout["xaxis2"]["domain"] = [0, 0.435], [0.565, 1]
        layout["annotations"][1]["x"] = 0.565
        layout["margin"] |= {"t": 48, "b": 40}
    return figure


def _x_axis(title: str) -> dict[str, Any]:
    return {"title": axis_title(title), "hoverformat": ".4~g", "minexponent": 4}


def _line(name: str, x: Array, y: Array, color: str, dash: str = "solid") -> Trace:
    style = {"color": color, "width": 2.2, "dash": dash, "simplify": False}
    return _named(name) | {"mode": "lines", "x": packed(x), "y": packed(y), "line": style}


def _markers(name: str, x: Sequence[float], y: Sequence[float], marker: dict[str, Any]) -> Trace:
    return _named(name) | {
        "mode": "markers",
        "x": packed(np.array(x, dtype=float)),
        "y": packed(np.array(y, dtype=float)),
        "marker": {"size": 11, "line": {"width": 2, "color": marker["color"]}, **marker},
        "cliponaxis": False,
    }


def _area(name: str, x: Array, y: Array, display: Display) -> Trace:
    return _named(name) | {
        "mode": "none",
        "x": packed(x),
        "y": packed(y),
        "fill": "tozeroy",
        "fillcolor": translucent(_accent(display), 0.12),
        "hoverinfo": "skip",
    }


def _named(name: str) -> Trace:
    return {"name": name, "legendgroup": name.lower().replace(" ", "-")}


def _accent(display: Display) -> str:
    """Matches --accent in assets/page.css."""
    return "#91a7ff" if display.dark else "#3b5bdb"
