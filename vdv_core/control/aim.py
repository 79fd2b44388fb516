"""Where a reactor can be held: its steady-state curve, and the flows that give a target."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import root

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.operating.course import arrival
from vdv_core.operating.curves import Stretch, stretches
from vdv_core.reactor.model import Model
from vdv_core.reactor.steady import SteadyState, steady_near, steady_states

_MOST_CROSSINGS = 8  # on one stretch
_FLOWS = 161


@dataclass(frozen=True, eq=False)
class Aim:
    """`point` is the target's steady state nearest to `f_mean`, or else the nearest miss."""

    point: SteadyState
    reached: bool
    others: tuple[SteadyState, ...]  # that give the target within the limits too
    beyond: tuple[SteadyState, ...]  # that give it outside them
    rivals: tuple[SteadyState, ...]  # where else the reactor can rest at the point's flow


def curve(model: Model, f_min: float, f_max: float) -> list[Stretch]:
    """Past both limits, over a range that seldom changes when one of them is dragged."""
    f_mean = model.scenario.f_mean
    below = math.ceil(math.log(f_mean / max(f_min, 1e-3 * min(f_mean, f_max)), 10))
    above = math.ceil(math.log(1.5 * f_max / f_mean, 4))
    return _curve(model, f_mean / 10 ** max(1, below), f_mean * 4 ** max(1, above))


@functools.lru_cache(maxsize=16)
def _curve(model: Model, lowest: float, highest: float) -> list[Stretch]:
    return stretches(model, lowest, highest, _FLOWS)


@functools.lru_cache(maxsize=16)
def resting_point(model: Model, flow: float) -> SteadyState:
    """The steady state that the start comes to at this flow, or stays nearest to."""
    if not (found := steady_states(model, flow)):
        raise InputError(
            f"The reactor has no steady state at a flow of {flow:.4g} L/s, so there is no level "
            "to hold it at. Check its rates, or change f_mean.",
            "f_mean",
        )
    start = model.start[: len(model.states)]
    return arrival(model, start, found).point if len(found) > 1 else found[0]


@functools.lru_cache(maxsize=32)
def aim_at(model: Model, place: int, target: float, f_min: float, f_max: float) -> Aim:
    lines, f_mean = curve(model, f_min, f_max), model.scenario.f_mean
    found = sorted(_crossings(model, lines, place, target), key=lambda p: abs(p.flow - f_mean))
    within = [p for p in found if f_min * (1 - 1e-9) <= p.flow <= f_max * (1 + 1e-9)]
    point = within[0] if within else _nearest_miss(model, lines, place, target, f_min, f_max)
    rivals = [
        p
        for p in (steady_states(model, point.flow) if len(lines) > 1 else ())
        if p.stable and not math.isclose(p.x[place], point.x[place], rel_tol=1e-3)
    ]
    beyond = [p for p in found if p not in within]
    return Aim(point, bool(within), tuple(within[1:]), tuple(beyond), tuple(rivals))


def _crossings(model: Model, lines: list[Stretch], place: int, target: float) -> list[SteadyState]:
    lowest = min((line.flow[0] for line in lines), default=0)
    highest = max((line.flow[-1] for line in lines), default=0)
    found: list[SteadyState] = []
    for line in lines:
        miss = line.x[:, place] - target
        before = np.flatnonzero((miss[:-1] * miss[1:] <= 0) & (miss[:-1] != miss[1:]))
        seeds = [
            line.x[k] + miss[k] / (miss[k] - miss[k + 1]) * (line.x[k + 1] - line.x[k])
            for k in before[:_MOST_CROSSINGS]
        ]
        # Two stretches stop just short of their fold, and the target may lie in that gap.
        seeds += [line.x[end] for end in (0, -1) if lowest < line.flow[end] < highest]
        for seed in seeds:
            point = _holding(model, seed, place, target)
            known = point and any(math.isclose(point.flow, p.flow, rel_tol=1e-5) for p in found)
            if point and not known and lowest <= point.flow <= highest:
                found.append(point)
    return found


def _holding(model: Model, seed: Array, place: int, target: float) -> SteadyState | None:
    """Solves for the flow and the other states, with this one at the target."""
    others = np.delete(np.arange(len(seed)), place)

    def whole(rest: Array) -> Array:
        x = np.full((1, len(seed)), target)
        x[0, others] = rest
        return x

    def slopes(rest: Array) -> Array:
        return np.asarray(model.drift(whole(rest))[0])

    def derivatives(rest: Array) -> Array:
        return np.asarray(model.jacobian(whole(rest))[0][:, others])

    with np.errstate(all="ignore"):
        x = whole(root(slopes, seed[others], jac=derivatives, tol=1e-10).x)[0]
    point = steady_near(model, x, x[-1]) if x[-1] > 0 else None
    return point if point and math.isclose(point.x[place], target, rel_tol=1e-5) else None


def _nearest_miss(
    model: Model, lines: list[Stretch], place: int, target: float, f_min: float, f_max: float
) -> SteadyState:
    seeds = []
    for line in lines:
        low, high = max(f_min, line.flow[0]), min(f_max, line.flow[-1])
        for flow in np.unique(line.flow.clip(low, high)) if low <= high else ():
            k = min(int(np.searchsorted(line.flow, flow)), len(line.flow) - 1)
            seeds.append(
                (abs(np.interp(flow, line.flow, line.x[:, place]) - target), flow, line.x[k])
            )
    for _, flow, x in sorted(seeds, key=lambda seed: seed[0]):
        if point := steady_near(model, x, flow):
            return point
    return resting_point(model, min(max(model.scenario.f_mean, f_min), f_max))
