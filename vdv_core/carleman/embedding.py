"""Carleman embedding of any order about any center, generated from the model's polynomial drift.

With z = x - c, the vector ξ holds the monomials of z up to a degree, starting with the constant 1.
Itô's rule on each, with higher degrees dropped, gives dξ = A ξ dt + D ξ dB.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.reactor.model import Reactor
from vdv_core.reactor.terms import DRIFT_TERMS, Monomial, parameter

MEANS = slice(1, 4)  # where CA, CB and F stand in ξ
SQUARES = [4, 7, 9]  # and their squares


class Entry(NamedTuple):
    """`multiple` · two entries of (1, *reactor) · c^center_power · z^target."""

    target: Monomial
    center_power: Monomial
    multiple: float
    parameters: tuple[int, int]


@functools.cache
def monomials(order: int) -> tuple[Monomial, ...]:
    """Graded, and within a degree in the paper's order: 1, x1, x2, x3, x1², x1x2, x1x3, ..."""
    return tuple(
        (factors.count(0), factors.count(1), factors.count(2))
        for degree in range(order + 1)
        for factors in itertools.combinations_with_replacement(range(3), degree)
    )


@functools.cache
def powers(order: int) -> Indices:
    return np.array(monomials(order))


def generator(monomial: Monomial, *, moving: bool) -> Iterator[Entry]:
    """Itô's rule on one monomial of z. A `moving` center obeys c' = f(c), which cancels f(c)."""
    for state, drift_power, multiple, parameters in DRIFT_TERMS:
        # x^p = (c + z)^p, by the binomial theorem
        for z_power in itertools.product(*(range(p + 1) for p in drift_power)):
            if monomial[state] and (any(z_power) or not moving):
                ways = monomial[state] * math.prod(map(math.comb, drift_power, z_power))
                a, b, c = (monomial[i] + z_power[i] - (i == state) for i in range(3))
                p, q, r = (drift_power[i] - z_power[i] for i in range(3))
                yield Entry((a, b, c), (p, q, r), ways * multiple, parameters)
    a, b, c = monomial
    if c >= 2:
        yield Entry((a, b, c - 2), (0, 0, 0), c * (c - 1) / 2, (parameter("beta"),) * 2)


@functools.cache
def _entries(order: int) -> tuple[Indices, Indices, Array, Indices]:
    """For each entry of A: its flat place, center's power, multiple and parameters."""
    index = {monomial: i for i, monomial in enumerate(monomials(order))}
    rows = [
        (row * len(index) + index[entry.target], *entry[1:])
        for monomial, row in index.items()
        for entry in generator(monomial, moving=False)
        if entry.target in index
    ]
    place, center_power, multiple, parameters = map(np.array, zip(*rows, strict=True))
    return place, center_power, multiple, parameters.T


def drift_matrix(reactor: Reactor, order: int, center: Array | None = None) -> Array:
    """A, about a fixed center, by default the origin. Its first column is the paper's A0."""
    place, center_power, multiple, parameters = _entries(order)
    size, (one, other) = len(monomials(order)), np.array((1.0, *reactor))[parameters]
    shift = ~center_power.any(axis=1) if center is None else np.prod(center**center_power, axis=1)
    flat = np.bincount(place, multiple * one * other * shift, size * size)
    return np.asarray(flat, dtype=float).reshape(size, size)


def noise_matrix(reactor: Reactor, order: int) -> Array:
    """D, the same about every center. Its first column is the paper's G."""
    basis = monomials(order)
    matrix = np.zeros((len(basis), len(basis)))
    for row, (a, b, c) in enumerate(basis):
        if c:
            matrix[row, basis.index((a, b, c - 1))] = c * reactor.beta
    return matrix


def independent_moments(mean: Array, variance: Array, order: int) -> Array:
    """E[ξ] of a Gaussian with a diagonal covariance."""
    single = [np.ones(3), mean]
    for degree in range(2, order + 1):
        single.append(mean * single[-1] + (degree - 1) * variance * single[-2])
    moments: Array = np.array(single)[powers(order), (0, 1, 2)].prod(axis=1)
    return moments


def mean_and_variance(moments: Array) -> tuple[Array, Array]:
    """Read (n, 3) means and variances off (n, monomials) expectations."""
    mean = moments[:, MEANS]
    return mean, moments[:, SQUARES] - mean**2
