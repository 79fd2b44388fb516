"""The moment equations of the Carleman embedding about the noise-free path.

The state is y = (E[ξ], x̄), where x̄' = f(x̄) and ξ holds the monomials of z = x - x̄. The matrix of
E[ξ] is affine in x̄ and E[ξ] begins with the constant 1, so every term of y' is a weight times two
entries of y.
"""

import functools

import numpy as np

from vdv_core.carleman.embedding import Indices, generator, monomials, powers
from vdv_core.reactor.model import DRIFT_TERMS, Array, drift_coefficients
from vdv_core.scenarios.scenario import Scenario


class MomentEquations:
    def __init__(self, scenario: Scenario, order: int) -> None:
        self.order, self.size = order, len(monomials(order)) + 3
        self._row, self._left, self._right, place = _pattern(order)
        moment_weights = generator(order, moving=True).values(scenario)
        weights = np.concatenate((moment_weights, drift_coefficients(scenario)))
        self._weight = np.bincount(place, weights)

    def slope(self, y: Array, _time: float) -> Array:
        terms = y[self._left]
        terms *= y[self._right]
        terms *= self._weight
        return np.bincount(self._row, terms, self.size)  # type: ignore[return-value]

    def jacobian(self, y: Array, _time: float) -> Array:
        size, row = self.size, self._row * self.size
        flat = np.bincount(row + self._left, self._weight * y[self._right], size * size)
        flat += np.bincount(row + self._right, self._weight * y[self._left], size * size)
        return np.asarray(flat, dtype=float).reshape(size, size)

    def magnitudes(self, level: Array, spread: Array) -> Array:
        """The size of each entry of y, from the states' sizes and standard deviations. Never 0."""
        spread = np.maximum(spread, 1e-12 * level + 1e-25)
        return np.concatenate((np.prod(spread ** powers(self.order), axis=1), level + spread))


@functools.cache
def _pattern(order: int) -> tuple[Indices, Indices, Indices, Indices]:
    """Each distinct term's row and its two factors' places in y, and each weight's term."""
    entries, center = generator(order, moving=True), len(monomials(order))
    power = entries.center_power
    factor = np.where(power.any(axis=1), center + power.argmax(axis=1), 0)
    terms = list(zip(entries.row, entries.column, factor, strict=True))
    for state, monomial in DRIFT_TERMS:
        factors = [*(center + np.repeat(range(3), monomial)), 0, 0]
        terms.append((center + state, factors[0], factors[1]))
    distinct, place = np.unique(terms, axis=0, return_inverse=True)
    row, left, right = distinct.T.copy()
    return row, left, right, place
