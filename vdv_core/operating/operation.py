"""A scenario's reactor as a control engineer sees it: without noise, around its mean flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vdv_core.operating.course import arrival
from vdv_core.operating.curves import (
    Fate,
    Stretch,
    fate,
    peak,
    stretch_of,
    stretches,
    survey,
    telling_flows,
)
from vdv_core.operating.step_response import STEP, StepResponse, step_response
from vdv_core.operating.transfer import Transfer, transfer
from vdv_core.reactor.model import Model, model_of
from vdv_core.reactor.steady import (
    NEGLIGIBLE,
    SAME,
    SteadyState,
    apart,
    feed_of,
    steady_near,
    steady_states,
)
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Operation:
    """States go by their places. `shown` are those of interest, and the last is the output.

    `point` is the steady state that the scenario's start comes to or, unless it `settles`, stays
    nearest to; `others` are the rest at that flow. A reactor with no mean flow has no operating
    point. Then `flowing` is false, and `point` is at an example flow. `best` is the product's peak.
    """

    model: Model
    shown: tuple[int, ...]
    reactant: int | None
    product: int | None
    flowing: bool
    point: SteadyState | None
    settles: bool
    others: list[SteadyState]
    best: SteadyState | None
    flows: tuple[float, float]
    stretches: list[Stretch]

    @property
    def output(self) -> int:
        return self.shown[-1]

    @property
    def fed(self) -> float:
        """The reactant's concentration in the feed."""
        feed = 0.0 if self.reactant is None else float(feed_of(self.model)[self.reactant])
        return feed if feed >= NEGLIGIBLE else 0.0

    def is_made(self, state: int | None) -> bool:
        """At any flow."""
        return state is not None and any(one.x[:, state].any() for one in self.stretches)

    def conversion(self, point: SteadyState) -> float:
        """The share of the fed reactant that reacts; NaN if none is fed."""
        if not self.fed:
            return math.nan
        return float(point.jacobian[self.reactant, -1]) * self.model.scenario.v / self.fed + 0.0

    def yield_at(self, point: SteadyState) -> float:
        """The product that leaves for each mole of the reactant that is fed."""
        has_one = self.fed and self.product is not None
        return float(point.x[self.product]) / self.fed if has_one else math.nan


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Of the output. `fate` is the tank's if the step takes it off its branch."""

    point: SteadyState
    transfer: Transfer
    step: StepResponse
    fate: Fate | None


def is_closed(s: Scenario) -> bool:
    """Whether the vessel has neither a flow nor a feed."""
    return not (s.f_mean or s.f0 or any(s[f"feed.{name}"] for name in s.network.species))


def operation(s: Scenario, names: Sequence[str] = ()) -> Operation:
    """`names` are the states of interest: by default, all that react."""
    model = model_of(s)
    shown = tuple(map(model.states.index, names)) or tuple(range(model.flow))
    reactant, product = _roles(model, shown)
    surveyed = survey(model)
    best = None if product is None else peak(model, surveyed, product)
    low, middle, high = telling_flows(model, surveyed, best)
    flowing = s.f_mean / s.v >= NEGLIGIBLE
    flow = s.f_mean if flowing else middle / 2
    low, high = min(low, flow / 2), max(high, flow * 2)
    curves = stretches(model, low, high, max(241, round(20 * math.log10(high / low))))

    found = steady_states(model, flow)
    point, settles = (found[0], found[0].stable) if found else (None, False)
    if len(found) > 1:
        start = model.start[: len(model.states)].copy()
        start[model.flow] = start[model.flow] if flowing else flow
        point, settles, _, _ = arrival(model, start, found)
    others = [one for one in found if one is not point]
    return Operation(
        model, shown, reactant, product, flowing, point, settles, others, best, (low, high), curves
    )


def _roles(model: Model, shown: Sequence[int]) -> tuple[int | None, int | None]:
    """The first fed species that is used up, and the last one shown that is made but not fed."""
    feed, changes = feed_of(model), [one.changes for one in model.structure.network.reactions]
    used, made = (
        {model.states.index(x) for each in changes for x, n in each.items() if n * sign > 0}
        for sign in (-1, 1)
    )
    reactant = min(used, key=lambda i: (not feed[i], i), default=None)
    products = [i for i in shown if i in made and i != reactant and not feed[i]]
    return reactant, products[-1] if products else None


def dynamics(operation: Operation, size: float = STEP) -> Dynamics | None:
    """`size` is the share of the flow by which it steps. None with no steady state."""
    model, point = operation.model, operation.point
    if point is None:
        return None
    g = transfer(point, operation.output, model.scenario.v)
    step = step_response(model, point, operation.output, g, size)
    return Dynamics(point, g, step, _departure(operation, point, step.end) if step.end else None)


def _departure(operation: Operation, point: SteadyState, end: SteadyState) -> Fate | None:
    model = operation.model
    if len(operation.stretches) < 2 or not (own := stretch_of(model, point, operation.stretches)):
        return None
    if own.limits[0] <= end.flow <= own.limits[1]:
        stayed = steady_near(model, own.x[abs(own.flow - end.flow).argmin()], end.flow)
        if stayed and apart(model, stayed.x, end.x) <= SAME:
            return None
    return fate(model, point.x, end.x)
