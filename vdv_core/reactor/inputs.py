"""What is known and may change in time: the flow's set-point, the feed and the temperature."""

import math
import operator
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Vector
from vdv_core.engine import inlined
from vdv_core.reactor.model import Reactor, initial, relaxation_rate
from vdv_core.scenarios.parameters import GAS_CONSTANT, ZERO_CELSIUS
from vdv_core.scenarios.scenario import Scenario

NO_INPUTS = np.full(3, np.nan)


class Constants(NamedTuple):
    """The keys of a scenario that its equations need, in a form that kernels take."""

    k1: float
    k2: float
    k3: float
    e1: float
    e2: float
    e3: float
    temp_ref: float
    temp_offset: float
    caf: float
    v: float
    alpha: float
    beta: float
    f_mean: float
    step_at: float
    step_f: float


_CONSTANTS_OF = operator.attrgetter(*Constants._fields)


def constants(s: Scenario) -> Constants:
    return Constants._make(_CONSTANTS_OF(s))


@inlined
def reactor_at(c: Constants, time: float, inputs: Vector) -> Reactor:
    """`inputs` are a log's set-point, feed and temperature. Where one is NaN, `c` decides."""
    f_set, caf, temp = inputs[0], inputs[1], inputs[2]
    if math.isnan(f_set):
        f_set = c.f_mean + c.step_f if time >= c.step_at else c.f_mean
    if math.isnan(caf):
        caf = c.caf
    if math.isnan(temp):
        temp = c.temp_ref + c.temp_offset
    k1, k2, k3 = c.k1, c.k2, c.k3
    if temp != c.temp_ref:
        warmth = (1 / (c.temp_ref + ZERO_CELSIUS) - 1 / (temp + ZERO_CELSIUS)) / GAS_CONSTANT
        k1 *= math.exp(min(c.e1 * warmth, 700.0))
        k2 *= math.exp(min(c.e2 * warmth, 700.0))
        k3 *= math.exp(min(c.e3 * warmth, 700.0))
    return Reactor(k1, k2, k3, caf, 1 / c.v, c.alpha, c.beta, f_set)


def reactor(s: Scenario, time: float = -math.inf, inputs: Array = NO_INPUTS) -> Reactor:
    """By default, as it is before any step."""
    return reactor_at(constants(s), time, inputs.tolist())


def step_time(s: Scenario) -> float:
    """When the set-point changes; infinite if it never does."""
    return s.step_at if s.step_f else math.inf


def fastest_rate(s: Scenario) -> float:
    """The `relaxation_rate` of the whole run."""
    return relaxation_rate(reactor(s, math.inf if s.step_f > 0 else -math.inf), initial(s), s.t_end)


def held(inputs: Array) -> Array:
    """A log's (n, 3) inputs with each value carried on to the next. NaN until the first."""
    given = ~np.isnan(inputs)
    if given.all() or not given.any():
        return np.array(inputs, order="C")
    latest = np.maximum.accumulate(given * np.arange(len(inputs))[:, None])
    return np.ascontiguousarray(np.take_along_axis(inputs, latest, axis=0))
