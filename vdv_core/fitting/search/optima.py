"""Searches from several starts, and keeps each optimum that it finds."""

import itertools
import math
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood
from vdv_core.fitting.search.descent import Optimum, descend
from vdv_core.fitting.search.starts import starts, swapped
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.results.estimate import Notice

MOST_STARTS = 12
_SHARE = 0.3  # of a fit's work
_ENOUGH = 4  # starts that agree
# In deviance.
_ROUGH = 1e-2
_FINE = 1e-9
AS_GOOD = 0.05
_WORTH_KEEPING = 25
_BOWL = 100
# Longer logs are first searched in this many stretches of this many rows.
_STRETCHES = 6
_STRETCH = 400


@dataclass(frozen=True, eq=False)
class Search:
    likelihood: Likelihood
    optima: list[Optimum]  # the best first
    tried: int
    agreed: int
    notes: tuple[Notice, ...] = ()  # on how the problem came to be posed so

    @property
    def best(self) -> Optimum:
        return self.optima[0]

    def noting(self, *notes: Notice) -> "Search":
        return replace(self, notes=(*self.notes, *notes))


def search(likelihood: Likelihood, /) -> Search:
    sample, pulse = _sample(likelihood), likelihood.pulse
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

    for u in itertools.islice(starts(sample), MOST_STARTS):
        search_from(u)
        pulse.share += max(_SHARE - pulse.share, 0) / 8
        if agreed() >= _ENOUGH:
            break
    if not found:
        raise _hopeless(likelihood)
    tried, agreeing, least = len(ends), agreed(), min(ends)
    mirrors = swapped(sample, min(found, key=lambda optimum: optimum.deviance).u)
    for deviance, mirror in sorted(((sample.deviance(u), u) for u in mirrors), key=itemgetter(0))[
        :3
    ]:
        if deviance < least + 4 * _WORTH_KEEPING:
            search_from(mirror)

    optima = [
        polished(likelihood, optimum.u)
        for optimum in sorted(found, key=lambda optimum: optimum.deviance)[:4]
        if optimum.deviance < min(ends) + _WORTH_KEEPING
        and likelihood.deviance(optimum.u) < math.inf
    ]
    if not optima:
        raise _hopeless(likelihood)
    agreeing = agreeing if min(ends) > least - 1 else 1
    return Search(likelihood, ranked(likelihood, optima), tried, agreeing)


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
    """Of optima that are exactly as good, one whose earlier rate is the faster comes first."""
    least, order = (
        min(optimum.deviance for optimum in optima),
        likelihood.scenario.network.constants,
    )
    rates = sorted(
        (order.index(x.row.of), j, x)
        for j, x in enumerate(likelihood.unknowns)
        if x.row.table == "constants"
    )

    def rank(optimum: Optimum) -> tuple[float, ...]:
        if optimum.deviance > least + 1e-3:
            return 1, optimum.deviance
        values = [x.value(optimum.u[j]) for _, j, x in rates]
        slower = (one <= other for one, other in itertools.combinations(values, 2))
        return 0, *slower, optimum.deviance

    return sorted(optima, key=rank)


def _leads_to(at: Expansion, other: Optimum) -> bool:
    """Whether a search is no better than a known optimum, and already within its bowl.

    That is within its own uncertainty, or where the deviance is as its curvature predicts.
    """
    shift, rise = at.u - other.u, at.deviance - other.deviance
    predicted = shift @ other.at.information @ shift
    close = predicted < 4 or (abs(rise - predicted) < 0.25 * predicted and predicted < _BOWL)
    return bool(close and np.abs(shift).max() < 0.5 and rise > -_ROUGH)


def _sample(likelihood: Likelihood) -> Likelihood:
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
            begins.append((number, _vague_start(likelihood, part) if first else None))
    counts = sum((~np.isnan(part.readings)).sum(axis=0) for part in parts)
    # Stretches will not do for a slow sensor, of whose readings they hold too few.
    wanted = np.minimum(list(likelihood.problem.scales.counts.values()), 30)
    if len(parts) == len(logs) or (counts < wanted).any():
        return likelihood
    return Likelihood(likelihood.problem, likelihood.pulse, likelihood.unknowns, parts, begins)


def _vague_start(likelihood: Likelihood, part: Rows) -> Gaussian:
    model, scales = likelihood.model, likelihood.problem.scales
    start = model.start.copy()
    for place, (state, column) in enumerate(
        zip(likelihood.scenario.states, part.readings.T, strict=False)
    ):
        read = column[~np.isnan(column)]
        level = scales.flow if state == "f" else scales.levels[state]
        start[place] = read[0] if len(read) else level
        start[model.layout.variances[place]] = (level / 3) ** 2
    return start


def _hopeless(likelihood: Likelihood) -> InputError:
    problem = likelihood.problem
    fitted = {sensor for unknown in likelihood.unknowns for sensor in unknown.sensors}
    for sensor in problem.sensors:
        if problem.scales.counts[sensor] and not problem.noise[f"sd.{sensor}"]:
            if sensor not in fitted:
                return InputError(
                    f"No values meet the readings exactly, as {problem.row(f'sd.{sensor}').key} = "
                    "0 demands: give that sensor a noise above 0, or let it be fitted.",
                    "sd",
                )
            if problem.choices.noise == "proportional":
                return InputError(
                    "No values meet the readings with a noise that is proportional alone, which "
                    "allows none where the model gives zero: fit both kinds of noise.",
                    "noise",
                )
    return InputError(
        "The model runs away on this log from every start. Look for a wild reading, a wrong unit "
        "or a negative flow, and check the keys that are not fitted.",
        "log",
    )
