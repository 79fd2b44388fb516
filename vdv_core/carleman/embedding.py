"""Carleman embedding of any order about any center, generated from the model's polynomial drift.

With z = x - c, the vector ξ holds the monomials of z up to a degree, starting with the constant 1.
Itô's rule on each, with higher degrees dropped, gives dξ = A ξ dt + D ξ dB.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vdv_core.reactor.model import DRIFT_TERMS, Array, Monomial, drift_coefficients
from vdv_core.scenarios.scenario import Scenario

Indices = NDArray[np.intp]
ORIGIN = np.zeros(3)
MEANS = slice(1, 4)  # where CA, CB and F stand in ξ
SQUARES = [4, 7, 9]  # and their squares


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


@dataclass(frozen=True)
class Generator:
    """Sparse entries of A: A[row, column] += weight · coefficient[term] · c^center_power."""

    row: Indices
    column: Indices
    term: Indices  # one of DRIFT_TERMS, or one past them for the Itô term
    center_power: Indices  # (entries, 3)
    weight: Array

    def values(self, scenario: Scenario) -> Array:
        coefficients = np.array([*drift_coefficients(scenario), scenario.beta**2 / 2])
        return np.asarray(self.weight * coefficients[self.term])


@functools.cache
def generator(order: int, moving: bool = False) -> Generator:
    """The Itô generator on monomials. A `moving` center obeys c' = f(c), which cancels f(c)."""
    index = {monomial: i for i, monomial in enumerate(monomials(order))}
    entries = []
    for row, monomial in enumerate(powers(order)):
        for term, (state, drift_power) in enumerate(DRIFT_TERMS):
            if monomial[state] == 0:
                continue
            # x^p = (c + z)^p, by the binomial theorem
            for z_power in itertools.product(*(range(p + 1) for p in drift_power)):
                target = monomial + z_power - np.eye(3, dtype=int)[state]
                if target.sum() <= order and (any(z_power) or not moving):
                    weight = monomial[state] * math.prod(map(math.comb, drift_power, z_power))
                    center_power = np.subtract(drift_power, z_power)
                    entries.append((row, index[tuple(target)], term, center_power, float(weight)))
        a, b, c = monomial
        if c >= 2:
            entries.append((row, index[a, b, c - 2], len(DRIFT_TERMS), (0, 0, 0), c * (c - 1.0)))
    return Generator(*map(np.array, zip(*entries, strict=True)))


def drift_matrix(scenario: Scenario, order: int, center: Array = ORIGIN) -> Array:
    """A, about a fixed center. Its first column is the paper's A0."""
    entries, size = generator(order), len(monomials(order))
    values = entries.values(scenario) * np.prod(center**entries.center_power, axis=1)
    flat = np.bincount(entries.row * size + entries.column, values, size * size)
    return np.asarray(flat, dtype=float).reshape(size, size)


def noise_matrix(scenario: Scenario, order: int) -> Array:
    """D, the same about every center. Its first column is the paper's G."""
    basis = monomials(order)
    matrix = np.zeros((len(basis), len(basis)))
    for row, (a, b, c) in enumerate(basis):
        if c:
            matrix[row, basis.index((a, b, c - 1))] = c * scenario.beta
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
