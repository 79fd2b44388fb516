"""The Compare view: one true path, each estimate, their errors and their variances."""

from collections.abc import Mapping

import numpy as np
from dash import html
from markupsafe import Markup

from layouts import controls
from layouts.charts import Panel, Row, Trace, band, fading_line, grid, heading, time_axis, two_sigma
from layouts.display import Display
from layouts.markup import CA, CB, Answer, chart, method_label, notice_list, number, slot, table
from layouts.style import SYMBOLS
from vdv_core.arrays import Array
from vdv_core.results.diagnostics import first, negative, trusted_rows
from vdv_core.results.estimate import Estimate

Results = Mapping[str, Estimate]


def panel() -> list[html.Div]:
    toolbar = [
        controls.switch("bands", "±2σ bands"),
        controls.switch("bilinear", "Bilinear path"),
        controls.switch("log_var", "Log variance"),
        html.P(
            "True is one noise draw, unseen by the estimates. Faded is doubtful.",
            className="how-to-read",
        ),
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        chart("compare-chart", "CA and CB over time, their errors and variances, and the flow"),
        html.Div([slot("compare-errors"), slot("compare-notices")], className="summary"),
    ]


def answer(results: Results, display: Display) -> Answer:
    rows = [
        Row(190, [trajectories(results, state, display) for state in (0, 1)]),
        Row(95, [errors(results, state, display) for state in (0, 1)]),
        Row(95, [variances(results, state, display) for state in (0, 1)]),
        Row(70, [_flow(results, display)]),
    ]
    notices = [notice for estimate in results.values() for notice in estimate.notices]
    return Answer(
        charts={"compare-chart": grid(rows, display)},
        slots={
            "compare-errors": _error_table(results, display),
            "compare-notices": notice_list(notices, display),
        },
    )


def trajectories(results: Results, state: int, display: Display) -> Panel:
    bands, lines = [], []
    for method, estimate in results.items():
        mean = estimate.mean[:, state]
        lines += _curve(estimate, mean, display)
        if display["bands"] and estimate.variance is not None:
            kept = slice(trusted_rows(estimate))
            low, high = two_sigma(mean[kept], estimate.variance[kept, state])
            bands.append(band(method, estimate.t[kept] / display.seconds, low, high, display))
    return Panel(heading(SYMBOLS[state], "mol/L"), bands + lines)


def errors(results: Results, state: int, display: Display) -> Panel:
    truth = results["true"].mean[:, state]
    traces = [
        trace
        for method, estimate in results.items()
        if method != "true"
        for trace in _curve(estimate, np.abs(estimate.mean[:, state] - truth), display)
    ]
    title = heading(f"Absolute error of {SYMBOLS[state]}", "mol/L")
    return Panel(title, traces, {"rangemode": "tozero"})


def variances(results: Results, state: int, display: Display) -> Panel:
    traces = []
    for estimate in results.values():
        if estimate.variance is not None:
            variance = estimate.variance[:, state]
            traces += _curve(estimate, variance, display, first(negative(variance)))
    axis = {"type": "log"} if display["log_var"] else {"rangemode": "tozero"}
    return Panel(heading(f"Variance of {SYMBOLS[state]}", "(mol/L)²"), traces, axis)


def _flow(results: Results, display: Display) -> Panel:
    path = results["true"]
    title = heading("Flow F that drove the true path", f"L/{display.unit}")
    return Panel(title, _curve(path, path.f * display.seconds, display))


def _curve(estimate: Estimate, y: Array, display: Display, valid: int | None = None) -> list[Trace]:
    valid = min(trusted_rows(estimate), len(y) if valid is None else valid)
    return fading_line(estimate.method, time_axis(estimate.t, display), y, valid, display)


def _error_table(results: Results, display: Display) -> Markup:
    """A method or a path that ran away has no figure for the whole run, and shows a dash."""
    rows = []
    for method, estimate in results.items():
        if method != "true":
            error = np.abs(estimate.mean - results["true"].mean)[:, :2]
            peak, rms = error.max(axis=0), np.sqrt((error**2).mean(axis=0))
            figures = map(number, (peak[0], rms[0], peak[1], rms[1]))
            rows.append([method_label(method, display), *figures])
    head = ["Error on this draw, mol/L", CA + " peak", CA + " RMS", CB + " peak", CB + " RMS"]
    return table(head, rows)
