"""The reactor at rest under a constant flow: every steady state, and the branches that they form.

Newton's method runs from many starts. What it finds is the next round's starts at the neighboring
flows, and so are the points halfway between two steady states, where unstable ones lie.
"""

import contextlib
import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from vdv_core.arrays import Array, Flags, Indices
from vdv_core.reactor.model import Model
from vdv_core.reactor.newton import newton
from vdv_core.reactor.structure import VOLUME
from vdv_core.scenarios.parameters import ZERO_CELSIUS

# Smaller rates and concentrations count as none, so that no product of them underflows.
NEGLIGIBLE = 1e-30
SAME = 1e-5  # of each state's level
_PROBES = 16  # flows at which the search starts from everywhere
_STARTS = 24
_MOST_ROUNDS = 12
_MOST_FOLDS = 12


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`x` has every state. `jacobian` (m, m + 1) is by the m that react, and then by the flow."""

    flow: float
    x: Array
    jacobian: Array

    @functools.cached_property
    def poles(self) -> Array:
        """They may be complex."""
        return np.asarray(np.linalg.eigvals(self.jacobian[:, :-1]))

    @property
    def stable(self) -> bool:
        return bool(self.poles.real.max() < 0)

    @property
    def gain(self) -> Array:
        """How far each state settles from here, for each L/s."""
        return -solved(self.jacobian[None, :, :-1], self.jacobian[None, :, -1]).ravel()


@dataclass(frozen=True, eq=False)
class Branch:
    """At rising flows, from one fold or end of the range to the next."""

    flow: Array
    x: Array
    stable: Flags


def steady_states(model: Model, flow: float) -> list[SteadyState]:
    """Under a flow above zero. None has a negative concentration."""
    if not flow > 0:
        raise ValueError("A steady state needs a flow.")
    _, points = _search(model, np.array([flow]), 4 * _STARTS)
    return _described(model, points)


def steady_near(model: Model, x: Array, flow: float) -> SteadyState | None:
    """The one that Newton's method finds from x."""
    _, points = _settled(model, np.array([flow]), np.zeros(1, dtype=np.intp), x[None])
    return next(iter(_described(model, points)), None)


def branches(model: Model, lowest: float, highest: float, count: int = 241) -> list[Branch]:
    """Over `count` flows, and more near each fold and each change of stability."""
    flows = np.geomspace(lowest, highest, count)
    places, points = _search(model, flows, _STARTS)
    stable = _stable(model, points)
    for _ in range(2):
        census = np.bincount(places, 1 + 0.01 * stable, len(flows))
        folds = np.flatnonzero(np.abs(np.diff(census)) > 1e-3)[:_MOST_FOLDS]
        if len(folds):
            finer = np.union1d(flows, np.geomspace(flows[folds], flows[folds + 1], 9)[1:-1])
            places, flows = np.searchsorted(finer, flows[places]), finer
            places, points = _spread(model, flows, places, points)
            stable = _stable(model, points)
    return [Branch(flows[places[k]], points[k], stable[k]) for k in _linked(model, places, points)]


@functools.lru_cache(maxsize=16)
def feed_of(model: Model) -> Array:
    """The states of a tank full of feed, with no flow. Copy it to change it."""
    slots, x = model.structure.slots, np.zeros(len(model.states))
    for i, state in enumerate(model.states[: model.flow]):
        x[i] = model.values[slots.get(f"feed.{state}") or slots["temp_feed"]]
    return x


@functools.lru_cache(maxsize=16)
def levels(model: Model) -> Array:
    """A size for each state that reacts."""
    species = model.constants.species
    amount = max(feed_of(model)[:species].max() or model.start[:species].max() or 1.0, NEGLIGIBLE)
    return np.where(np.arange(model.flow) < species, amount, ZERO_CELSIUS)


def apart(model: Model, points: Array, x: Array) -> Array:
    """How far each of the points is from x, in levels, whatever their flows."""
    return np.asarray((np.abs(points - x)[..., : model.flow] / levels(model)).max(axis=-1))


def solved(matrices: Array, right: Array) -> Array:
    """Many linear systems. NaN for a singular one."""
    with contextlib.suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.solve(matrices, right[..., None])[..., 0], dtype=float)
    if len(right) == 1:
        return np.full(right.shape, np.nan)
    return np.vstack([solved(a[None], b[None]) for a, b in zip(matrices, right, strict=True)])


def _described(model: Model, points: Array) -> list[SteadyState]:
    jacobians, species = model.jacobian(points), model.constants.species
    # Where little reacts, feed - c is mostly rounding. At rest the rates tell the same.
    by_flow = jacobians[:, :species, -1]
    faint = np.abs(by_flow) * model.values[VOLUME] < 1e-6 * points[:, :species]
    if faint.any():
        made = model.drift(points * (np.arange(len(model.states)) != model.flow))[:, :species]
        by_flow[faint] = (-made / points[:, model.flow, None])[faint]
    pairs = zip(points, np.nan_to_num(jacobians), strict=True)
    return [SteadyState(float(x[model.flow]), x, jacobian) for x, jacobian in pairs]


def _stable(model: Model, points: Array) -> Flags:
    poles = np.linalg.eigvals(np.nan_to_num(model.jacobian(points)[:, :, :-1]))
    return np.asarray(poles.real.max(axis=1) < 0)


def _settled(model: Model, flows: Array, places: Indices, starts: Array) -> tuple[Indices, Array]:
    """The steady states found from these starts, each after the place of its flow."""
    moved = starts.copy()
    moved[:, model.flow] = flows[places]
    points, found = newton(model, moved, float(levels(model)[0]))
    return places[found], points[found]


def _search(model: Model, flows: Array, starts: int) -> tuple[Indices, Array]:
    places = np.arange(len(flows))
    if model.is_built_in:  # it has one at each flow, which Newton's method finds from the feed
        return _settled(model, flows, places, np.tile(feed_of(model), (len(flows), 1)))
    guesses, probes = _guesses(model, starts), places[:: max(1, len(flows) // _PROBES)]
    tried = np.repeat(probes, len(guesses)), np.tile(guesses, (len(probes), 1))
    return _spread(model, flows, *_distinct(model, *_settled(model, flows, *tried)))


def _guesses(model: Model, count: int) -> Array:
    feed, species, m = feed_of(model), model.constants.species, model.flow
    draws = np.random.default_rng(0).random((count, m + 1))
    guesses = np.tile(feed, (count, 1))
    guesses[2:, :species] = levels(model)[0] * draws[2:, :species] ** 3
    guesses[2:, species:m] += 420 * draws[2:, -1:] ** 2 - 20
    guesses[1] = model.start[: len(feed)]
    return guesses


def _distinct(model: Model, places: Indices, points: Array) -> tuple[Indices, Array]:
    scaled = points[:, : model.flow] / levels(model)
    order = np.lexsort((scaled @ np.sqrt(2 + np.arange(model.flow)), places))
    places, points = places[order], points[order]
    new = np.ones(len(places), dtype=bool)
    new[1:] = (np.diff(places) > 0) | (apart(model, points[1:], points[:-1]) > SAME)
    return places[new], points[new]


def _spread(model: Model, flows: Array, places: Indices, points: Array) -> tuple[Indices, Array]:
    """Until a round finds nothing new."""
    reach = len(flows) // _PROBES + 1
    for turn in range(_MOST_ROUNDS):
        # Long strides fill the gaps between probes, and short ones creep up to a fold.
        offsets = (
            np.arange(-reach, reach + 1) if turn < 2 else np.array([-reach, -2, -1, 1, 2, reach])
        )
        counts = np.bincount(places, minlength=len(flows))
        targets = np.clip(np.add.outer(places, offsets), 0, len(flows) - 1)
        # A flow that has as many as its neighbor has nothing to learn from it.
        fewer = counts[targets] < counts[places, None]
        source, offset = np.nonzero(fewer)
        pairs = np.flatnonzero(
            (np.diff(places) == 0) & ((counts[places[1:]] % 2 == 0) | (not turn))
        )
        more, found = _settled(
            model,
            flows,
            np.append(targets[source, offset], places[pairs]),
            np.vstack((points[source], (points[pairs] + points[pairs + 1]) / 2)),
        )
        known = len(places)
        places, points = _distinct(model, np.append(places, more), np.vstack((points, found)))
        if len(places) == known:
            break
    return places, points


def _linked(model: Model, places: Indices, points: Array) -> list[Indices]:
    """The rows of each branch. A point carries on the nearest one of the flow before."""
    if (np.diff(places) == 1).all():
        return [np.arange(len(places))] if len(places) else []
    scaled, owner = points[:, : model.flow] / levels(model), np.arange(len(places))
    groups = np.split(owner.copy(), np.flatnonzero(np.diff(places)) + 1)
    for before, after in itertools.pairwise(groups):
        if places[after[0]] != places[before[0]] + 1:
            continue
        if len(before) == len(after) == 1:
            owner[after[0]] = owner[before[0]]
        else:
            old, new = linear_sum_assignment(np.square(scaled[before, None] - scaled[after]).sum(2))
            owner[after[new]] = owner[before[old]]
    return [np.flatnonzero(owner == first) for first in np.unique(owner)]
