"""The Accuracy view's tables."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import method_label, number, table
from layouts.style import STYLES
from vdv_core.accuracy.duels import DRAWS
from vdv_core.accuracy.trial import Trial
from vdv_core.arrays import Array

_HOLDS = Markup("95% band<br>holds ")


def scores(trial: Trial, display: Display) -> Markup:
    states, columns = display.charted, _columns(display)

    def cells(errors: Array) -> list[str]:
        means, variances = errors.reshape(2, -1)[:, columns].tolist()
        return [*(number(error, 2) for error in means), *map(_share, variances)]

    rows = [
        [method_label(method, display), *cells(score.largest)]
        for method, score in trial.scores.items()
    ]
    rows.append(["Referee's noise", *cells(np.fmax.reduce(trial.scores["ekf"].noise))])
    head = [
        "Largest error",
        *(Markup("{} mean<br>{}").format(state.symbol, state.change_unit) for state in states),
        *(state.symbol + Markup("<br>variance") for state in states),
    ]
    return _with_coverage(head, rows, trial, display)


def medians(trial: Trial, display: Display) -> Markup:
    median, columns = trial.referee.quantile(0.5), _columns(display)
    rows = [
        [
            method_label(method, display),
            *map(number, np.abs(estimate.mean - median)[:, columns].max(axis=0)),
        ]
        for method, estimate in trial.estimates.items()
    ]
    units = [Markup("{}<br>{}").format(one.symbol, one.change_unit) for one in display.charted]
    return _with_coverage([Markup("Farthest from<br>the median"), *units], rows, trial, display)


def wins(trial: Trial, display: Display) -> Markup:
    starts, columns = {"mean": "from the mean", "random": "random start"}, _columns(display)
    rows = [
        [
            f"{STYLES[one].label} beats {STYLES[other].label}",
            *(_bar(one, x, display) for start in starts for x in trial.wins[start][i, columns]),
        ]
        for i, (one, other) in enumerate(trial.pairs)
    ]
    head = [
        f"Smaller peak error in {DRAWS:,} draws (±{1 / math.sqrt(DRAWS):.0%})",
        *(state.symbol + f", {words}" for words in starts.values() for state in display.charted),
    ]
    return table(head, rows)


def _columns(display: Display) -> list[int]:
    return list(map(display.column, display.charted))


def _bar(method: str, share: float, display: Display) -> Markup:
    return Markup(
        '<svg class="share" width="64" height="10" aria-hidden="true">'
        '<rect width="64" height="10"/><path d="M0 5H{:.1f}" stroke="{}" stroke-width="10"/>'
        '<path d="M32 0V10" stroke="currentColor"/></svg><span class="share">{:.0%}</span>'
    ).format(64 * share, STYLES[method].color(display.dark), share)


def _with_coverage(
    head: Sequence[str], rows: Sequence[Sequence[str]], trial: Trial, display: Display
) -> Markup:
    """More columns, or where those would not fit a second table."""
    held = {
        method: [
            "–" if math.isnan(share) else f"{share:.1%}" for share in shares[_columns(display)]
        ]
        for method, shares in trial.mean_coverage.items()
    }
    symbols = [state.symbol for state in display.charted]
    if display.narrow or len(symbols) > 2:
        second = [[method_label(method, display), *cells] for method, cells in held.items()]
        return table(head, rows) + table(["95% band holds", *symbols], second)
    pairs = zip_longest(rows, held.values(), fillvalue=[""] * len(symbols))
    return table(
        [*head, *(_HOLDS + symbol for symbol in symbols)], ([*row, *cells] for row, cells in pairs)
    )


def _share(error: float) -> str:
    if error >= 10:
        return f"{error:,.0f}×" if error < 1e6 else "off scale"
    return "–" if math.isnan(error) else f"{error:.{1 if error < 0.1 else 0}%}"
