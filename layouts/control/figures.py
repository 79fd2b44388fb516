"""The Control view's figures."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, axis_title, band, grid, heading, line, packed
from layouts.display import Display
from layouts.style import STYLES
from vdv_core.arrays import Array
from vdv_core.control.aim import curve
from vdv_core.control.loop import Loop
from vdv_core.control.runs import Band, Path

_MOST_MOVES = 2000  # that are drawn


def courses(
    loop: Loop, paths: Mapping[str, Path], bands: Mapping[str, Band], display: Display
) -> Figure:
    state, flow, t_end = display.state(loop.state), display.state("f"), loop.plant.t_end
    ends, theme = display.time(np.array([0, t_end])), display.theme
    states, flows = [], []
    for method, many in bands.items():
        low, high = (many.columns[f"{method}_{loop.state}_q{level}"] for level in ("025", "975"))
        tint = functools.partial(STYLES[method].tint, display.dark)
        look = {"mode": "lines", "fillcolor": tint(0.05), "line": {"color": tint(0.5), "width": 1}}
        if many.paths > 1:
            states.append(band(method, display.time(many.columns["t"]), low, high, display, **look))
    allowed = loop.target - loop.tolerance, loop.target + loop.tolerance
    states += [
        _levels("Target", ends, [loop.target], theme.text, "solid"),
        _levels("Tolerance", ends, allowed, theme.text, "2px,3px"),
    ]
    limits = loop.f_min * flow.factor, loop.f_max * flow.factor
    flows.append(_levels("Limits", ends, limits, theme.muted, "8px,3px,2px,3px"))
    for method, path in paths.items():
        t = {"x": packed(display.time(path.t))}
        states.append(line(method, t, path.states[:, loop.place], display))
        real = line(method, t, path.states[:, -1] * flow.factor, display, part="real")
        faint = {"color": STYLES[method].tint(display.dark, 0.4), "width": 1}
        some = slice(None, np.searchsorted(path.moved, t_end), 1 + len(path.moved) // _MOST_MOVES)
        moved, held = (
            np.append(path.moved[some], t_end),
            np.pad(path.set_points[some], (0, 1), "edge"),
        )
        steps = line(method, {"x": packed(display.time(moved))}, held * flow.factor, display)
        steps["line"]["shape"] = "hv"
        flows += [real | {"line": faint, "hoverinfo": "skip"}, steps]
    title = heading("Flow", f"{flow.unit}: set-point (bold) and real flow")
    rows = [
        Row(190, [Panel(heading(state.symbol, state.unit), states)]),
        Row(110, [Panel(title, flows)]),
    ]
    figure = grid(rows, display)
    figure["layout"]["legend"] |= {"itemwidth": 30}
    return figure | {"axes": f"{figure['axes']} {loop.state}"}


def steady_curve(loop: Loop, display: Display) -> Figure:
    state, flow, theme = display.state(loop.state), display.state("f"), display.theme
    aim, reach, traces = loop.aim, 1.5 * loop.f_max, []
    for i, one in enumerate(curve(loop.model, loop.f_min, loop.f_max)):
        near = one.flow <= reach
        x, y = one.flow[near] * flow.factor, one.x[near, loop.place]
        style = ("Steady state", "solid") if one.stable else ("Unstable", "6px,4px")
        traces.append(_line(style[0], x, y, theme.text, style[1], 2) | {"part": str(i)})
    traces.append(
        _levels("Target", np.array([0, reach * flow.factor]), [loop.target], theme.text, "solid")
    )
    color = STYLES["pi"].color(display.dark)
    for name, points, symbol in (
        ("Operating point" if aim.reached else "Nearest", [aim.point], "circle"),
        (
            "Also on target",
            [p for p in (*aim.others, *aim.beyond) if p.flow <= reach],
            "circle-open",
        ),
    ):
        x, y = np.reshape([(p.flow * flow.factor, p.x[loop.place]) for p in points], (-1, 2)).T
        marker = {
            "size": 11,
            "symbol": symbol,
            "color": color,
            "line": {"width": 2, "color": color},
        }
        traces.append(
            {"name": name, "legendgroup": symbol, "mode": "markers", "marker": marker}
            | {"x": packed(x), "y": packed(y)}
        )
    x_axis = {"title": axis_title(f"Flow ({flow.unit}), shaded within its limits"), "nticks": 4}
    x_axis |= {"hoverformat": ".4~g", "range": [0, reach * flow.factor]}
    panel = Panel(heading(f"Steady {state.symbol}", state.unit), traces, {}, x_axis)
    figure = grid([Row(200, [panel])], display)
    within: dict[str, Any] = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    within |= {"x0": loop.f_min * flow.factor, "x1": loop.f_max * flow.factor}
    within |= {"fillcolor": STYLES["pi"].tint(display.dark, 0.1), "line": {"width": 0}}
    figure["layout"] |= {"shapes": [within], "showlegend": False}
    figure["layout"]["margin"] |= {"t": 32 if display.narrow else 56, "r": 12}
    return figure | {"axes": f"{figure['axes']} {loop.state}", "height": 280}


def _levels(name: str, ends: Array, levels: Sequence[float], color: str, dash: str) -> Trace:
    x = np.tile(np.append(ends, np.nan), len(levels))
    return _line(name, x, np.repeat(levels, 3), color, dash, 1) | {"hoverinfo": "skip"}


def _line(name: str, x: Array, y: Array, color: str, dash: str, width: float) -> Trace:
    return {
        "name": name,
        "legendgroup": name.lower().replace(" ", "-"),
        "mode": "lines",
        "line": {"color": color, "width": width, "dash": dash},
        "x": packed(x),
        "y": packed(y),
    }
