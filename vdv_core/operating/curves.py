"""The steady states against the flow: which flows to show, and what happens along them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from vdv_core.arrays import Array
from vdv_core.reactor.model import Model
from vdv_core.reactor.steady import (
    NEGLIGIBLE,
    SAME,
    Branch,
    SteadyState,
    apart,
    branches,
    feed_of,
    steady_near,
)

# What becomes of a tank whose stable state is gone. At an "end" no other stable one was found.
Fate = Literal["ignition", "extinction", "washout", "jump", "oscillation", "end"]
# A change by less than this share of a state cannot be told from rounding.
RESOLUTION = 1e-12


@dataclass(frozen=True, eq=False)
class Stretch:
    """The part of a branch that is all stable or all unstable, at rising flows.

    `below` and `above` tell what follows if the flow passes an end of a stable one.
    """

    flow: Array
    x: Array
    stable: bool
    below: Fate | None = None
    above: Fate | None = None

    @property
    def limits(self) -> tuple[float, float]:
        """The flows between which the tank can stay on it."""
        return self.flow[0] if self.below else 0.0, self.flow[-1] if self.above else math.inf


def stretches(model: Model, lowest: float, highest: float, count: int) -> list[Stretch]:
    found = branches(model, lowest, highest, count)
    return [one for branch in found for one in _parts(model, branch, found, (lowest, highest))]


def _parts(
    model: Model, branch: Branch, every: list[Branch], ends: tuple[float, float]
) -> Iterator[Stretch]:
    def beyond(row: int, side: int) -> Fate | None:
        if branch.flow[row] in ends or not branch.stable[row]:
            return None
        if 0 <= row + side < len(branch.flow):
            past = steady_near(model, branch.x[row + side], branch.flow[row + side])
            # A real pole that changes sides is another branch that crosses this one.
            return "oscillation" if past and past.poles[past.poles.real.argmax()].imag else None
        others = []
        for other in every:
            place = np.searchsorted(other.flow, branch.flow[row], "right" if side > 0 else "left")
            reaches = other.flow[0] <= branch.flow[row] <= other.flow[-1]
            if reaches and 0 <= (place := place - (side < 0)) < len(other.flow):
                others += [other.x[place]] * bool(other.stable[place])
        if not others:
            return "end"
        x = branch.x[row]
        return fate(model, x, others[apart(model, np.array(others), x).argmin()])

    cuts = [0, *(np.flatnonzero(np.diff(branch.stable)) + 1), len(branch.flow)]
    for first, stop in itertools.pairwise(cuts):
        part = branch.flow[first:stop], branch.x[first:stop], bool(branch.stable[first])
        yield Stretch(*part, beyond(first, -1), beyond(stop - 1, 1))


def fate(model: Model, before: Array, after: Array) -> Fate:
    """Of a tank that leaves one steady state for another."""
    species = model.constants.species
    if (before[:species] > 0)[after[:species] == 0].any():
        return "washout"
    if species < model.flow and abs(after[species] - before[species]) > 1:
        return "ignition" if after[species] > before[species] else "extinction"
    return "jump"


def stretch_of(model: Model, point: SteadyState, among: Sequence[Stretch]) -> Stretch | None:
    def distance(one: Stretch) -> float:
        return float((apart(model, one.x, point.x) + np.abs(np.log(one.flow / point.flow))).min())

    return min((one for one in among if one.stable == point.stable), key=distance, default=None)


def survey(model: Model) -> list[Stretch]:
    """Coarsely, over all the flows that are anywhere near one of the reactor's own rates."""
    m, species = model.flow, model.constants.species
    tanks = np.array([feed_of(model), feed_of(model), model.start[: len(model.states)]])
    tanks[1, species:m] += 100
    tanks[:, m] = 0
    jacobians = np.abs(model.jacobian(tanks))
    rates = np.append(jacobians[:, :species, :species], jacobians.diagonal(axis1=1, axis2=2))
    rates = rates[(rates >= NEGLIGIBLE) & (rates <= 1 / NEGLIGIBLE)] * model.scenario.v
    if not len(rates):
        return []
    low, high = rates.min() / 100, rates.max() * 100
    return stretches(model, low, high, min(round(10 * math.log10(high / low)), 300))


def telling_flows(
    model: Model, surveyed: Sequence[Stretch], best: SteadyState | None
) -> tuple[float, float, float]:
    """The lowest, a middle one and the highest of those over which the curves bend.

    They ignore the mean flow, so that an axis rests while that moves.
    """
    ends = [
        (flow, fate)
        for one in surveyed
        for flow, fate in zip(one.limits, (one.below, one.above), strict=True)
    ]
    # Where a branch just ends, as when a fixed duty freezes a slow tank, the peak tells more.
    limits = [flow for flow, fate in ends if fate and not (best and fate == "end")]
    if limits:
        limits += [best.flow] if best else []
        return min(limits) / 8, min(limits), max(limits) * 4
    middle = best.flow if best else _pace(model) * model.scenario.v
    reach = 50 if model.constants.species == model.flow else 10
    return middle / reach, middle, middle * reach


def _pace(model: Model) -> float:
    """How fast the feed reacts, in 1/s."""
    species, x = model.constants.species, feed_of(model).copy()
    x[0] = x[0] if x[:species].max() >= NEGLIGIBLE else NEGLIGIBLE
    fed = np.flatnonzero(x[:species] >= NEGLIGIBLE)
    pace = float((-model.drift(x[None])[0, fed] / x[fed]).max())
    return pace if NEGLIGIBLE <= pace < math.inf else 1 / model.scenario.t_end


def peak(model: Model, among: Sequence[Stretch], state: int) -> SteadyState | None:
    """Where a state is highest among the stable steady states, unless that is at an end of them."""
    top = max((one for one in among if one.stable), key=lambda s: s.x[:, state].max(), default=None)
    if top is None:
        return None
    y = top.x[:, state]
    row = int(y.argmax())
    if y[row] - max(y[0], y[-1]) <= SAME * abs(y[row]):
        return None

    def rise(log_flow: float) -> float:
        point = steady_near(model, top.x[row], math.exp(log_flow))
        return float(point.gain[state] * point.flow) if point else math.nan

    # On a flat top the highest row is a matter of rounding, but the slope's sign is not.
    flat = np.flatnonzero(y >= y[row] - RESOLUTION * abs(y[row]))
    low, high = np.log(top.flow[[flat[0] - 1, flat[-1] + 1]])
    try:
        flow = math.exp(brentq(rise, low, high, xtol=1e-11))
    except ValueError:
        flow = top.flow[row]
    return steady_near(model, top.x[row], flow)
