"""The Accuracy view's figures."""

import math
from collections.abc import Callable

import numpy as np

from layouts.charts import (
    Figure,
    Panel,
    Row,
    Trace,
    axis_title,
    band,
    fading_line,
    grid,
    heading,
    line,
    packed,
    quantile_traces,
    time_axis,
)
from layouts.display import Display
from layouts.states import Shown
from layouts.style import STYLES
from vdv_core.accuracy.scores import has_spread
from vdv_core.accuracy.trial import ORDERS, Trial
from vdv_core.arrays import Array
from vdv_core.results.diagnostics import trusted_rows

_BINS = 48


def moments(trial: Trial, display: Display) -> Figure:
    referee, x = trial.referee, time_axis(trial.referee.t, display)
    count = referee.mean.shape[1] - 1  # the errors of the means come first, then the variances'

    def means(shown: Shown, state: int) -> Panel:
        traces = [line("mc", x, referee.mean[:, state], display), *_means(trial, state, display)]
        return Panel(heading(f"Mean of {shown.symbol}", shown.unit), traces)

    def variances(shown: Shown, state: int) -> Panel:
        columns = {"mc": referee, **trial.estimates}
        lines = {m: e.variance[:, state] for m, e in columns.items() if e.variance is not None}
        title = heading(f"Variance of {shown.symbol}", shown.variance_unit)
        typical = float(np.nanmedian(lines["mc"]))
        return Panel(title, _lines(trial, lines, display), _log_axis(typical / 1e3, lines))

    def errors(shown: Shown, column: int) -> Panel:
        scale, skipped = (1, "lifted") if column < count else (100, None)
        lines = {m: scale * s.error[:, column] for m, s in trial.scores.items() if m != skipped}
        noise = scale * trial.scores["ekf"].noise[:, column]
        floor = float(np.fmax.reduce(noise, initial=1e-12)) / 100
        shade = _noise(display.time(referee.t), noise, floor, display)
        name, unit = ("mean", shown.change_unit) if column < count else ("variance", "%")
        title = heading(f"Error of {shown.symbol}'s {name}", unit)
        return Panel(title, [shade, *_lines(trial, lines, display)], _log_axis(floor, lines))

    panels = (means, errors, variances, lambda shown, state: errors(shown, count + state))
    return grid([_row(120, panel, display) for panel in panels], display)


def quantiles(trial: Trial, display: Display) -> Figure:
    referee = trial.referee
    low, median, high = map(referee.quantile, (0.25, 0.5, 0.75))
    split = trial.verdict.sentence.code == "split"

    def panel(shown: Shown, state: int) -> Panel:
        traces = [*quantile_traces(referee, state, display), *_means(trial, state, display)]
        # The outer shade can be thousands of times wider than everything else.
        ends = np.fmin.reduce(low[:, state]), np.fmax.reduce(high[:, state])
        room = min(float(ends[1] - ends[0]), 3 * float(np.fmax.reduce(np.abs(median[:, state]))))
        middle = np.fmin.reduce(median[:, state]), np.fmax.reduce(median[:, state])
        limits = {"clipmin": middle[0] - room, "clipmax": middle[1] + room}
        axis = {"autorangeoptions": limits} if room > 0 and not split else {}
        return Panel(heading(shown.symbol, shown.unit), traces, axis)

    return grid([_row(300, panel, display)], display)


def coverage(trial: Trial, display: Display) -> Figure:
    x, honest = time_axis(trial.referee.t, display), np.full(len(trial.referee.t), 95.0)

    def panel(shown: Shown, state: int) -> Panel:
        lines = {method: 100 * shares[:, state] for method, shares in trial.coverage.items()}
        traces = [line("mc", x, honest, display, name="95%"), *_lines(trial, lines, display)]
        return Panel(heading(f"Paths in the band of {shown.symbol}", "%"), traces)

    return grid([_row(150, panel, display)], display)


def orders(trial: Trial, display: Display) -> Figure:
    n = np.array(ORDERS, dtype=float)
    x_axis = {"title": axis_title("Order N"), "dtick": 1}
    count = trial.referee.mean.shape[1] - 1
    # Errors in different units cannot be ranked, so those of the means keep to the first.
    unit = display.charted[0].change_unit

    def panel(index: int) -> Panel:
        states = [state for state in display.charted if index or state.change_unit == unit]
        columns, scale = [index * count + display.column(x) for x in states], 100 if index else 1
        lines = {m: scale * np.fmax.reduce(e[:, columns], 1) for m, e in trial.by_order.items()}
        noise = scale * float(np.fmax.reduce(trial.scores["ekf"].noise[:, columns], None))
        floor = noise / 30 if noise > 0 else 1e-12
        ekf = np.full(len(n), scale * np.fmax.reduce(trial.scores["ekf"].largest[columns]))
        x = {"x": packed(n)}
        traces = [
            _noise(n, np.full(len(n), noise), floor, display),
            line("ekf", x, _finite(ekf), display),
            *(line(m, x, _finite(y), display, mode="lines+markers") for m, y in lines.items()),
        ]
        title = (
            heading("Error of the variance", "%") if index else heading("Error of the mean", unit)
        )
        return Panel(title, traces, _log_axis(floor, lines), x_axis)

    return grid([Row(170, [panel(0), panel(1)])], display)


def densities(trial: Trial, display: Display) -> Figure:
    referee = trial.referee
    row = round(display["at"] / 100 * (len(referee.t) - 1))
    when = f"at {display.time(referee.t[row]):.4g} {display.unit}"
    low, quarter, three_quarters, high = (
        referee.quantile(level)[row] for level in (0.002, 0.25, 0.75, 0.998)
    )

    def panel(shown: Shown, state: int) -> Panel:
        title = heading(
            f"Density of {shown.symbol} {when}", "L/mol" if shown.unit == "mol/L" else "1/K"
        )
        x_axis = {"title": axis_title(f"{shown.symbol} ({shown.unit})")}
        reach = 3 * (three_quarters[state] - quarter[state])  # keeps wild tails out of the frame
        if trial.verdict.sentence.code == "split":  # a second hump is no tail
            reach = high[state] - low[state]
        start = np.fmax(low[state], quarter[state] - reach)
        end = np.fmin(high[state], three_quarters[state] + reach)
        resolved = end - start > 1e-12 * abs(end)  # or the bins' edges would coincide
        if not (
            resolved and reach > 0 and has_spread(referee)[row, state] | (referee.ran_away[row] > 0)
        ):
            empty = line("mc", {"x": packed(np.zeros(0))}, np.zeros(0), display)
            return Panel(heading(f"{shown.symbol} has no spread to draw {when}"), [empty], {}, {})
        edges = np.linspace(start, end, _BINS + 1)
        density = np.diff(referee._distribution.share_below(row, state, edges)) / np.diff(edges)
        shaded = {"fill": "tozeroy", "fillcolor": STYLES["mc"].tint(display.dark, 0.18)}
        centers = {"x": packed((edges[1:] + edges[:-1]) / 2)}
        traces = [line("mc", centers, density, display, **shaded)]
        values = np.linspace(start - reach / 6, end + reach / 6, 241)
        for method, estimate in trial.estimates.items():
            assert estimate.variance is not None
            if (variance := estimate.variance[row, state]) > 1e-100:
                bell = np.exp(-((values - estimate.mean[row, state]) ** 2) / (2 * variance))
                bell /= math.sqrt(2 * math.pi * variance)
                valid = len(values) if row < trusted_rows(estimate) else 0
                traces += fading_line(method, {"x": packed(values)}, bell, valid, display)
        return Panel(title, traces, {"rangemode": "tozero"}, x_axis)

    return grid([_row(200, panel, display)], display)


def _row(height: int, panel: Callable[[Shown, int], Panel], display: Display) -> Row:
    return Row(height, [panel(state, display.column(state)) for state in display.charted])


def _means(trial: Trial, state: int, display: Display) -> list[Trace]:
    lines = {m: e.mean[:, state] for m, e in trial.estimates.items() if m != "lifted"}
    return _lines(trial, lines, display)


def _lines(trial: Trial, lines: dict[str, Array], display: Display) -> list[Trace]:
    x, traces = time_axis(trial.referee.t, display), []
    for method, y in lines.items():
        valid = trusted_rows(trial.estimates.get(method, trial.referee))
        traces += fading_line(method, x, _finite(y), valid, display)
    return traces


def _noise(x: Array, noise: Array, floor: float, display: Display) -> Trace:
    top = np.fmax(noise, floor)
    named = {"name": "Referee's noise", "legendgroup": "noise", "showlegend": True}
    return band("mc", x, np.full(len(x), floor), top, display, **named)


def _log_axis(floor: float, lines: dict[str, Array]) -> dict[str, object]:
    """An error passes through zero, which would stretch a log axis without end."""
    highest = max(float(np.fmax.reduce(_finite(y), initial=0)) for y in lines.values())
    limits = {"clipmin": floor} if 0 < floor < highest else {}
    decades = math.log10(highest / floor) if limits else 0
    ticks = {"dtick": math.ceil(decades / 5)} if decades > 3.5 else {}
    return {"type": "log", "autorangeoptions": limits, "exponentformat": "power", **ticks}


def _finite(values: Array) -> Array:
    return np.where(np.isinf(values), np.nan, values)
