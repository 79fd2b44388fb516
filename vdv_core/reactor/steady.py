"""The reactor at rest under a constant flow: every steady state, and the branches that they form.

Newton's method runs from many starts at once. What it finds is the next round's starts at the
neighboring flows, and so are the points halfway between two steady states, where unstable ones lie.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from vdv_core.arrays import Array, Flags, Indices
from vdv_core.reactor.model import Model
from vdv_core.scenarios.parameters import ZERO_CELSIUS

_PROBES = 16  # flows at which the search starts from everywhere
_STARTS = 24
_MOST_ITERATIONS = 90
_MOST_ROUNDS = 12
_MOST_DEGREES = 30  # in one step of Newton's: Arrhenius' law is far from straight beyond
_SAME = 1e-5


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`x` has every state. `jacobian` (m, m + 1) is by the m that react, and then by the flow."""

    flow: float
    x: Array
    jacobian: Array

    @functools.cached_property
    def poles(self) -> Array:
        return np.linalg.eigvals(self.jacobian[:, :-1])  # type: ignore[return-value]

    @property
    def stable(self) -> bool:
        return bool(self.poles.real.max() < 0)

    @property
    def gain(self) -> Array:
        """How far each state settles from here, for each L/s."""
        return -_solved(self.jacobian[None, :, :-1], self.jacobian[None, :, -1])[0]  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Branch:
    """At rising flows, from one fold or end of the range to the next."""

    flow: Array
    x: Array
    stable: Flags


def steady_states(model: Model, flow: float) -> list[SteadyState]:
    """Under a flow above zero. None has a negative concentration."""
    _, points = _search(model, np.array([flow]), 4 * _STARTS)
    return _described(model, points)


def steady_near(model: Model, x: Array, flow: float) -> SteadyState | None:
    """The one that Newton's method finds from x."""
    points, found = _newton(model, _at_flows(model, x[None], np.array([flow])))
    return next(iter(_described(model, points[found])), None)


def _described(model: Model, points: Array) -> list[SteadyState]:
    pairs = zip(points, model.jacobian(points), strict=True)
    return [SteadyState(float(x[model.flow]), x, jacobian) for x, jacobian in pairs]


def branches(model: Model, lowest: float, highest: float, count: int = 241) -> list[Branch]:
    """Over `count` flows, and more near each fold."""
    flows = np.geomspace(lowest, highest, count)
    places, points = _search(model, flows, _STARTS)
    for _ in range(2):
        folds = np.flatnonzero(np.diff(np.bincount(places, minlength=len(flows))))[:8]
        if len(folds):
            between = np.geomspace(flows[folds], flows[folds + 1], 9)[1:-1]
            finer = np.union1d(flows, between)
            places, flows = np.searchsorted(finer, flows[places]), finer
            places, points = _spread(model, flows, places, points)
    rates = np.linalg.eigvals(model.jacobian(points)[:, :, :-1]).real
    stable = rates.max(axis=1) < 0
    return [Branch(flows[places[k]], points[k], stable[k]) for k in _linked(model, places, points)]


def _search(model: Model, flows: Array, starts: int) -> tuple[Indices, Array]:
    """Each steady state, after the place of its flow."""
    places = np.arange(len(flows))
    if model.is_built_in:  # it has one at each flow, which Newton's method finds from the feed
        points, found = _newton(model, _at_flows(model, feed_of(model)[None], flows))
        return places[found], points[found]
    guesses, probes = _guesses(model, starts), places[:: max(1, len(flows) // _PROBES)]
    places = np.repeat(probes, len(guesses))
    tried = _at_flows(model, np.tile(guesses, (len(probes), 1)), flows[places])
    points, found = _newton(model, tried)
    return _spread(model, flows, *_distinct(model, places[found], points[found]))


def feed_of(model: Model) -> Array:
    """The states of a tank full of feed, with no flow."""
    slots, x = model.structure.slots, np.zeros(len(model.states))
    for i, state in enumerate(model.states[: model.flow]):
        x[i] = model.values[slots.get(f"feed.{state}") or slots["temp_feed"]]
    return x


def _levels(model: Model) -> Array:
    """A size for each state that reacts."""
    species = model.constants.species
    amount = feed_of(model)[:species].max() or model.start[:species].max() or 1.0
    return np.where(np.arange(model.flow) < species, amount, ZERO_CELSIUS)


def _guesses(model: Model, count: int) -> Array:
    feed, species, m = feed_of(model), model.constants.species, model.flow
    draws = np.random.default_rng(0).random((count, m + 1))
    guesses = np.tile(feed, (count, 1))
    guesses[2:, :species] = _levels(model)[0] * draws[2:, :species] ** 3
    guesses[2:, species:m] += 420 * draws[2:, -1:] ** 2 - 20
    guesses[1] = model.start[: len(feed)]
    return guesses


def _at_flows(model: Model, points: Array, flows: Array) -> Array:
    moved = np.array(np.broadcast_to(points, (len(flows), points.shape[1])))
    moved[:, model.flow] = flows
    return moved


def _newton(model: Model, points: Array) -> tuple[Array, Flags]:
    """Moves the points in place, and tells which have arrived."""
    m, species, floor = model.flow, model.constants.species, 1e-40 * _levels(model)
    floor[species:] = ZERO_CELSIUS
    active, found = np.arange(len(points)), np.zeros(len(points), dtype=bool)
    with np.errstate(all="ignore"):
        for turn in range(_MOST_ITERATIONS):
            if not len(active):
                break
            x = points[active]
            step = -_solved(model.jacobian(x)[:, :, :m], model.drift(x))
            # Fast equilibria leave rounding in the slopes, so the demand eases as it goes on.
            sizes = np.abs(x[:, :m]) + floor * (1 if turn < 30 else 1e30) ** (floor < 1)
            error = (np.abs(step) / sizes).max(axis=1)
            step /= np.maximum(np.abs(step[:, species:]).max(axis=1, initial=0) / _MOST_DEGREES, 1)[
                :, None
            ]
            after = x[:, :m] + step
            # A concentration may come as near to zero as it likes, but not pass it.
            after[:, :species] = np.maximum(after[:, :species], x[:, :species] / 1000)
            points[active, :m] = after
            arrived = error < (1e-9 if turn < 30 else 1e-6)
            found[active[arrived]] = True
            active = active[~arrived & (error < np.inf)]
    return points, found & (points[:, species:m] > -ZERO_CELSIUS).all(axis=1)


def _solved(matrices: Array, right: Array) -> Array:
    """NaN for a singular one."""
    try:
        return np.linalg.solve(matrices, right[..., None])[..., 0]  # type: ignore[return-value]
    except np.linalg.LinAlgError:
        sound, found = np.linalg.slogdet(matrices)[0] != 0, np.full(right.shape, np.nan)
        found[sound] = np.linalg.solve(matrices[sound], right[sound, :, None])[..., 0]
        return found


def _distinct(model: Model, places: Indices, points: Array) -> tuple[Indices, Array]:
    scaled = points[:, : model.flow] / _levels(model)
    order = np.lexsort((scaled @ np.sqrt(2 + np.arange(model.flow)), places))
    places, points, scaled = places[order], points[order], scaled[order]
    new = np.ones(len(places), dtype=bool)
    new[1:] = (np.diff(places) > 0) | (np.abs(np.diff(scaled, axis=0)).max(axis=1) > _SAME)
    return places[new], points[new]


def _spread(model: Model, flows: Array, places: Indices, points: Array) -> tuple[Indices, Array]:
    """Until a round finds nothing new."""
    reach = max(1, len(flows) // _PROBES)
    offsets = np.arange(-reach, reach + 1)
    for _ in range(_MOST_ROUNDS):
        pairs = np.flatnonzero(np.diff(places) == 0)
        sources = np.vstack(
            (np.repeat(points, len(offsets), axis=0), (points[pairs] + points[pairs + 1]) / 2)
        )
        targets = np.append(np.add.outer(places, offsets), places[pairs])
        counts = np.bincount(places, minlength=len(flows))
        own = np.append(np.repeat(counts[places], len(offsets)), np.full(len(pairs), np.inf))
        # A flow that has as many as its neighbor has nothing to learn from it.
        wanted = (targets >= 0) & (targets < len(flows))
        wanted[wanted] = counts[targets[wanted]] < own[wanted]
        tried, found = _newton(model, _at_flows(model, sources[wanted], flows[targets[wanted]]))
        known = len(places)
        places, points = _distinct(
            model, np.append(places, targets[wanted][found]), np.vstack((points, tried[found]))
        )
        if len(places) == known:
            break
    return places, points


def _linked(model: Model, places: Indices, points: Array) -> list[Indices]:
    """The rows of each branch. A point carries on the nearest one of the flow before."""
    if (np.diff(places) == 1).all():
        return [np.arange(len(places))] if len(places) else []
    scaled, owner = points[:, : model.flow] / _levels(model), np.arange(len(places))
    groups = np.split(owner.copy(), np.flatnonzero(np.diff(places)) + 1)
    for before, after in zip(groups, groups[1:], strict=False):
        if places[after[0]] == places[before[0]] + 1:
            old, new = linear_sum_assignment(np.square(scaled[before, None] - scaled[after]).sum(2))
            owner[after[new]] = owner[before[old]]
    return [np.flatnonzero(owner == first) for first in np.unique(owner)]
