"""What the flow's noise leaves of a steady state: the mean, the scatter, and the lost yield.

The yield is the B that leaves for each mole of A that is fed, E[F CB] / (E[F] CAf). It is not
E[CB] / CAf, because CB moves with the flow that carries it out.
"""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.carleman.series import AGREEMENT
from vdv_core.carleman.stationary import stationary_moments
from vdv_core.reactor.closed_forms import NEGLIGIBLE, Kinetics, concentrations
from vdv_core.reactor.operation import Operation
from vdv_core.reactor.terms import Reactor, reactor
from vdv_core.scenarios.scenario import Scenario

ORDERS = (6, 8)
# A mean flow of fewer standard deviations runs backwards for over 2.3% of the time.
FORWARD = 2.0
_ENDS = np.array([-1.959964, 1.959964])[:, None, None]  # of a normal distribution's middle 95%
_MAX_SKEW = 1.5  # beyond it, three moments no longer place the band's ends


@dataclass(frozen=True, eq=False)
class Scatter:
    """At n mean flows: how far CA's and CB's (n, 2) means, and the ends of their 95% bands, lie
    from the steady states, in mol/L. `lost_yield` (n,) is a share of the feed, negative for a gain.

    NaN where a value cannot be trusted.
    """

    mean: Array
    low: Array
    high: Array
    lost_yield: Array


@dataclass(frozen=True, eq=False)
class NoiseCost:
    """`curve` is at an operation's `dilution`; `marks` is at its point, then at its best if any."""

    flow_sd: float
    curve: Scatter
    marks: Scatter


def flow_sd(s: Scenario) -> float:
    """In the long run, in L/s. Infinite for a flow that nothing pulls back."""
    if s.beta < NEGLIGIBLE:
        return 0.0
    return s.beta / math.sqrt(2 * s.alpha) if s.alpha >= NEGLIGIBLE else math.inf


def noise_cost(s: Scenario, operation: Operation, stride: int = 5) -> NoiseCost:
    """The curve is solved at every `stride`th flow, and is interpolated between those."""
    marks = [point.dilution for point in (operation.point, operation.best) if point]
    n, sd = len(operation.dilution), flow_sd(s)
    lowest = min(int(np.searchsorted(operation.dilution * s.v, FORWARD * sd)), n - 1)
    solved = np.append(np.arange(lowest, n - 1, stride), n - 1)
    table = _table(s, np.append(marks, operation.dilution[solved]))
    curve = [np.interp(np.arange(n), solved, row[len(marks) :], left=np.nan) for row in table]
    return NoiseCost(sd, _scatter(np.array(curve)), _scatter(table[:, : len(marks)]))


def scatter(s: Scenario, dilution: Array) -> Scatter:
    """At each mean F/v, in 1/s."""
    return _scatter(_table(s, dilution))


def _scatter(table: Array) -> Scatter:
    return Scatter(table[0:2].T, table[2:4].T, table[4:6].T, table[6])


def _table(s: Scenario, dilution: Array) -> Array:
    """(7, n): the fields of `Scatter`."""
    k, sd = Kinetics.of(s), flow_sd(s) / s.v
    table = np.full((7, len(dilution)), np.nan if sd else 0.0)
    forward = dilution >= FORWARD * sd
    if sd and forward.any():
        # With F/v as the third state, the volume drops out.
        r = reactor(s)._replace(**vars(k), per_volume=1.0, beta=s.beta / s.v)
        rest = np.column_stack((*concentrations(k, dilution[forward]), dilution[forward]))
        with np.errstate(all="ignore"):  # what overflows is not trusted
            rough, fine = (_at_order(r, rest, sd, order) for order in ORDERS)
            table[:, forward] = np.where(_agree(rough, fine, rest), fine[:7], np.nan)
    return table


def _at_order(r: Reactor, rest: Array, sd: float, order: int) -> Array:
    """The rows of `_table`, then the size of the lost yield's parts, the skews and the sds."""
    share = sd / rest[:, 2]
    sizes = np.where(rest > 0, rest, 1.0) * share[:, None]
    try:
        z = stationary_moments(r, rest, sizes, order)
    except np.linalg.LinAlgError:
        return np.full((12, len(rest)), np.nan)
    mean, square, cube = (np.array([z[n, 0, 0], z[0, n, 0]]) for n in (1, 2, 3))
    variance = square - mean**2
    skew = np.where(variance == 0, 0.0, (cube - mean * (3 * variance + mean**2)) / variance**1.5)
    low, high = mean + np.sqrt(variance) * _skewed(_ENDS, skew)
    parts = np.array([mean[1], share * z[0, 1, 1]]) * sizes[:, 1] / r.caf
    *offsets, spread = np.array([mean, low, high, np.sqrt(variance)]) * sizes.T[:2]
    return np.vstack((*offsets, -parts.sum(axis=0), np.abs(parts).sum(axis=0), skew, spread))


def _skewed(normal: Array, skew: Array) -> Array:
    """Quantiles of a standardized gamma distribution, after Wilson and Hilferty."""
    shifted = normal - skew / 6
    bend = shifted * skew / 6
    quantiles: Array = shifted * (1 + bend + bend**2 / 3)
    return quantiles


def _agree(rough: Array, fine: Array, rest: Array) -> Flags:
    """(7, n). A band needs higher moments than a mean does, and so is the first to fail."""
    apart, rounding = np.abs(fine - rough), 1e-14 * rest.T[:2]
    means = apart[0:2] <= AGREEMENT * np.abs(fine[0:2]) + 1e-3 * fine[10:] + rounding
    bands = np.maximum(apart[2:4], apart[4:6]) <= 2 * AGREEMENT * fine[10:] + rounding
    bands &= means & (np.abs(fine[8:10]) <= _MAX_SKEW)
    return np.vstack((means, bands, bands, apart[6] <= AGREEMENT * fine[7]))
