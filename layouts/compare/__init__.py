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
    quantile_traces,
    time_axis,
    two_sigma,
)
from layouts.display import Display
from layouts.markup import (
    Answer,
    chart,
    left_out_note,
    method_label,
    notice_list,
    number,
    slot,
    table,
)
from layouts.states import Shown
from vdv_core.accuracy.doubts import Distance, distance_sentence, distances, unchecked_notice
from vdv_core.accuracy.paper import ESTIMATORS
from vdv_core.arrays import Array, Flags
from vdv_core.results.diagnostics import negative, trusted_rows
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.results.referee import Referee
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
        slot("compare-split"),
        chart(
            "compare-chart",
            "The charted states over time, their errors and variances, and the flow",
        ),
        html.Div([slot("compare-errors"), slot("compare-notices")], className="summary"),
    ]


def methods(display: Display) -> list[str]:
    return ["true", "carleman", "ekf", "centered", *["bilinear"] * display["bilinear"]]


def answer(
    scenario: Scenario, results: Results, judge: Estimate, split: Referee | None, display: Display
) -> Answer:
    """`split` are paths that end at different steady states. No mean or variance describes them."""
    found = distances(results, judge)
    curves = [
        _Curves.of(estimate, found.get(method), display) for method, estimate in results.items()
    ]
    # The paper's two means stay in view however wrong they are, for that is the lesson. With a
    # step the lesson is the response, which Carleman's drift would flatten.
    wanted = ("ekf",) if scenario.step_f or scenario.reactions else ESTIMATORS
    in_view = [results[method] for method in wanted if method in results]
    states, noisy = display.charted, _is_noisy(scenario)
    rows = [Row(190, [_trajectories(curves, state, in_view, display) for state in states])]
    if split:
        for state, panel in zip(states, rows[0].panels, strict=True):
            panel.traces[:0] = quantile_traces(split, display.column(state), display)
    elif noisy or any(distance.far for distance in found.values()):
        rows.append(Row(95, [_errors(curves, state, in_view, display) for state in states]))
    if noisy and not split:
        rows.append(Row(95, [_variances(curves, state, display) for state in states]))
    if results["true"].f.any():
        rows.append(Row(70, [_flow(scenario, curves[0], display)]))
    notices = [notice for estimate in results.values() for notice in estimate.notices]
    notices += filter(None, [unchecked_notice(found, judge)])
    notices.sort(key=lambda notice: notice.code not in ("untrusted", "unchecked"))
    verdict = distance_sentence(found, judge)
    return Answer(
        charts={"compare-chart": grid(rows, display)},
        slots={
            "compare-split": _split_verdict(split, display) if split else Markup(),
            "compare-errors": _error_table(results, judge, display),
            "compare-notices": (Markup('<p class="distances">{}</p>').format(verdict))
            + left_out_note(scenario, methods(display))
            + notice_list(notices, display),
        },
    )


def _split_verdict(paths: Referee, display: Display) -> Markup:
    told = next(notice for notice in paths.notices if notice.code == "split")
    text = f"{display.told(told)} The shades hold 50% and 95% of the paths."
    return Markup('<p class="verdict split" role="status">{}</p>').format(text)


def _is_noisy(s: Scenario) -> bool:
    return bool(s.beta) or any(s[f"variance.{state}"] for state in s.states)


@dataclass(frozen=True)
class _Curves:
    """A method's result, and where its means and variances are doubtful."""

    estimate: Estimate
    doubtful_mean: Flags
    doubtful_variance: Flags
    display: Display

    @classmethod
    def of(cls, estimate: Estimate, distance: Distance | None, display: Display) -> "_Curves":
        mean = np.zeros(estimate.mean[:, :-1].shape, dtype=bool)
        mean[trusted_rows(estimate) :] = True
        variance = mean if estimate.variance is None else mean | negative(estimate.variance[:, :-1])
        if distance:
            mean, variance = mean | distance.doubtful_mean, variance | distance.doubtful_variance
        return cls(estimate, mean, variance, display)

    def traces(self, y: Array, doubtful: Flags) -> list[Trace]:
        x = time_axis(self.estimate.t, self.display)
        return doubted_line(self.estimate.method, x, y, doubtful, self.display)


def _trajectories(
    curves: list[_Curves], charted: Shown, in_view: list[Estimate], display: Display
) -> Panel:
    bands, lines, state = [], [], display.column(charted)
    for curve in curves:
        estimate, mean = curve.estimate, curve.estimate.mean[:, state]
        lines += curve.traces(mean, curve.doubtful_mean[:, state])
        if display["bands"] and estimate.variance is not None:
            kept = slice(trusted_rows(estimate))
            low, high = two_sigma(mean[kept], estimate.variance[kept, state])
            x = display.time(estimate.t[kept])
            faded = {"opacity": 0.5} if curve.doubtful_variance[kept, state].any() else {}
            bands.append(band(estimate.method, x, low, high, display, **faded))
    shown = np.concatenate([estimate.mean[:, state] for estimate in in_view])
    return Panel(heading(charted.symbol, charted.unit), bands + lines, shown=shown)


def _errors(
    curves: list[_Curves], charted: Shown, in_view: list[Estimate], display: Display
) -> Panel:
    (truth, *others), state = curves, display.column(charted)

    def error(estimate: Estimate) -> Array:
        return np.asarray(np.abs(estimate.mean[:, state] - truth.estimate.mean[:, state]))

    traces = [t for c in others for t in c.traces(error(c.estimate), c.doubtful_mean[:, state])]
    title = heading(
        f"{'Error' if len(display.charted) > 2 else 'Absolute error'} of {charted.symbol}",
        charted.change_unit,
    )
    return Panel(
        title, traces, {"rangemode": "tozero"}, shown=np.concatenate([*map(error, in_view)])
    )


def _variances(curves: list[_Curves], charted: Shown, display: Display) -> Panel:
    traces, linearized, state = [], None, display.column(charted)
    for curve in curves:
        if (variance := curve.estimate.variance) is not None:
            traces += curve.traces(variance[:, state], curve.doubtful_variance[:, state])
            linearized = variance[:, state] if curve.estimate.method == "ekf" else linearized
    axis = {"type": "log"} if display["log_var"] else {"rangemode": "tozero"}
    title = heading(f"Variance of {charted.symbol}", charted.variance_unit)
    return Panel(title, traces, axis, shown=linearized)


def _flow(s: Scenario, truth: _Curves, display: Display) -> Panel:
    flow = display.state("f")
    traces = truth.traces(truth.estimate.f * flow.factor, truth.doubtful_mean[:, 0])
    if s.step_f:
        times = np.array([0, min(s.step_at, s.t_end), s.t_end])
        levels = s.f_mean + s.step_f * (times >= s.step_at)
        traces.append(input_line("Set-point", times, levels * flow.factor, display))
    return Panel(heading("Flow F that drove the true path", flow.unit), traces)


def _error_table(results: Results, judge: Estimate, display: Display) -> Markup:
    """Over the time in which Centered is trusted. What ran away within it shows a dash."""
    rows, scored, states = [], trusted_rows(judge), display.charted
    columns = list(map(display.column, states))
    for method, estimate in results.items():
        if method != "true":
            error = np.abs(estimate.mean - results["true"].mean)[:scored, columns].T.copy()
            if scored < 2 or trusted_rows(estimate) < scored:
                error = np.full((len(states), 1), np.nan)
            peak, rms = error.max(axis=1), np.sqrt((error**2).mean(axis=1))
            figures = [number(value) for pair in zip(peak, rms, strict=True) for value in pair]
            rows.append([method_label(method, display), *figures])
    span = display.told(Notice("", "up to {time}", judge.trusted_until))
    units = " and ".join(dict.fromkeys(state.change_unit for state in states))
    subject = f"Error {span if scored < len(judge.t) else 'on this draw'}, {units}"
    heads = [state.symbol + kind for state in states for kind in (" peak", " RMS")]
    return table([subject, *heads], rows)
