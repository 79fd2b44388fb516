"""The Accuracy view's tables."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CA, CB, method_label, number, table
from layouts.style import STYLES
from vdv_core.accuracy.duels import DRAWS, PAIRS
from vdv_core.accuracy.trial import Trial

_HOLDS = Markup("95% band<br>holds ")


def scores(trial: Trial, display: Display) -> Markup:
    def cells(errors: list[float]) -> list[str]:
        return [*(number(error, 2) for error in errors[:2]), *map(_share, errors[2:])]

    rows = [
        [method_label(method, display), *cells(score.largest.tolist())]
        for method, score in trial.scores.items()
    ]
    noise = np.fmax.reduce(trial.scores["ekf"].noise)
    rows.append(["Referee's noise", *cells(noise.tolist())])
    head = [
        "Largest error",
        *(state + Markup(" mean<br>mol/L") for state in (CA, CB)),
        *(state + Markup("<br>variance") for state in (CA, CB)),
    ]
    return _with_coverage(head, rows, trial, display)


def medians(trial: Trial, display: Display) -> Markup:
    median = trial.referee.quantile(0.5)[:, :2]
    rows = [
        [
            method_label(method, display),
            *map(number, np.abs(estimate.mean[:, :2] - median).max(axis=0)),
        ]
        for method, estimate in trial.estimates.items()
    ]
    head = [Markup("Farthest from<br>the median, mol/L"), CA, CB]
    return _with_coverage(head, rows, trial, display)


def wins(trial: Trial, display: Display) -> Markup:
    starts = {"mean": "from the mean", "random": "random start"}
    rows = [
        [
            f"{STYLES[one].label} beats {STYLES[other].label}",
            *(_bar(one, share, display) for start in starts for share in trial.wins[start][i]),
        ]
        for i, (one, other) in enumerate(PAIRS)
    ]
    head = [
        f"Smaller peak error in {DRAWS:,} draws (±{1 / math.sqrt(DRAWS):.0%})",
        *(state + f", {words}" for words in starts.values() for state in (CA, CB)),
    ]
    return table(head, rows)


def _bar(method: str, share: float, display: Display) -> Markup:
    return Markup(
        '<svg class="share" width="64" height="10" aria-hidden="true">'
        '<rect width="64" height="10"/><path d="M0 5H{:.1f}" stroke="{}" stroke-width="10"/>'
        '<path d="M32 0V10" stroke="currentColor"/></svg><span class="share">{:.0%}</span>'
    ).format(64 * share, STYLES[method].color(display.dark), share)


def _with_coverage(
    head: Sequence[str], rows: Sequence[Sequence[str]], trial: Trial, display: Display
) -> Markup:
    """Two more columns, or on a narrow screen a second table."""
    held = {
        method: ["–" if math.isnan(share) else f"{share:.1%}" for share in shares]
        for method, shares in trial.mean_coverage.items()
    }
    if display.narrow:
        second = [[method_label(method, display), *cells] for method, cells in held.items()]
        return table(head, rows) + table(["95% band holds", CA, CB], second)
    pairs = zip_longest(rows, held.values(), fillvalue=("", ""))
    return table([*head, _HOLDS + CA, _HOLDS + CB], ([*row, *cells] for row, cells in pairs))


def _share(error: float) -> str:
    if error >= 10:
        return f"{error:,.0f}×" if error < 1e6 else "off scale"
    return "–" if math.isnan(error) else f"{error:.{1 if error < 0.1 else 0}%}"
