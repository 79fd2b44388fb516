"""Searches from several starts, and keeps each optimum that it finds."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood
from vdv_core.fitting.problem.scales import VARIANCES, Scales
from vdv_core.fitting.search.descent import Optimum, descend
from vdv_core.fitting.search.starts import starts, swapped
from vdv_core.reactor.gaussian import Gaussian

MOST_STARTS = 12
_ENOUGH = 4  # starts that agree
# In deviance.
_ROUGH = 1e-2
_FINE = 1e-9
AS_GOOD = 0.05
_WORTH_KEEPING = 25
# Longer logs are first searched in this many stretches of this many rows.
_STRETCHES = 6
_STRETCH = 400


@dataclass(frozen=True, eq=False)
class Search:
    optima: list[Optimum]  # the best first
    tried: int
    agreed: int


def search(likelihood: Likelihood, scales: Scales, until: float) -> Search:
    """The share of the likelihood's pulse rises to `until`."""
    sample, pulse = _sample(likelihood, scales), likelihood.pulse
    found: list[Optimum] = []
    ends: list[float] = []

    def search_from(u: Array) -> None:
        def known(at: Expansion) -> Optimum | None:
            return next((other for other in found if _leads_to(at, other)), None)

        optimum = descend(sample, u, _ROUGH, is_known=lambda at: known(at) is not None)
        if not (same := known(optimum.at)):
            found.append(same := optimum)
        ends.append(same.deviance)

    def agreed() -> int:
        return sum(end < min(ends) + 2 * AS_GOOD for end in ends)

    for u in itertools.islice(starts(sample, scales), MOST_STARTS):
        search_from(u)
        pulse.share += (until - pulse.share) / 8
        if agreed() >= _ENOUGH:
            break
    if not found:
        raise _hopeless(likelihood)
    tried, agreeing, least = len(ends), agreed(), min(ends)
    mirror = swapped(sample, min(found, key=lambda optimum: optimum.deviance).u)
    if mirror is not None and sample.deviance(mirror) < least + 4 * _WORTH_KEEPING:
        search_from(mirror)

    optima = [
        polished(likelihood, optimum.u)
        for optimum in sorted(found, key=lambda optimum: optimum.deviance)[:4]
        if optimum.deviance < min(ends) + _WORTH_KEEPING
        and likelihood.deviance(optimum.u) < math.inf
    ]
    if not optima:
        raise _hopeless(likelihood)
    pulse.share = until
    return Search(ranked(likelihood, optima), tried, agreeing if min(ends) > least - 1 else 1)


def polished(likelihood: Likelihood, u: Array) -> Optimum:
    """To the last digits, and onto any limit that is as good as where the search ended."""
    # On a long log the solver's steps leave ripples in the deviance, and nothing finer is real.
    tolerance = _FINE * max(1, len(likelihood.sensors) / 10) ** 1.5
    optimum = descend(likelihood, u, tolerance)
    u, pull = optimum.u, optimum.at.gradient
    for j in range(len(u)):
        moved = u.copy()
        moved[j] = likelihood.lowest[j] if pull[j] > 0 else likelihood.highest[j]
        near = pull[j] and abs(moved[j] - u[j]) < 0.5
        if near and likelihood.deviance(moved) <= optimum.deviance + tolerance:
            u = moved
    return optimum if u is optimum.u else Optimum(likelihood.expansion(u), optimum.converged, 0.0)


def ranked(likelihood: Likelihood, optima: list[Optimum]) -> list[Optimum]:
    """Of optima that are exactly as good, one with k1 above k2 comes first, whatever the start."""
    least = min(optimum.deviance for optimum in optima)

    def rank(optimum: Optimum) -> tuple[bool, float]:
        values = likelihood.values(optimum.u)
        preferred = values.get("k1", 0) > values.get("k2", 0) and optimum.deviance < least + 1e-3
        return not preferred, optimum.deviance

    return sorted(optima, key=rank)


def _leads_to(at: Expansion, other: Optimum) -> bool:
    """Whether a search is already within a known optimum's own uncertainty, and no better."""
    shift = at.u - other.u
    close = shift @ other.at.information @ shift < 4 and np.abs(shift).max() < 0.5
    return bool(close and at.deviance > other.deviance - _ROUGH)


def _sample(likelihood: Likelihood, scales: Scales) -> Likelihood:
    """The logs if they are short, and else stretches from all over them."""
    logs = likelihood.logs
    parts: list[Rows] = []
    begins: list[tuple[int, Gaussian | None]] = []
    for number, log in enumerate(logs):
        n = len(log.t)
        if n <= 1.5 * _STRETCHES * _STRETCH:
            parts.append(log)
            begins.append((number, None))
            continue
        for first in np.linspace(0, n - _STRETCH, _STRETCHES).astype(int):
            parts.append(part := Rows(*(column[first : first + _STRETCH] for column in log)))
            begins.append((number, _vague_start(likelihood, part, scales) if first else None))
    counts = sum((~np.isnan(part.readings)).sum(axis=0) for part in parts)
    # Stretches will not do for a slow sensor, of whose readings they hold too few.
    if len(parts) == len(logs) or (counts < np.minimum(scales.counts, 30)).any():
        return likelihood
    return Likelihood(likelihood.scenario, parts, likelihood.unknowns, likelihood.pulse, begins)


def _vague_start(likelihood: Likelihood, part: Rows, scales: Scales) -> Gaussian:
    start = likelihood.model.start.copy()
    for state, column in enumerate(part.readings.T):
        read = column[~np.isnan(column)]
        level = scales.flow if state == 2 else scales.levels[state]
        start[state], start[VARIANCES[state]] = read[0] if len(read) else level, (level / 3) ** 2
    return start


def _hopeless(likelihood: Likelihood) -> InputError:
    s = likelihood.scenario
    fitted = {unknown.key for unknown in likelihood.unknowns}
    exact = [key for key in ("sd_ca", "sd_cb", "sd_f") if key not in fitted and not getattr(s, key)]
    if exact:
        return InputError(
            f"No values meet the readings exactly, as {exact[0]} = 0 demands: give that sensor a "
            "noise above 0, or let it be fitted.",
            "sd",
        )
    return InputError(
        "The model runs away on this log from every start. Look for a wild reading, a wrong unit "
        "or a negative flow, and check the keys that are not fitted.",
        "log",
    )
