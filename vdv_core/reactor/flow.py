"""The feed flow: an Ornstein-Uhlenbeck process, whose steps are exact."""

import math
from typing import NamedTuple

from vdv_core.engine import inlined
from vdv_core.scenarios.scenario import Scenario


class FlowLaw(NamedTuple):
    alpha: float
    beta: float
    f_set: float


def flow_law(s: Scenario, time: float = -math.inf, set_point: float = math.nan) -> FlowLaw:
    """By default, as it is before any step. A log's `set_point` overrides the scenario's."""
    own = s.f_mean + s.step_f if time >= s.step_at else s.f_mean
    return FlowLaw(s.alpha, s.beta, own if math.isnan(set_point) else float(set_point))


def step_time(s: Scenario) -> float:
    """When the set-point changes; infinite if it never does."""
    return s.step_at if s.step_f else math.inf


@inlined
def exprel(x: float) -> float:
    return math.expm1(x) / x if abs(x) > 1e-15 else 1.0


@inlined
def flow_transition(r: FlowLaw, h: float) -> tuple[float, float]:
    """`decay` and `spread` in F(h) - F̄ = decay (F(0) - F̄) + spread N(0, 1)."""
    return math.exp(-r.alpha * h), r.beta * math.sqrt(h * exprel(-2 * r.alpha * h))


@inlined
def average_law(r: FlowLaw, h: float) -> tuple[float, float]:
    """`pull` and `spread` of F's average over a step, given both ends: see `flow_average`."""
    x = max(r.alpha * h / 2, 1e-4)  # below this the limits hold to 1e-8
    pull = math.tanh(x) / x
    return pull, r.beta * math.sqrt(h * (1 - pull)) / (2 * x)


@inlined
def flow_average(
    r: FlowLaw, law: tuple[float, float], before: float, after: float, normal: float
) -> float:
    pull, spread = law
    return r.f_set + pull * ((before + after) / 2 - r.f_set) + spread * normal
