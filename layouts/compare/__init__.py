"""The Compare view: one true path, each estimate, their errors and their variances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from dash import html
from markupsafe import Markup

from layouts import controls
from layouts.charts import (
    Panel,
    Row,
    Trace,
    band,
    doubted_line,
    grid,
    heading,
    input_line,
    time_axis,
    two_sigma,
)
from layouts.display import Display
from layouts.markup import CA, CB, Answer, chart, method_label, notice_list, number, slot, table
from layouts.style import SYMBOLS
from vdv_core.accuracy.doubts import Distance, distance_sentence, distances, unchecked_notice
from vdv_core.accuracy.paper import ESTIMATORS
from vdv_core.arrays import Array, Flags
from vdv_core.results.diagnostics import negative, trusted_rows
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.scenarios.scenario import Scenario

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


def answer(scenario: Scenario, results: Results, judge: Estimate, display: Display) -> Answer:
    found = distances(results, judge)
    curves = [
        _Curves.of(estimate, found.get(method), display) for method, estimate in results.items()
    ]
    # The paper's two means stay in view however wrong they are, for that is the lesson. With a
    # step the lesson is the response, which Carleman's drift would flatten.
    in_view = [results[method] for method in (("ekf",) if scenario.step_f else ESTIMATORS)]
    rows = [
        Row(190, [_trajectories(curves, state, in_view, display) for state in (0, 1)]),
        Row(95, [_errors(curves, state, in_view) for state in (0, 1)]),
        Row(95, [_variances(curves, state, display) for state in (0, 1)]),
        Row(70, [_flow(scenario, curves[0], display)]),
    ]
    notices = [notice for estimate in results.values() for notice in estimate.notices]
    notices += filter(None, [unchecked_notice(found, judge)])
    notices.sort(key=lambda notice: notice.code not in ("untrusted", "unchecked"))
    verdict = distance_sentence(found, judge)
    return Answer(
        charts={"compare-chart": grid(rows, display)},
        slots={
            "compare-errors": _error_table(results, judge, display),
            "compare-notices": (Markup('<p class="distances">{}</p>').format(verdict))
            + notice_list(notices, display),
        },
    )


@dataclass(frozen=True)
class _Curves:
    """A method's result, and where its means and variances of CA and CB are doubtful."""

    estimate: Estimate
    doubtful_mean: Flags
    doubtful_variance: Flags
    display: Display

    @classmethod
    def of(cls, estimate: Estimate, distance: Distance | None, display: Display) -> "_Curves":
        mean = np.zeros((len(estimate.t), 2), dtype=bool)
        mean[trusted_rows(estimate) :] = True
        variance = mean if estimate.variance is None else mean | negative(estimate.variance[:, :2])
        if distance:
            mean, variance = mean | distance.doubtful_mean, variance | distance.doubtful_variance
        return cls(estimate, mean, variance, display)

    def traces(self, y: Array, doubtful: Flags) -> list[Trace]:
        x = time_axis(self.estimate.t, self.display)
        return doubted_line(self.estimate.method, x, y, doubtful, self.display)


def _trajectories(
    curves: list[_Curves], state: int, in_view: list[Estimate], display: Display
) -> Panel:
    bands, lines = [], []
    for curve in curves:
        estimate, mean = curve.estimate, curve.estimate.mean[:, state]
        lines += curve.traces(mean, curve.doubtful_mean[:, state])
        if display["bands"] and estimate.variance is not None:
            kept = slice(trusted_rows(estimate))
            low, high = two_sigma(mean[kept], estimate.variance[kept, state])
            x = estimate.t[kept] / display.seconds
            faded = {"opacity": 0.5} if curve.doubtful_variance[kept, state].any() else {}
            bands.append(band(estimate.method, x, low, high, display, **faded))
    shown = np.concatenate([estimate.mean[:, state] for estimate in in_view])
    return Panel(heading(SYMBOLS[state], "mol/L"), bands + lines, shown=shown)


def _errors(curves: list[_Curves], state: int, in_view: list[Estimate]) -> Panel:
    truth, *others = curves

    def error(estimate: Estimate) -> Array:
        return np.asarray(np.abs(estimate.mean[:, state] - truth.estimate.mean[:, state]))

    traces = [t for c in others for t in c.traces(error(c.estimate), c.doubtful_mean[:, state])]
    title = heading(f"Absolute error of {SYMBOLS[state]}", "mol/L")
    return Panel(
        title, traces, {"rangemode": "tozero"}, shown=np.concatenate([*map(error, in_view)])
    )


def _variances(curves: list[_Curves], state: int, display: Display) -> Panel:
    traces, linearized = [], None
    for curve in curves:
        if (variance := curve.estimate.variance) is not None:
            traces += curve.traces(variance[:, state], curve.doubtful_variance[:, state])
            linearized = variance[:, state] if curve.estimate.method == "ekf" else linearized
    axis = {"type": "log"} if display["log_var"] else {"rangemode": "tozero"}
    title = heading(f"Variance of {SYMBOLS[state]}", "(mol/L)²")
    return Panel(title, traces, axis, shown=linearized)


def _flow(s: Scenario, truth: _Curves, display: Display) -> Panel:
    traces = truth.traces(truth.estimate.f * display.seconds, truth.doubtful_mean[:, 0])
    if s.step_f:
        times = np.array([0, min(s.step_at, s.t_end), s.t_end])
        levels = s.f_mean + s.step_f * (times >= s.step_at)
        traces.append(input_line("Set-point", times, levels * display.seconds, display))
    return Panel(heading("Flow F that drove the true path", f"L/{display.unit}"), traces)


def _error_table(results: Results, judge: Estimate, display: Display) -> Markup:
    """Over the time in which Centered is trusted. What ran away within it shows a dash."""
    rows, scored = [], trusted_rows(judge)
    for method, estimate in results.items():
        if method != "true":
            error = np.abs(estimate.mean - results["true"].mean)[:scored, :2].T.copy()
            if scored < 2 or trusted_rows(estimate) < scored:
                error = np.full((2, 1), np.nan)
            peak, rms = error.max(axis=1), np.sqrt((error**2).mean(axis=1))
            figures = map(number, (peak[0], rms[0], peak[1], rms[1]))
            rows.append([method_label(method, display), *figures])
    span = Notice("", "up to {time}", judge.trusted_until).text(display.unit, display.seconds)
    subject = f"Error {span if scored < len(judge.t) else 'on this draw'}, mol/L"
    return table([subject, CA + " peak", CA + " RMS", CB + " peak", CB + " RMS"], rows)
