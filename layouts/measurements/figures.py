"""The Measurements view's figure."""

from typing import Any

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, band, grid, heading, input_line, line, packed
from layouts.timeline import Timeline
from layouts.style import STYLES, SYMBOLS
from vdv_core.arrays import Array
from vdv_core.filtering.known_inputs import KnownInput
from vdv_core.filtering.overview import Overview
from vdv_core.results.diagnostics import first

_MARKERS = ("square", "circle", "cross-thin")


def estimates(overview: Overview, time: Timeline) -> Figure:
    innovations = [track.innovations for track in overview.tracks]
    rows = [
        Row(190, [_state(overview, state, time) for state in (0, 1)]),
        Row(80, [_reach(overview, state, time) for state in (0, 1)]),
        Row(
            120,
            [
                _state(overview, 2, time),
                residual_panel("Innovations", innovations, overview.end, time),
            ],
        ),
    ]
    _, feed, temperature = overview.inputs
    if feed.logged_from is not None or temperature.logged_from is not None:
        panels = [
            _input("Feed", "mol/L", feed, time),
            _input("Temperature", "°C", temperature, time),
        ]
        rows.append(Row(60, panels))
    figure = grid(rows, time.display)
    layout = figure["layout"]
    if overview.end > overview.last_row:
        _mark_forecast(layout, overview, time)
    layout["meta"] = {"zero": time.zero, "seconds": time.seconds, "thinned": overview.thinned}
    figure["axes"] += f" {len(rows)}"
    return time.applied_to(figure)


def has_set_point(overview: Overview) -> bool:
    """One that is logged, or that steps. Any other is just the scenario's mean flow."""
    set_point = overview.inputs[0]
    return set_point.logged_from is not None or bool(np.ptp(set_point.curve[1]))


def _state(overview: Overview, state: int, time: Timeline) -> Panel:
    display, track = time.display, overview.tracks[state]
    scale = display.seconds if state == 2 else 1
    t, (mean, sd) = track.curve[0], scale * track.curve[1:]
    tint = _tint(overview, time)
    traces = [_band(overview.method, t, mean - 2 * sd, mean + 2 * sd, time) | {"fillcolor": tint}]
    if track.truth is not None:
        x = {"x": time.x(track.truth[0])}
        traces.append(line("true", x, scale * track.truth[1], display, name="True (simulated)"))
    traces.append(_estimate(overview, t, mean, time))
    traces.append(points(state, track.readings * [[1], [scale]], time))
    unit = f"L/{display.unit}" if state == 2 else "mol/L"
    if state == 2 and has_set_point(overview):
        set_point = overview.inputs[0]
        traces.append(_held("Set-point", set_point.curve * [[1], [scale]], time))
        unit += f" · set-point {_source(set_point)}"
    return Panel(heading(SYMBOLS[state], unit), traces)


def _estimate(overview: Overview, t: Array, y: Array, time: Timeline) -> Trace:
    trace = line(overview.method, {"x": time.x(t)}, y, time.display)
    trace["name"] += ", smoothed" * overview.smoothed
    return trace


def _band(method: str, t: Array, low: Array, high: Array, time: Timeline) -> Trace:
    drawn = t[: first(np.isnan(low + high))]
    return band(method, t, low, high, time.display) | {"x": time.x(np.r_[drawn, drawn[::-1]])}


def _reach(overview: Overview, state: int, time: Timeline) -> Panel:
    t, _, sd = overview.tracks[state].curve
    trace = _estimate(overview, t, 2 * sd, time)
    trace |= {"fill": "tozeroy", "fillcolor": _tint(overview, time)}
    trace["line"] |= {"width": 1, "dash": "solid"}  # the edge of an area
    title = heading(f"The band's 2σ for {SYMBOLS[state]}", "mol/L")
    # An exact reading leaves no width, which a log axis cannot show.
    wide_range = len(sd) > 0 and 1e4 * sd.min() > sd.max() > 30 * sd.min()
    axis = {"type": "log", "dtick": 1} if wide_range else {"rangemode": "tozero"}
    return Panel(title, [trace], axis)


def _tint(overview: Overview, time: Timeline) -> str:
    return STYLES[overview.method].tint(time.display.dark, 0.26)


def residual_panel(name: str, by_sensor: list[Array], end: float, time: Timeline) -> Panel:
    span, two = np.array([0, end]), np.full(2, 2.0)
    traces = [_band("mc", span, -two, two, time)]
    traces += [points(s, by_sensor[s], time) for s in (2, 0, 1)]
    return Panel(heading(name, "standard deviations"), traces)


def _input(name: str, unit: str, known: KnownInput, time: Timeline) -> Panel:
    trace = _held(name, known.curve, time) | {"showlegend": False}
    return Panel(heading(name, f"{unit} · {_source(known)}"), [trace])


def _held(name: str, curve: Array, time: Timeline) -> Trace:
    trace = input_line(name, curve[0], curve[1], time.display) | {"x": time.x(curve[0])}
    # The estimate of F is dotted too, and its readings are gray.
    trace["line"] |= {"color": STYLES["carleman"].color(time.display.dark), "dash": "solid"}
    return trace


def _source(known: KnownInput) -> str:
    return "from the scenario" if known.logged_from is None else "from the log"


def points(state: int, values: Array, time: Timeline) -> Trace:
    theme, crowded = time.display.theme, values.shape[1] > 150
    color = theme.muted if state == 2 else theme.text
    outline = {"color": color, "width": 0.8 if crowded else 1.4}
    size = 3.5 if crowded else 7
    return {
        "mode": "markers",
        "name": f"{SYMBOLS[state]} reading",
        "legendgroup": f"readings-{state}",
        "showlegend": values.shape[1] > 0,
        "marker": {"symbol": _MARKERS[state], "size": size, "color": theme.paper, "line": outline},
        "x": time.x(values[0]),
        "y": packed(values[1]),
    }


def _mark_forecast(layout: dict[str, Any], overview: Overview, time: Timeline) -> None:
    start, end = time.place(overview.last_row), time.place(overview.end)
    axes = {key.replace("axis", ""): layout[key]["anchor"] for key in layout if key[:5] == "yaxis"}
    shade: dict[str, Any] = {
        "type": "rect",
        "x0": start,
        "x1": end,
        "y0": 0,
        "y1": 1,
        "layer": "below",
    }
    shade |= {"fillcolor": STYLES["lifted"].tint(time.display.dark, 0.09), "line": {"width": 0}}
    layout["shapes"] = [{**shade, "xref": x, "yref": f"{y} domain"} for y, x in axes.items()]
    layout["shapes"][0] |= {"name": "Forecast", "showlegend": True, "legendrank": 1000}
