"""Raises the order until the series has converged, and tells how far its answer can be trusted."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.engine import kernel
from vdv_core.reactor.model import Constants, Model

# Shares of a variance, or of a standard deviation in a mean, by which two orders may differ.
AGREEMENT = 0.05  # to be trusted
CONVERGED = 0.01  # for the order to stop rising: the higher one is then several times nearer
_HOPELESS = 3.0  # for a higher order to be worth trying
HIGHEST_ORDER = 12


@dataclass(frozen=True, eq=False)
class Series:
    order: int
    gaussians: Array  # at that order
    rival: int  # the order that it differs from most
    difference: Array  # (n,), from the orders next to it; infinite where one has no value
    stopped: bool = False  # by the budget, short of an order that it would have tried


def summed(
    model: Model, solve: Callable[[int], Array | None], sizes: Array, checked: Array
) -> Series:
    """`solve` is as `moment_path`, and `checked` (n,) is 1 for the rows that count, else 0."""

    def apart(low: Array, high: Array) -> Array:
        out = np.empty(len(low))
        differences(model.constants, low, high, sizes, checked, out)
        return out

    def at_most(order: int) -> tuple[int, Array]:
        return (order, found) if (found := solve(order)) is not None else at_most(order - 1)

    s, solve = model.scenario, functools.cache(solve)
    first, low = at_most(s.order)
    order, high = s.order + 2, solve(s.order + 2) if first == s.order else None
    if high is None:
        rival, below = at_most(max(first - 1, 1))
        # Below order 4 the variance is hardly better than the EKF's, so agreement proves nothing.
        difference = apart(below, low) if first >= 4 else np.full(len(low), np.inf)
        return Series(first, low, rival, difference, stopped=True)
    difference = apart(low, high)
    if s.order_rule == "fixed":
        return Series(s.order, low, order, difference)
    rival, stopped = order - 2, False
    while order < HIGHEST_ORDER and CONVERGED < difference.max() < _HOPELESS:
        if (higher := solve(order + 2)) is None:
            stopped = True
            break
        onward = apart(high, higher)
        if onward.max() >= difference.max():  # the series has stopped converging
            rival, difference = order + 2, np.maximum(difference, onward)
            break
        rival, order, high, difference = order, order + 2, higher, onward
    if difference.max() > CONVERGED:
        # Even orders may then settle on one side of the truth, and odd ones on the other.
        odd = min(order + 1, HIGHEST_ORDER - 1)
        odd, other = at_most(order - 1 if stopped or solve(odd) is None else odd)
        across = apart(other, high)
        if (across > AGREEMENT).sum() > (difference > AGREEMENT).sum():
            rival = odd
        difference = np.maximum(difference, across)
    return Series(order, high, rival, difference, stopped)


@kernel
def differences(
    c: Constants, low: Matrix, high: Matrix, sizes: Matrix, checked: Vector, out: Vector
) -> None:
    """The largest of the states that react: in a variance as a share, in a mean in deviations."""
    for row in range(len(out)):
        out[row] = 0.0
        for state in range(c.flow):
            # Differences below these floors are the solver's, not the truncation's.
            entry, level, spread = c.places[state, state], sizes[0, state], sizes[1, state]
            variance = high[row, entry] + 1e-5 * spread**2 + 1e-24 * (1 + level**2)
            in_variance = abs(low[row, entry] - high[row, entry]) / variance
            in_mean = abs(low[row, state] - high[row, state]) / (math.sqrt(variance) + 2e-3 * level)
            if checked[row]:
                known = in_variance + in_mean < math.inf
                out[row] = max(out[row], in_variance, in_mean) if known else math.inf


def typical_sizes(model: Model, *paths: Array) -> Array:
    """(2, states): each state's largest value and standard deviation. Skips NaN."""
    sizes = np.zeros((2, len(model.states)))
    for gaussians in paths:
        _raise_sizes(model.layout.places, gaussians, sizes)
    return sizes


@kernel
def _raise_sizes(places: WholeMatrix, gaussians: Matrix, sizes: Matrix) -> None:
    for x in gaussians:
        for state in range(len(places)):
            mean, variance = abs(x[state]), abs(x[places[state, state]])
            if mean + variance < math.inf:
                sizes[0, state] = max(sizes[0, state], mean)
                sizes[1, state] = max(sizes[1, state], math.sqrt(variance))
