"""What the flow's noise leaves of a stable steady state: the mean, the scatter, and the lost yield.

The yield is the product B that leaves for each mole of A that is fed, E[F CB] / (E[F] CAf). It is
not E[CB] / CAf, because CB moves with the flow that carries it out.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Flags, Indices
from vdv_core.carleman.series import AGREEMENT
from vdv_core.operating.curves import Stretch, stretch_of
from vdv_core.operating.operation import Operation
from vdv_core.operating.stationary import Equations, equations, stationary_moments
from vdv_core.reactor.steady import NEGLIGIBLE, SteadyState
from vdv_core.reactor.structure import Structure, by_structure
from vdv_core.scenarios.scenario import Scenario

# A mean flow of fewer standard deviations runs backwards for over 2.3% of the time. One that is as
# near to the end of its branch is as often past it.
FORWARD = 2.0
_ORDERS = (2, 4, 6, 8)
_BUDGET = 5e6  # ns at one flow, of the 30 to 50 that a chart needs
_ENDS = np.array([-1.959964, 1.959964])[:, None, None]  # of a normal distribution's middle 95%
_MAX_SKEW = 1.5  # beyond it, three moments no longer place the band's ends


@dataclass(frozen=True, eq=False)
class Scatter:
    """At n steady states: how far the means (n, shown states), and the ends of their 95% bands, lie
    from those. `lost_yield` (n,) is a share of the feed, negative for a gain.

    NaN where a value cannot be trusted.
    """

    mean: Array
    low: Array
    high: Array
    lost_yield: Array


@dataclass(frozen=True, eq=False)
class NoiseCost:
    """`curves` are along an operation's stretches. `lost` are the yields at its point and its best.

    The rest tell why there are gaps: the network is too large; the flow would run backwards, or
    past the end of a branch; the orders disagree.
    """

    flow_sd: float
    curves: list[Scatter]
    lost: tuple[float, float]
    too_large: bool
    backwards: bool
    tipping: bool
    too_strong: bool


def flow_sd(s: Scenario) -> float:
    """In the long run, in L/s. Infinite for a flow that nothing pulls back."""
    if s.beta < NEGLIGIBLE:
        return 0.0
    return s.beta / math.sqrt(2 * s.alpha) if s.alpha >= NEGLIGIBLE else math.inf


@by_structure
def affordable(structure: Structure, states: tuple[int, ...]) -> tuple[Equations, ...]:
    """The two highest orders that a drag can afford, or none."""
    found: list[Equations] = []
    for order in _ORDERS:
        if len(found) > 1 and found[-1].cost * 4 > _BUDGET:  # the next is not worth setting up
            break
        if (one := equations(structure, states, order)) is None or one.cost > _BUDGET:
            break
        found.append(one)
    return tuple(found[-2:]) if len(found) > 1 else ()


def noise_cost(operation: Operation, stride: int = 5) -> NoiseCost:
    """A curve is solved at every `stride`th flow, and is interpolated between those."""
    model, along = operation.model, operation.stretches
    sd = flow_sd(model.scenario)

    def holds(point: SteadyState | None) -> bool:
        if not (point and point.stable):
            return False
        own = stretch_of(model, point, along) if len(along) > 1 else None
        return own is None or bool(_clear(own, np.array(point.flow), sd))

    marks = [
        point.x if point and holds(point) else None for point in (operation.point, operation.best)
    ]
    clear = [_clear(one, one.flow, sd) for one in along]
    rows = [np.union1d(k[::stride], k[-1:]) for k in map(np.flatnonzero, clear)]
    none = np.full(len(model.states), np.nan)
    points = [[none if x is None else x for x in marks]]
    table = _table(
        operation, np.vstack(points + [one.x[k] for one, k in zip(along, rows, strict=True)])
    )
    bounds = itertools.pairwise(np.cumsum([2, *map(len, rows)]))
    curves = [
        _scatter(_between(one.flow, k, table[:, first:stop]))
        for one, k, (first, stop) in zip(along, rows, bounds, strict=True)
    ]
    stable = [
        (one.flow >= FORWARD * sd, own) for one, own in zip(along, clear, strict=True) if one.stable
    ]
    return NoiseCost(
        sd,
        curves,
        (float(table[-1, 0]), float(table[-1, 1])),
        too_large=0 < sd < math.inf and not affordable(model.structure, operation.shown),
        backwards=not all(forward.all() for forward, _ in stable),
        tipping=any((forward & ~own).any() for forward, own in stable),
        too_strong=bool(np.isnan(_scatter(table[:, 2:]).low).any()),
    )


def scatter(operation: Operation, points: Array) -> Scatter:
    """About stable steady states (n, states), if the tank stays near them."""
    return _scatter(_table(operation, points))


def _clear(stretch: Stretch, flow: Array, sd: float) -> Flags:
    """Whether the flow seldom leaves the stretch."""
    low, high = stretch.limits
    return np.asarray(stretch.stable & (np.minimum(flow - low, high - flow) >= FORWARD * sd))


def _between(flow: Array, rows: Indices, table: Array) -> Array:
    if not len(rows):
        return np.full((len(table), len(flow)), np.nan)
    x = np.log(flow)
    return np.array([np.interp(x, x[rows], y, left=np.nan, right=np.nan) for y in table])


def _scatter(table: Array) -> Scatter:
    mean, low, high = np.split(table[:-1].T, 3, axis=1)
    return Scatter(mean, low, high, table[-1])


def _table(operation: Operation, points: Array) -> Array:
    """The fields of `Scatter`, in rows."""
    model = operation.model
    sd = flow_sd(model.scenario)
    table = np.full((3 * len(operation.shown) + 1, len(points)), np.nan)
    forward = points[:, model.flow] >= FORWARD * sd
    if not sd:
        table[:, forward] = 0.0
    elif forward.any() and (orders := affordable(model.structure, operation.shown)):
        rest = points[forward]
        with np.errstate(all="ignore"):  # what overflows is not trusted
            rough, fine = (_at_order(operation, one, rest, sd) for one in orders)
            table[:, forward] = _agreed(rough, fine, 1e-14 * np.abs(rest.T[list(operation.shown)]))
    return table


@dataclass(frozen=True, eq=False)
class _Found:
    offsets: Array  # (3, states, n): of the mean, and of the band's two ends
    spread: Array
    skew: Array
    gains: Array  # (2, n): the parts of the yield that is gained


def _at_order(operation: Operation, e: Equations, rest: Array, sd: float) -> _Found:
    model, shown = operation.model, list(operation.shown)
    share = sd / rest[:, model.flow]
    sizes = np.where(rest > 0, rest, 1.0) * share[:, None]
    mean, square, cube, carried = stationary_moments(model, e, rest, sizes)
    variance = square - mean**2
    skew = (cube - mean * (3 * variance + mean**2)) / variance**1.5
    skew = np.where((variance == 0) | (e.wanted[2, :, None] == 0), 0.0, skew)
    low, high = mean + np.sqrt(variance) * _skewed(_ENDS, skew)
    gains, own = np.full((2, len(rest)), np.nan), sizes.T[shown]
    if operation.product is not None and operation.fed:
        k = shown.index(operation.product)
        gains = np.array([mean[k], share * carried[k]]) * own[k] / operation.fed
    return _Found(np.array([mean, low, high]) * own, np.sqrt(variance) * own, skew, gains)


def _skewed(normal: Array, skew: Array) -> Array:
    """Quantiles of a standardized gamma distribution, after Wilson and Hilferty."""
    shifted = normal - skew / 6
    bend = shifted * skew / 6
    quantiles: Array = shifted * (1 + bend + bend**2 / 3)
    return quantiles


def _agreed(rough: _Found, fine: _Found, rounding: Array) -> Array:
    """A band needs higher moments than a mean does, and so is the first to fail."""
    apart = np.abs(fine.offsets - rough.offsets)
    means = apart[0] <= AGREEMENT * np.abs(fine.offsets[0]) + 1e-3 * fine.spread + rounding
    bands = apart[1:].max(axis=0) <= 2 * AGREEMENT * fine.spread + rounding
    bands &= means & (np.abs(fine.skew) <= _MAX_SKEW)
    gain = fine.gains.sum(axis=0)
    yields = np.abs(gain - rough.gains.sum(axis=0)) <= AGREEMENT * np.abs(fine.gains).sum(axis=0)
    trusted = np.vstack((means, bands, bands, yields))
    return np.where(trusted, np.vstack((*fine.offsets, -gain)), np.nan)
