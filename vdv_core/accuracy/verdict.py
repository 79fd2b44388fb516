"""One sentence on which estimate to trust, from the measured errors alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vdv_core.accuracy.scores import Errors
from vdv_core.results.estimate import Notice
from vdv_core.results.referee import Referee
from vdv_core.results.states import species_count
from vdv_core.wording import capitalized, listed

NAMES = {"carleman": "Carleman", "lifted": "Lifted", "ekf": "the EKF", "centered": "Centered"}
# A method is wrong once its variance is off by this share, or its mean by this many deviations.
WRONG = 0.1


@dataclass(frozen=True)
class Verdict:
    winner: str | None
    sentence: Notice


def verdict(
    scores: Mapping[str, Errors], coverage: Mapping[str, float], referee: Referee, horizon: float
) -> Verdict:
    """A method beats another if it is clearly nearer in a mean or a variance, and never farther."""
    for notice in referee.notices:
        if notice.code == "split":
            return Verdict(None, replace(notice, template=f"No winner. {notice.template}"))
    if referee.trusted_until != horizon:
        text = (
            "No winner: after {time} a few wild paths keep the true means and variances from "
            "settling, so go by the referee's median and quantiles."
        )
        return Verdict(None, Notice("unsettled", text, referee.trusted_until))

    def nearer(one: str, other: str) -> bool:
        return bool((scores[one].at_most < scores[other].at_least).any())

    def beaten(method: str) -> bool:
        return any(nearer(other, method) and not nearer(method, other) for other in scores)

    best = [method for method in scores if not beaten(method)] or list(scores)
    wrong = all(is_wrong(scores[method], referee) for method in best)
    names = listed([NAMES[method] for method in best])
    if wrong:
        nearest = f"even the nearest, {names}, is" if len(best) == 1 else "each is"
        text = (
            f"No method can be trusted here: {nearest} off by over {WRONG:.0%} of the true "
            "variance or spread, so use the referee."
        )
        return Verdict(None, Notice("all-wrong", text))
    if len(best) == 1:
        return Verdict(best[0], Notice("winner", _praise(best[0], scores, coverage, referee)))
    if any(nearer(one, other) for one in best for other in best):
        text = f"Too close to call between {names}: each is nearer the referee in some respect."
    else:
        text = (
            f"Too close to call between {names}: with {referee.paths:,} paths, the referee's own "
            "noise covers the difference."
        )
    return Verdict(None, Notice("too-close", text))


def is_wrong(score: Errors, referee: Referee) -> bool:
    assert referee.variance is not None
    spread = np.sqrt(referee.variance[:, :-1].max(axis=0))
    return bool((score.at_least > WRONG * np.append(spread, np.ones(len(spread)))).any())


def _praise(
    winner: str, scores: Mapping[str, Errors], coverage: Mapping[str, float], referee: Referee
) -> str:
    species = species_count(referee.states)
    mean_error = {method: score.largest[:species].max() for method, score in scores.items()}
    second = min((method for method in scores if method != winner), key=lambda m: mean_error[m])
    name = capitalized(NAMES[winner])
    text = (
        f"{name} is the most accurate here: its mean is within {mean_error[winner]:.2g} mol/L of "
        f"the referee's, against {mean_error[second]:.2g} for {NAMES[second]}"
    )
    if np.isfinite(coverage[winner]):
        text += f", and its 95% band holds {coverage[winner]:.0%} of the paths"
    return text + "."
