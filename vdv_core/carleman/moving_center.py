"""The moment equations about the noise-free path x̄, where x̄' = f(x̄) and z = x - x̄.

Their coefficients are affine in x̄, so with x̄ among the unknowns they are a quadratic system. The
EKF is what is left at degree 2 when the drift is linearized, so both come from one generator.

    EKF         y = (1, x̄, E[z zᵀ])
    with Φ      y = (1, x̄, E[z zᵀ], the transition matrix by rows)
    order N     y = (1, x̄, E[z zᵀ], E[z], the higher moments that those need)
"""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import WholeMatrix
from vdv_core.carleman.embedding import generator, monomials
from vdv_core.reactor.model import COVARIANCE, TRIANGLE
from vdv_core.reactor.terms import DRIFT_TERMS, Monomial
from vdv_core.solving.system import System, Term, quadratic_system

GAUSSIAN = slice(1, 10)  # where x̄ and E[z zᵀ] stand in y
REST = 10  # and where Φ or E[z] begins

_ONE, _FIRST, _SECOND = monomials(2)[0], monomials(2)[1:4], monomials(2)[4:]
# A covariance is as large as its two standard deviations make it, even where it passes through 0.
_SIZED_BY = {
    1 + COVARIANCE[i][j]: (1 + COVARIANCE[i][i], 1 + COVARIANCE[j][j])
    for i, j in zip(*TRIANGLE, strict=True)
}


class Moments(NamedTuple):
    system: System
    powers: WholeMatrix  # the monomial of z in each entry of y; 0 for the first four
    # Stein's lemma gives a Gaussian's moments: y[row] += multiple · y[covariance] · y[lower].
    stein: WholeMatrix


@functools.cache
def linearized(with_transition: bool) -> System:
    place = _places(_SECOND)
    terms = [*_center_terms(), *_moment_terms(place, linear=True)]
    if not with_transition:
        return quadratic_system(REST, terms, _SIZED_BY)
    for column in range(3):  # each column of Φ moves as a deviation does
        deviation = {monomial: REST + 3 * row + column for row, monomial in enumerate(_FIRST)}
        terms += _moment_terms(deviation, linear=True)
    return quadratic_system(REST + 9, terms, _SIZED_BY)


@functools.cache
def moments(order: int) -> Moments:
    kept = [*_SECOND, *_FIRST]
    for monomial in kept:  # grows as it goes; CB's power never rises, which halves the count
        targets = {entry.target for entry in generator(monomial, moving=True)}
        kept += sorted(t for t in targets if 0 < sum(t) <= order and t not in kept)
    place = _places((*kept[:9], *sorted(kept[9:], key=sum)))
    terms = [*_center_terms(), *_moment_terms(place, linear=False)]
    powers = np.zeros((3 + len(place), 3), dtype=np.uint32)
    powers[list(place.values())] = list(place)
    stein = np.array(list(_stein(place)), dtype=np.uint32).reshape(-1, 4)
    return Moments(quadratic_system(len(powers), terms, _SIZED_BY), powers, stein)


def _places(kept: tuple[Monomial, ...]) -> dict[Monomial, int]:
    return {_ONE: 0} | {monomial: 4 + i for i, monomial in enumerate(kept)}


def _center_factors(power: Monomial) -> list[int]:
    return [1 + state for state in range(3) for _ in range(power[state])] + [0, 0]


def _center_terms() -> Iterator[Term]:
    for state, monomial, multiple, parameters in DRIFT_TERMS:
        left, right, *_ = _center_factors(monomial)
        yield Term(1 + state, (left, right), multiple, parameters)


def _moment_terms(place: Mapping[Monomial, int], *, linear: bool) -> Iterator[Term]:
    for monomial, row in place.items():
        for target, center_power, multiple, parameters in generator(monomial, moving=True):
            if target in place and not (linear and sum(target) > sum(monomial)):
                factors = (place[target], _center_factors(center_power)[0])
                yield Term(row, factors, multiple, parameters)


def _stein(place: Mapping[Monomial, int]) -> Iterator[tuple[int, int, int, int]]:
    """E[zi g(z)] = Σj Pij E[∂g/∂zj]."""
    for monomial, row in place.items():
        if sum(monomial) > 2 and sum(monomial) % 2 == 0:
            i = int(np.argmax(monomial))
            g = [power - (state == i) for state, power in enumerate(monomial)]
            for j in np.flatnonzero(g):
                a, b, c = (power - int(state == j) for state, power in enumerate(g))
                yield row, g[j], 1 + COVARIANCE[i][j], place[a, b, c]
