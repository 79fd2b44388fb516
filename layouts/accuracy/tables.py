"""The Accuracy view's tables."""

import math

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
        [method_label(method, display), *cells(score.largest.tolist()), *_holds(trial, method)]
        for method, score in trial.scores.items()
    ]
    noise = np.fmax.reduce(trial.scores["ekf"].noise)
    rows.append(["Referee's noise", *cells(noise.tolist()), "", ""])
    head = [
        "Largest error",
        *(state + Markup(" mean<br>mol/L") for state in (CA, CB)),
        *(state + Markup("<br>variance") for state in (CA, CB)),
        *(_HOLDS + state for state in (CA, CB)),
    ]
    return table(head, rows)


def medians(trial: Trial, display: Display) -> Markup:
    median = trial.referee.quantile(0.5)[:, :2]
    rows = [
        [
            method_label(method, display),
            *map(number, np.abs(estimate.mean[:, :2] - median).max(axis=0)),
            *_holds(trial, method),
        ]
        for method, estimate in trial.estimates.items()
    ]
    head = [Markup("Farthest from<br>the median, mol/L"), CA, CB, _HOLDS + CA, _HOLDS + CB]
    return table(head, rows)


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


def _holds(trial: Trial, method: str) -> list[str]:
    return ["–" if math.isnan(share) else f"{share:.1%}" for share in trial.mean_coverage[method]]


def _share(error: float) -> str:
    if error >= 10:
        return f"{error:,.0f}×" if error < 1e6 else "off scale"
    return "–" if math.isnan(error) else f"{error:.{1 if error < 0.1 else 0}%}"
