"""The Measurements view: a filter's estimates from a simulated or an uploaded log."""

import json
import math

import numpy as np
from dash import html
from markupsafe import Markup

from layouts import controls
from layouts.display import Display
from layouts.markup import CA, CB, Answer, chart, number, sentences, slot, table
from layouts.measurements.figures import estimates, has_set_point
from layouts.timeline import Timeline
from vdv_core.filtering.overview import Overview
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_FILTERS = {"ekf": "EKF", "centered": "Centered", "particle": "Particle"}
# These ask for a change of settings, so they stand above the charts.
_FIRST_NOTICES = ("no-smoother", "no-energies", "no-set-point")


def panel() -> list[html.Div]:
    choice = controls.segments("filter", _FILTERS, "Filter")
    toolbar = [
        html.B("Simulated log", id="log-name", className="log-name"),
        controls.button("Open a log…", "open-log"),
        html.Span(controls.button("Add a file…", "add-log"), className="log-close"),
        html.Span(controls.button("Download as a template", "download-template"), "log-template"),
        html.Span(
            controls.button("Close the log", "close-log"), "log-close", className="log-close"
        ),
        controls.button("Download forecast", "download-forecast"),
        html.Div([controls.switch("smooth", "Smooth"), choice], "filter"),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        html.Div(html.Div(id="log-reading"), className="log-place"),
        slot("measurements-offer"),
        slot("measurements-reading", "how-to-read"),
        chart("measurements-chart", "The estimates with bands and readings, and the innovations"),
        html.Div([slot("measurements-table"), slot("measurements-notices")], className="summary"),
    ]


def answer(scenario: Scenario, overview: Overview, display: Display) -> Answer:
    time = Timeline.of(overview, display)
    above = [time.sentence(n) for n in overview.notices if n.code in _FIRST_NOTICES]
    below = [time.sentence(n) for n in overview.notices if n.code not in _FIRST_NOTICES]
    return Answer(
        charts={"measurements-chart": estimates(overview, time)},
        slots={
            "measurements-offer": _offer(scenario, overview, display) + sentences(above),
            "measurements-reading": _how_to_read(overview) + _sources(overview, time),
            "measurements-table": _table(overview, time),
            "measurements-notices": sentences(below),
        },
    )


def _how_to_read(overview: Overview) -> Markup:
    text = Markup("The ±2σ band widens between readings and shrinks at each.")
    if overview.smoothed:
        text = Markup("Each estimate rests on the later readings too, so it does not jump at them.")
    text += " If the model fits, 95% of the innovations lie within ±2."
    # The notices stand below the charts, which may be out of sight.
    if any(notice.code == "misfit" for notice in overview.notices):
        text = Markup(
            '<b class="misfit">The model does not fit this log, so do not trust the bands.</b> '
            "The notes below the charts say where."
        )
    if overview.thinned:
        text += " This long log is drawn by its peaks: zoom in for the detail."
    return text


def _sources(overview: Overview, time: Timeline) -> str:
    if not has_set_point(overview) and all(x.logged_from is None for x in overview.inputs):
        return ""
    logged, own = [], []
    for name, known in zip(("set-point", "feed", "temperature"), overview.inputs, strict=True):
        if known.logged_from is None:
            own.append(name)
        elif known.logged_from:
            logged.append(f"{name} (the scenario's until {time.text(known.logged_from)})")
        else:
            logged.append(name)
    parts = [f"The log gives the {listed(logged)}."] if logged else []
    parts += [f"The scenario gives the {listed(own)}."] if own else []
    return " ".join(["", *parts])


def _offer(scenario: Scenario, overview: Overview, display: Display) -> Markup:
    level, uploaded = float(f"{overview.flow_level:.4g}"), overview.tracks[0].truth is None
    usable = uploaded and 0 < level <= PARAMETERS["f_mean"].limits[1]
    if not usable or has_set_point(overview) or math.isclose(level, scenario.f_mean, rel_tol=0.1):
        return Markup()
    return Markup(
        "<p class=\"offer\"><span>The log's flow averages {:.4g} L/{unit}, but the scenario's mean "
        'flow is {:.4g} L/{unit}.</span><button class="open" data-action="set" data-state="{}">'
        "Start from the log's flow level</button></p>"
    ).format(
        level * display.seconds,
        scenario.f_mean * display.seconds,
        json.dumps({"f_mean": level, "f0": level}),
        unit=display.unit,
    )


def _table(overview: Overview, time: Timeline) -> Markup:
    display = time.display
    names = (CA + ", mol/L", CB + ", mol/L", f"F, L/{display.unit}")
    rows = []
    for name, track, scale in zip(names, overview.tracks, (1, 1, display.seconds), strict=True):
        ranges = [_with_band(*scale * np.array(pair)) for pair in (track.last, track.forecast)]
        error = [] if track.rms_error is None else [number(scale * track.rms_error, 2)]
        rows.append([name, *ranges, f"{track.count:,}", number(track.mean_nis, 2), *error])
    last, end = time.text(overview.last_row), time.text(overview.end)
    head = [
        "Estimate ± 2σ",
        Markup("Last row<br>{}").format(last),
        Markup("Forecast<br>{}").format(end),
        "Readings",
        Markup("Mean NIS<br>(1 fits)"),
        Markup("RMS<br>error"),
    ]
    return table(head[: len(rows[0])], rows)


def _with_band(mean: float, sd: float) -> str:
    """To the band's second digit."""
    if not math.isfinite(mean + sd):
        return "–"
    if not 1e-7 < sd < 1e4:
        return f"{number(mean, 5)} ± {2 * sd:.2g}"
    places = max(0, 1 - math.floor(math.log10(2 * sd)))
    return f"{mean:z.{places}f} ± {2 * sd:.{places}f}".replace("-", "−")
