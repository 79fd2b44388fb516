"""The Measurements view: a filter's estimates from a simulated or an uploaded log."""

import math

from dash import html
from markupsafe import Markup, escape

from layouts import controls, findings
from layouts.display import Display
from layouts.markup import Answer, chart, number, sentences, slot, table
from layouts.measurements.current import cards, with_band
from layouts.measurements.figures import estimates, has_set_point
from layouts.timeline import Timeline
from vdv_core.filtering.filters import FAILURES
from vdv_core.filtering.overview import Overview
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.wording import listed

_FILTERS = {"ekf": "EKF", "centered": "Centered", "particle": "Particle"}
_DOUBTS = (*FAILURES, "no-smoother", "no-energies", "no-set-point", "ambiguous")


def panel() -> list[html.Div]:
    own = [controls.switch("tracking", "Track changes"), controls.switch("details", "Details")]
    toolbar = [
        html.B("Simulated log", id="log-name", className="log-name"),
        controls.button("Open a log…", "open-log"),
        html.Span(controls.button("Add a file…", "add-log"), className="log-close"),
        html.Span(controls.button("Download as a template", "download-template"), "log-template"),
        html.Span(controls.button("Close", "close-log"), "log-close", className="log-close"),
        html.Div(own, "log-switches"),
    ]
    estimator = [
        controls.switch("smooth", "Smooth"),
        controls.segments("filter", _FILTERS, "Filter"),
        controls.button("Download forecast", "download-forecast"),
    ]
    return [
        html.Div([*toolbar, html.Div(estimator, "filter")], className="toolbar"),
        html.Div(html.Div(id="log-reading"), className="log-place"),
        html.Div([slot("measurements-now"), slot("measurements-verdict")], className="now"),
        slot("measurements-reading", "how-to-read"),
        chart("measurements-chart", "The estimates with bands and readings, and the innovations"),
        html.Div([slot("measurements-table"), slot("measurements-notices")], className="summary"),
    ]


def answer(overview: Overview, display: Display, *, simulated: bool) -> Answer:
    """A simulated log is there to teach, so it always has its details."""
    time, details = Timeline.of(overview, display), simulated or display["details"]
    notices = list(overview.notices)
    verdict, offer = Markup(), Markup() if simulated else _offer(overview, display)
    if notices and (notices[0].code in _DOUBTS or not simulated):
        first = notices.pop(0)
        text = findings.told(first, time) + offer
        verdict = findings.verdict(text, sound=first.code not in _DOUBTS)
    elif not simulated:
        verdict = findings.verdict("The model fits the readings." + offer, sound=True)
    if details:
        others = sentences(findings.told(notice, time) for notice in notices)
    else:
        others = findings.folded("{} more note{}", notices, time)
    return Answer(
        charts={"measurements-chart": estimates(overview, time, details=details)},
        slots={
            "measurements-now": Markup() if simulated else _now(overview, time),
            "measurements-verdict": verdict,
            "measurements-reading": escape(_how_to_read(overview, time) if details else ""),
            "measurements-table": _table(overview, time) if details else Markup(),
            "measurements-notices": others,
        },
    )


def _now(overview: Overview, time: Timeline) -> Markup:
    display = time.display
    latest = [(state, *overview.tracks[display.column(state)].last) for state in display.charted]
    return cards(latest, f"At {time.text(overview.last_row)}, with 95% bands")


def _how_to_read(overview: Overview, time: Timeline) -> str:
    text = "The ±2σ band widens between readings and shrinks at each."
    if overview.smoothed:
        text = "Each estimate rests on the later readings too, so it does not jump at them."
    text += " If the model fits, 95% of the innovations lie within ±2."
    if overview.thinned:
        text += " This long log is drawn by its peaks: zoom in for the detail."
    return text + _sources(overview, time)


def _sources(overview: Overview, time: Timeline) -> str:
    if not has_set_point(overview) and all(x.logged_from is None for x in overview.inputs):
        return ""
    logged, own = [], []
    for name, known in zip(("set-point", "feed", "temperature"), overview.inputs, strict=True):
        if name == "temperature" and "T" in time.display.scenario.states:
            continue
        if known.logged_from is None:
            own.append(name)
        elif known.logged_from:
            logged.append(f"{name} (the scenario's until {time.text(known.logged_from)})")
        else:
            logged.append(name)
    parts = [f"The log gives the {listed(logged)}."] if logged else []
    parts += [f"The scenario gives the {listed(own)}."] if own else []
    return " ".join(["", *parts])


def _offer(overview: Overview, display: Display) -> Markup:
    level, own = float(f"{overview.flow_level:.4g}"), display.scenario.f_mean
    usable = 0 < level <= PARAMETERS["f_mean"].limits[1]
    if not usable or has_set_point(overview) or math.isclose(level, own, rel_tol=0.1):
        return Markup()
    flow = display.state("f")
    return Markup(
        " The log's flow averages {:.4g} {unit}, but the scenario's mean flow is {:.4g} {unit}. {}"
    ).format(
        level * flow.factor,
        own * flow.factor,
        findings.set_button("Start from the log's flow level", {"f_mean": level, "f0": level}),
        unit=flow.unit,
    )


def _table(overview: Overview, time: Timeline) -> Markup:
    rows = []
    for name, track in zip(time.display.scenario.states, overview.tracks, strict=True):
        state = time.display.state(name)
        scale, pairs = state.factor, (track.last, track.forecast)
        ranges = [" ".join(with_band(scale * mean, scale * sd)) for mean, sd in pairs]
        error = [] if track.rms_error is None else [number(scale * track.rms_error, 2)]
        title = state.symbol + f", {state.unit}"
        rows.append([title, *ranges, f"{track.count:,}", number(track.mean_nis, 2), *error])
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
