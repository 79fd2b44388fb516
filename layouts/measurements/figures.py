"""The Measurements view's figure."""

from typing import Any

import numpy as np
from markupsafe import escape

from layouts.charts import Figure, Panel, Row, Trace, grid, heading, input_line, line
from layouts.measurements import panels
from layouts.states import Shown
from layouts.style import STYLES
from layouts.timeline import Timeline
from vdv_core.arrays import Array
from vdv_core.filtering.known_inputs import KnownInput
from vdv_core.filtering.overview import Overview


def estimates(overview: Overview, time: Timeline, *, details: bool) -> Figure:
    display = time.display
    rows = panels.in_rows([_state(overview, state, time) for state in display.charted], 190)
    if details:
        rows += panels.in_rows([_reach(overview, state, time) for state in display.charted], 80)
    rows += panels.tracked_rows(overview.method, overview.tracked, time, every=details)
    if details:
        rows += _sensor_rows(overview, time)
    figure = grid(rows, display)
    layout = figure["layout"]
    if overview.end > overview.last_row:
        _mark_forecast(layout, overview, time)
    layout["meta"] = {"zero": time.zero, "seconds": time.seconds, "thinned": overview.thinned}
    figure["axes"] += f" {len(rows)} {list(overview.tracked)}"
    return time.applied_to(figure)


def _sensor_rows(overview: Overview, time: Timeline) -> list[Row]:
    """The flow, the innovations, and the inputs if the log gives any."""
    states = list(map(time.display.state, time.display.scenario.states))
    pairs = list(zip(states, overview.tracks, strict=True))
    marks = [
        panels.points(state, track.innovations, time, 1)
        for state, track in (pairs[-1], *pairs[:-1])
        if track.count
    ]
    innovations = panels.innovations("Innovations", marks, overview.end, time)
    rows = [Row(120, [_state(overview, states[-1], time), innovations])]
    _, feed, temperature = overview.inputs
    if feed.logged_from is not None or temperature.logged_from is not None:
        inputs = [_input("Feed", "mol/L", feed, time)]
        if "T" not in time.display.scenario.states:
            inputs.append(_input("Temperature", "°C", temperature, time))
        rows.append(Row(60, inputs))
    return rows


def has_set_point(overview: Overview) -> bool:
    """One that is logged, or that steps. Any other is just the scenario's mean flow."""
    set_point = overview.inputs[0]
    return set_point.logged_from is not None or bool(np.ptp(set_point.curve[1]))


def _state(overview: Overview, state: Shown, time: Timeline) -> Panel:
    display = time.display
    track, unit = overview.tracks[display.column(state)], str(escape(state.unit))
    area, own = panels.estimate(overview.method, track.curve, state.factor, time)
    traces = [area]
    if track.truth is not None:
        x = {"x": time.x(track.truth[0])}
        true = line("true", x, state.factor * track.truth[1], display, name="True (simulated)")
        traces.append(true)
    traces += [_named(overview, own), panels.points(state, track.readings, time)]
    traces += panels.other_points(state, track.lab, track.rejected, time)
    if state.name == "f" and has_set_point(overview):
        set_point = overview.inputs[0]
        traces.append(_held("Set-point", set_point.curve * [[1], [state.factor]], time))
        unit += f" · set-point {_source(set_point)}"
    return Panel(heading(state.symbol, unit), traces)


def _named(overview: Overview, trace: Trace) -> Trace:
    return trace | {"name": trace["name"] + ", smoothed" * overview.smoothed}


def _reach(overview: Overview, state: Shown, time: Timeline) -> Panel:
    t, _, sd = overview.tracks[time.display.column(state)].curve
    trace = _named(overview, line(overview.method, {"x": time.x(t)}, 2 * sd, time.display))
    trace |= {"fill": "tozeroy", "fillcolor": panels.tint(overview.method, time)}
    trace["line"] |= {"width": 1, "dash": "solid"}  # the edge of an area
    title = heading(f"The band's 2σ for {state.symbol}", escape(state.change_unit))
    # An exact reading leaves no width, which a log axis cannot show.
    wide_range = len(sd) > 0 and 1e4 * sd.min() > sd.max() > 30 * sd.min()
    axis = {"type": "log", "dtick": 1} if wide_range else {"rangemode": "tozero"}
    return Panel(title, [trace], axis)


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
