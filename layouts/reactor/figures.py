"""The Reactor view's figures. No method is drawn here, so no method's color is used."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from layouts.charts import Figure, Panel, Row, Trace, axis_title, grid, heading, packed
from layouts.display import Display
from layouts.style import translucent
from vdv_core.arrays import Array
from vdv_core.operating.curves import RESOLUTION, Stretch
from vdv_core.operating.noise_cost import NoiseCost, Scatter
from vdv_core.operating.operation import Dynamics, Operation
from vdv_core.operating.transfer import Transfer
from vdv_core.reactor.steady import apart

_HEIGHT = 180


def steady(operation: Operation, noise: NoiseCost, display: Display) -> Figure:
    model, theme = operation.model, display.theme
    scale = display.seconds / model.scenario.v
    ends = [math.log10(flow * scale) for flow in operation.flows]
    decades = ends[1] - ends[0]
    x_axis = _x_axis(f"F/v (1/{display.unit})") | {"type": "log", "range": ends, "tickformat": "~g"}
    x_axis |= {"dtick": math.ceil(decades / 5)} if decades > 2.5 else _few_ticks(*ends)
    dot = {"symbol": "circle" if operation.flowing else "circle-open", "color": _accent(display)}
    marks = (
        ("Operating point" if operation.flowing else "Example flow", [operation.point], dot),
        (
            "Same flow",
            operation.others,
            {"symbol": "circle-open", "size": 9, "color": dot["color"]},
        ),
        (
            "Best yield",
            [operation.best],
            {"symbol": "diamond-open", "size": 13, "color": theme.text},
        ),
    )
    lines = [_joined(operation, one) for one in operation.stretches]
    panels = []
    for k, (state, shown) in enumerate(zip(operation.shown, display.charted, strict=True)):
        traces = []
        for i, (one, x) in enumerate(zip(operation.stretches, lines, strict=True)):
            curve = x[:, model.flow] * scale, x[:, state]
            if one.stable:
                line = _line("Steady state", *curve, theme.text) | {"showlegend": False}
            else:
                line = _line("Unstable", *curve, theme.muted, dash="6px,4px")
            traces.append(line | {"part": str(i)})
        for i, (one, scatter) in enumerate(zip(operation.stretches, noise.curves, strict=True)):
            if noise.flow_sd:
                traces += _noise(one.flow * scale, one.x[:, state], scatter, k, i, display)
        for name, points, marker in marks:
            if at := [point for point in points if point]:
                place = [point.flow * scale for point in at], [point.x[state] for point in at]
                traces.append(_markers(name, *place, marker))
        if state == operation.product:
            traces += _inverse_response(operation, state, scale, display)
        y_axis = {"rangemode": "tozero"} if state < model.constants.species else {}
        panels.append(Panel(heading(f"Steady {shown.symbol}", shown.unit), traces, y_axis, x_axis))
    return _in_pairs(panels, display)


def _few_ticks(low: float, high: float) -> dict[str, Any]:
    ticks = np.outer(10.0 ** np.arange(math.floor(low), high), (1, 3))
    return {"tickvals": ticks.ravel().tolist()}


def _joined(operation: Operation, own: Stretch) -> Array:
    """An unstable stretch's points, with the ends of those that it meets at a fold or a turn."""
    others = [one.x[[0, -1]] for one in operation.stretches if one is not own]
    if own.stable or not others:
        return own.x
    ends, model, added = np.vstack(others), operation.model, []
    for x in own.x[[0, -1]]:
        near = np.abs(np.log(ends[:, model.flow] / x[model.flow])) < 0.01
        gaps = np.where(
            near & (x[model.flow] not in operation.flows), apart(model, ends, x), np.inf
        )
        added.append(ends[gaps.argmin()] if gaps.min() < 0.1 else x)
    return np.vstack((added[0], own.x, added[1]))


def _inverse_response(
    operation: Operation, state: int, scale: float, display: Display
) -> list[Trace]:
    """Up to its peak the product rises with the flow, though more flow first dilutes it."""
    if not (best := operation.best):
        return []
    stable = (one for one in operation.stretches if one.stable)
    if not (top := max(stable, key=lambda one: one.x[:, state].max(), default=None)):
        return []
    below = top.flow < best.flow
    x, y = np.r_[top.flow[below], best.flow] * scale, np.r_[top.x[below, state], best.x[state]]
    first = np.flatnonzero(np.diff(y) < -RESOLUTION * y[1:]).max(initial=-1) + 1
    return [_area("Inverse response", x[first:], y[first:], display)]


def _noise(
    x: Array, steady: Array, curve: Scatter, column: int, part: int, display: Display
) -> list[Trace]:
    """A band and a line for each run of flows over which they can be trusted."""
    color = "#ff6b8a" if display.dark else "#e64980"
    mean, low, high = (steady + y[:, column] for y in (curve.mean, curve.low, curve.high))
    named = {"name": "Mean, 95%", "legendgroup": "noise"}
    traces = []
    for i, rows in enumerate(_runs(low)):
        edge = np.r_[x[rows], x[rows][::-1]], np.r_[low[rows], high[rows][::-1]]
        fill = {"fill": "toself", "fillcolor": translucent(color, 0.25), "part": f"{part}-{i}"}
        traces.append(_area("", *edge, display) | named | fill)
    for i, rows in enumerate(_runs(mean)):
        line = _line("Mean with noise", x[rows], mean[rows], color, dash="3px,4px")
        traces.append(line | {"legendgroup": "noise", "part": f"{part}-{i}"})
    return traces


def _runs(values: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def dynamics(operation: Operation, found: Dynamics, display: Display) -> Figure:
    return _in_pairs([_plane(found.transfer, display), _step(operation, found, display)], display)


def _plane(g: Transfer, display: Display) -> Panel:
    poles, zeros = g.poles * display.seconds, g.zeros * display.seconds
    roots = np.append(poles, zeros)
    reach, height = 1.25 * float(np.abs(roots).max()) or 1.0, 1.4 * float(roots.imag.max())
    cross = {"symbol": "x-thin-open", "color": display.theme.text}
    traces = [_markers("Poles", poles.real, poles.imag, cross)]
    if len(zeros):
        ring = {"symbol": "circle-open", "size": 13, "color": _accent(display)}
        traces.append(_markers("Zeros" if len(zeros) > 1 else "Zero", zeros.real, zeros.imag, ring))
    for trace in traces:
        trace["hovertemplate"] = "%{x:.4~g}" + ", imaginary %{y:.4~g}" * bool(height)
    y_axis: dict[str, Any] = {"fixedrange": True, "showgrid": False}
    y_axis |= {"range": [-height, height]} if height else {"range": [-1, 1], "tickvals": [0]}
    corners = np.array([0, reach, reach, 0]), np.array([1.0, 1, -1, -1]) * (height or 1)
    right_half = _area("Right half-plane", *corners, display)
    traces.append(right_half | {"fill": "toself", "showlegend": False})
    x_axis = _x_axis(f"Real part (1/{display.unit})")
    x_axis |= {"range": [-reach, reach], "zeroline": True, "nticks": 6}
    name = "Poles and zero" + "s" * (len(zeros) > 1)
    return Panel(heading(name, f"F/v → {display.charted[-1].symbol}"), traces, y_axis, x_axis)


def _step(operation: Operation, found: Dynamics, display: Display) -> Panel:
    step, theme, output = found.step, display.theme, display.charted[-1]
    t = display.time(step.t)
    traces = [
        _line("Reactor", t[: len(step.reactor)], step.reactor, theme.text),
        _line("Linear model", t[: len(step.linear)], step.linear, theme.muted, dash="6px,4px"),
    ]
    # Without a least range, an axis would magnify rounding into a curve.
    least = RESOLUTION * abs(float(found.point.x[operation.output]))
    y_axis = {"autorangeoptions": {"include": [-least, least]}}
    size = f"{100 * step.size:+.4g}".replace("-", "−")
    title = heading(f"Change of {output.symbol}", f"{output.change_unit}, flow {size}%")
    return Panel(title, traces, y_axis, _x_axis(f"Time ({display.unit})") | {"nticks": 6})


def _in_pairs(panels: Sequence[Panel], display: Display) -> Figure:
    """These figures share their row with text, so they need a wider gutter than `grid` leaves."""
    rows = [Row(_HEIGHT, panels[i : i + 2]) for i in range(0, len(panels), 2)]
    figure = grid(rows, display, min(2, len(panels)))
    layout = figure["layout"]
    layout["margin"] |= {"l": 64, "r": 12}
    layout["legend"] |= {"itemwidth": 30, "font": {"size": 11.5}}
    for i, title in enumerate(layout["annotations"]):
        suffix = str(i + 1) if i else ""
        layout[f"yaxis{suffix}"] |= {"minexponent": 4, "nticks": 6}
        if len(panels) > 1 and not display.narrow:
            layout[f"xaxis{suffix}"]["domain"] = domain = [0.565, 1] if title["x"] else [0, 0.435]
            title["x"] = domain[0]
    if not display.narrow:
        layout["margin"] |= {"t": 48, "b": 40}
    return figure


def _x_axis(title: str) -> dict[str, Any]:
    return {"title": axis_title(title), "hoverformat": ".4~g", "minexponent": 4}


def _line(name: str, x: Array, y: Array, color: str, dash: str = "solid") -> Trace:
    style = {"color": color, "width": 2.2, "dash": dash, "simplify": False}
    return _named(name) | {"mode": "lines", "x": packed(x), "y": packed(y), "line": style}


def _markers(name: str, x: ArrayLike, y: ArrayLike, marker: dict[str, Any]) -> Trace:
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
