"""Carleman embedding of any order about any center, generated from the drift's Taylor series.

With z = x - c, the vector ξ holds the monomials of z up to a degree, starting with the constant 1.
Itô's rule on each, with higher degrees dropped, gives dξ = A ξ dt + D ξ dB.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.reactor.balances import Balances
from vdv_core.reactor.gaussian import layout
from vdv_core.reactor.model import Model
from vdv_core.reactor.structure import BETA, Structure, by_structure
from vdv_core.reactor.taylor import Taylor, powers_of
from vdv_core.solving.ledger import Formula
from vdv_core.solving.tables import Table, evaluated

# A monomial is looked up by the sum of one of these for each of its factors.
_CODES = np.random.default_rng(0).integers(1 << 56, size=256)


class Moves(NamedTuple):
    """The terms of Itô's rule. Each takes `depth` factors of one `state` from a monomial, in every
    way that it can, and leaves its powers changed by `shift`, times a coefficient.
    """

    state: Indices
    depth: Indices
    shift: Indices  # (moves, states)
    coefficients: list[Formula]

    def on(self, powers: Indices, order: int) -> tuple[Indices, Indices, Indices]:
        """For each term up to a degree: which of the monomials, which move, and how many ways."""
        fits = powers.sum(axis=1)[:, None] <= order - self.shift.sum(axis=1)
        row, move = np.nonzero(fits & (powers.astype(np.int8)[:, self.state] >= self.depth))
        power = powers[row, self.state[move]]
        return row, move, np.where(self.depth[move] == 1, power, power * (power - 1) // 2)


def moves_of(balances: Balances, drift: list[Taylor], *, moving: bool) -> Moves:
    """A `moving` center obeys c' = f(c), which cancels the drift's value."""
    n, found = len(drift), []
    for state, slope in enumerate(drift):
        for layer in slope.layers[moving:]:
            found += [(state, 1, powers_of(m, n), formula) for m, formula in layer.items()]
    for state, slot in balances.structure.noises.items():
        strength = {(slot, 0, 0): 1.0}
        found.append((state, 2, [0] * n, balances.ledger.product(strength, strength)))
    states, depth, shift = (np.array([move[i] for move in found]) for i in range(3))
    shift[np.arange(len(found)), states] -= depth
    return Moves(states, depth, shift, [move[3] for move in found])


def codes(powers: Indices) -> Indices:
    return powers @ _CODES[: powers.shape[-1]]


def places_in(basis: Indices, wanted: Indices) -> Indices:
    """Where each of the `wanted` codes stands among the monomials of a basis that has them all."""
    own = codes(basis)
    order = np.argsort(own)
    return order[np.searchsorted(own, wanted, sorter=order)]


@functools.lru_cache(maxsize=64)
def monomials(states: int, order: int) -> Indices:
    """Their powers. Graded, and within a degree in the paper's order: 1, x1, x2, x1², x1x2, ..."""
    return np.array([
        [factors.count(state) for state in range(states)]
        for degree in range(order + 1)
        for factors in itertools.combinations_with_replacement(range(states), degree)
    ])  # fmt: skip


@by_structure
def _entries(structure: Structure, order: int) -> tuple[Table, Indices, Indices, Indices]:
    """The moves' coefficients, and for each term of A its flat place, its move and its ways."""
    balances, basis = Balances(structure, order), monomials(len(structure.states), order)
    moves = moves_of(balances, balances.drift(), moving=False)
    row, move, ways = moves.on(basis, order)
    column = places_in(basis, codes(basis)[row] + codes(moves.shift)[move])
    return balances.table(moves.coefficients), row * len(basis) + column, move, ways


def drift_matrix(model: Model, order: int, time: float, center: Array | None = None) -> Array:
    """A, about a fixed center, by default the origin. Its first column is the paper's A0."""
    table, place, move, ways = _entries(model.structure, order)
    n = len(model.states)
    size, point = len(monomials(n, order)), np.zeros(n) if center is None else center
    coefficients = evaluated(table, model.values_at(time), point[None])[0]
    flat = np.bincount(place, ways * coefficients[move], size * size)
    return np.asarray(flat, dtype=float).reshape(size, size)


def noise_matrix(model: Model, order: int) -> Array:
    """D, the same about every center. Its first column is the paper's G."""
    basis = monomials(len(model.states), order)
    matrix, rows = np.zeros((len(basis), len(basis))), np.flatnonzero(basis[:, model.flow])
    columns = places_in(basis, codes(basis[rows]) - _CODES[model.flow])
    matrix[rows, columns] = basis[rows, model.flow] * model.values[BETA]
    return matrix


def independent_moments(mean: Array, variance: Array, powers: Indices) -> Array:
    """The expectations of monomials, under a Gaussian with a diagonal covariance."""
    single = [np.ones(len(mean)), mean]
    for degree in range(2, powers.max() + 1):
        single.append(mean * single[-1] + (degree - 1) * variance * single[-2])
    moments: Array = np.array(single)[powers, np.arange(len(mean))].prod(axis=-1)
    return moments


def mean_and_variance(moments: Array, states: int) -> tuple[Array, Array]:
    """Read means and variances off (n, monomials) expectations."""
    mean = moments[:, 1 : 1 + states]
    return mean, moments[:, 1 + layout(states).variances] - mean**2
