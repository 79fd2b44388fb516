"""Raises the order until the series has converged, and tells how far its answer can be trusted."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.engine import kernel
from vdv_core.scenarios.scenario import Scenario

# Shares of a variance, or of a standard deviation in a mean, by which two orders may differ.
AGREEMENT = 0.05  # to be trusted
CONVERGED = 0.01  # for the order to stop rising: the higher one is then several times nearer
_HOPELESS = 3.0  # for a higher order to be worth trying
HIGHEST_ORDER = 12


@dataclass(frozen=True, eq=False)
class Series:
    order: int
    gaussians: Array  # (n, 9), at that order
    rival: int  # the order that it differs from most
    difference: Array  # (n,), from the orders next to it; infinite where one has no value


def summed(s: Scenario, solve: Callable[[int], Array], sizes: Array, checked: Array) -> Series:
    """`solve` gives an order's Gaussians, and `checked` (n,) is 1 for those that count, else 0."""

    def apart(low: Array, high: Array) -> Array:
        out = np.empty(len(low))
        differences(low, high, sizes, checked, out)
        return out

    order, low, high = s.order + 2, solve(s.order), solve(s.order + 2)
    difference = apart(low, high)
    if s.order_rule == "fixed":
        return Series(s.order, low, order, difference)
    rival = order - 2
    while order < HIGHEST_ORDER and CONVERGED < difference.max() < _HOPELESS:
        higher = solve(order + 2)
        onward = apart(high, higher)
        if onward.max() >= difference.max():  # the series has stopped converging
            rival, difference = order + 2, np.maximum(difference, onward)
            break
        rival, order, high, difference = order, order + 2, higher, onward
    if difference.max() > CONVERGED:
        # Even orders may then settle on one side of the truth, and odd ones on the other.
        odd = min(order + 1, HIGHEST_ORDER - 1)
        across = apart(solve(odd), high)
        if (across > AGREEMENT).sum() > (difference > AGREEMENT).sum():
            rival = odd
        difference = np.maximum(difference, across)
    return Series(order, high, rival, difference)


@kernel
def differences(low: Matrix, high: Matrix, sizes: Matrix, checked: Vector, out: Vector) -> None:
    """The largest in CA and CB: of the variances as a share, of the means in deviations."""
    for row in range(len(out)):
        out[row] = 0.0
        for state, entry in ((0, 3), (1, 6)):
            # Differences below these floors are the solver's, not the truncation's.
            level, spread = sizes[0, state], sizes[1, state]
            variance = high[row, entry] + 1e-5 * spread**2 + 1e-24 * (1 + level**2)
            in_variance = abs(low[row, entry] - high[row, entry]) / variance
            in_mean = abs(low[row, state] - high[row, state]) / (math.sqrt(variance) + 2e-3 * level)
            if checked[row]:
                known = in_variance + in_mean < math.inf
                out[row] = max(out[row], in_variance, in_mean) if known else math.inf


@kernel
def typical_sizes(gaussians: Matrix, sizes: Matrix) -> None:
    """Raises `sizes` (2, 3) to each state's largest value and standard deviation. Skips NaN."""
    for x in gaussians:
        for state, entry in ((0, 3), (1, 6), (2, 8)):
            if abs(x[state]) + abs(x[entry]) < math.inf:
                sizes[0, state] = max(sizes[0, state], abs(x[state]))
                sizes[1, state] = max(sizes[1, state], math.sqrt(abs(x[entry])))
