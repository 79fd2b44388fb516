"""A scenario's reactor as a control engineer sees it: without noise, around its mean flow."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.closed_forms import (
    Kinetics,
    SteadyState,
    best_yield,
    concentrations,
    mean_dilution,
    steady_state,
)
from vdv_core.reactor.step_response import STEP, StepResponse, step_response
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Operation:
    """`ca` and `cb` are the steady states at each `dilution`, which is F/v in 1/s.

    A reactor with no mean flow has no operating point. Then `flowing` is false, and `point` is an
    example on the rising side of the curve.
    """

    flowing: bool
    point: SteadyState
    best: SteadyState | None
    step: StepResponse
    dilution: Array
    ca: Array
    cb: Array


def operation(scenario: Scenario, step: float = STEP) -> Operation:
    """`step` is the share of the flow by which it changes."""
    k, mean = Kinetics.of(scenario), mean_dilution(scenario)
    best = best_yield(k)
    # A rate near which the curves bend. It ignores the flow, so the axis rests while that moves.
    middle = best.dilution if best else k.k1 + k.k3 * k.caf or 1 / scenario.t_end
    point = steady_state(k, mean or middle / 2)
    low, high = min(middle / 50, point.dilution / 2), max(middle * 50, point.dilution * 2)
    dilution = np.geomspace(low, high, max(241, round(20 * math.log10(high / low))))
    curves = concentrations(k, dilution)
    return Operation(mean > 0, point, best, step_response(point, step), dilution, *curves)
