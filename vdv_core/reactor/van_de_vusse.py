"""The built-in reactor's closed-form step, which is stable at any length.

It is the one hand-written piece of kinetics, and stays because the path that a seed gave in earlier
releases rests on it, and on the grid that `relaxation_rate` chooses.

F is frozen at a weighted average. CA then obeys a Riccati equation, whose solution is a Möbius map,
and CB is linear. It has strong order 1, and order 2 without noise.
"""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.engine import compilable, inlined, kernel
from vdv_core.reactor.flow import FlowLaw, exprel, flow_transition
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.structure import FEED, TEMPERATURE, VAN_DE_VUSSE, VOLUME
from vdv_core.scenarios.parameters import warmth


class Kinetics(NamedTuple):
    """At one temperature and feed."""

    k1: float
    k2: float
    k3: float
    caf: float
    per_volume: float


def kinetics(parameters: Array) -> Kinetics:
    values, slots = parameters.tolist(), VAN_DE_VUSSE.slots
    gain = warmth(values[slots["temp_ref"]], values[TEMPERATURE])
    k1, k2, k3 = (
        values[slots[f"constants.{k}"]] * math.exp(min(values[slots[f"energy.{k}"]] * gain, 700.0))
        for k in ("k1", "k2", "k3")
    )
    return Kinetics(k1, k2, k3, values[FEED], 1 / values[VOLUME])


def relaxation_rate(r: Kinetics, law: FlowLaw, x: Gaussian, duration: float) -> float:
    """An upper estimate of the rates at which CA and CB relax over a time from x, in 1/s."""
    ca, _, f, var_ca, _, _, _, _, var_f = np.abs(x).tolist()
    flow = max(f, law.f_set) + 3 * max(math.sqrt(var_f), flow_transition(law, duration)[1])
    ca = max(ca + 3 * math.sqrt(var_ca), r.caf)
    return float(max(r.k1 + 2 * r.k3 * ca, r.k2) + flow * r.per_volume)


@kernel
def step_each(r: Kinetics, x: Matrix, average: Vector, after: Vector, h: float) -> None:
    """Moves CA and CB in each column of x."""
    for i in range(x.shape[1]):
        x[0, i], x[1, i] = stable_step(r, x[0, i], x[1, i], average[i], after[i], h)


@kernel
def make_moves(r: Kinetics, points: Matrix, moves: WholeMatrix, flows: Matrix) -> None:
    """As `Stepper.follow`."""
    for k in range(len(moves)):
        start, end = points[moves[k, 0]], points[moves[k, 1]]
        h, average, after = flows[k, 0], flows[k, 1], flows[k, 2]
        ca, cb = start[0], start[1]
        end[0], end[1] = stable_step(r, ca, cb, average, after, h) if h else (ca, cb)
        end[2] = after


@compilable
def stable_step(
    r: Kinetics, ca: float, cb: float, average: float, after: float, h: float
) -> tuple[float, float]:
    """From the flow's average and its value at the end of the step. NaN after a blow-up."""
    mean_dilution, lead = average * r.per_volume, (after - average) * r.per_volume

    relaxation = 2 * math.sqrt(abs(_riccati(r, mean_dilution)[2]))
    half_loss, feed, discriminant = _riccati(r, mean_dilution + _recency(relaxation * h) * lead)
    x = math.sqrt(abs(discriminant)) * h
    if discriminant >= 0:
        span = h / (1 + x * _recency(2 * x))  # h tanh(x) / x
    else:  # only at negative flow
        span = h * math.tan(x) / x if x < math.pi / 2 else math.nan
    denominator = 1 + span * (half_loss + r.k3 * ca)
    ca_after = (ca + span * (feed - half_loss * ca)) / denominator if denominator > 0 else math.nan

    loss = (r.k2 + mean_dilution + _recency((r.k2 + mean_dilution) * h) * lead) * h
    ca_felt = ca + (1 + _recency(loss)) / 2 * (ca_after - ca)
    return ca_after, math.exp(-loss) * cb + r.k1 * h * exprel(-loss) * ca_felt


@inlined
def _riccati(r: Kinetics, dilution: float) -> tuple[float, float, float]:
    """For CA' = feed - 2 half_loss CA - k3 CA²: those two, and the discriminant."""
    half_loss, feed = (r.k1 + dilution) / 2, dilution * r.caf
    return half_loss, feed, half_loss * half_loss + r.k3 * feed


@inlined
def _recency(relaxation: float) -> float:
    """0 for a slow state, which feels the step's average, up to 1 for a fast one: only its end.

    It is coth(x) - 1/x at half the relaxation.
    """
    x = abs(relaxation) / 2
    if x < 0.05:
        square = x * x
        value = x * (1 / 3 - square * (1 / 45 - square * (2 / 945 - square * (1 / 4725))))
    else:
        small = math.exp(-2 * x) if x < 20 else 0.0
        value = (1 + small) / (1 - small) - 1 / x
    return math.copysign(value, relaxation)
