"""One step of one path. F moves by its exact transition, and CA and CB follow it in either of two
ways: Runge and Kutta's, for a short step, or one that is stable at any length.

In the stable step F is frozen at a weighted average. CA then obeys a Riccati equation, whose
solution is a Möbius map, and CB is linear. It has strong order 1, and order 2 without noise.
"""

import math

from vdv_core.engine import compilable, inlined
from vdv_core.reactor.model import Reactor, drift, exprel


@inlined
def average_law(r: Reactor, h: float) -> tuple[float, float]:
    """`pull` and `spread` of F's average over a step, given both ends: see `flow_average`."""
    x = max(r.alpha * h / 2, 1e-4)  # below this the limits hold to 1e-8
    pull = math.tanh(x) / x
    return pull, r.beta * math.sqrt(h * (1 - pull)) / (2 * x)


@inlined
def flow_average(
    r: Reactor, law: tuple[float, float], before: float, after: float, normal: float
) -> float:
    pull, spread = law
    return r.f_set + pull * ((before + after) / 2 - r.f_set) + spread * normal


@inlined
def runge_kutta_step(
    r: Reactor, ca: float, cb: float, average: float, rise: float, h: float
) -> tuple[float, float]:
    """Of order 4, with F a straight line that has the step's average, and rises by `rise`."""
    a1, b1, _ = drift(r, ca, cb, average - rise / 2)
    a2, b2, _ = drift(r, ca + h / 2 * a1, cb + h / 2 * b1, average)
    a3, b3, _ = drift(r, ca + h / 2 * a2, cb + h / 2 * b2, average)
    a4, b4, _ = drift(r, ca + h * a3, cb + h * b3, average + rise / 2)
    return ca + h / 6 * (a1 + a4 + 2 * (a2 + a3)), cb + h / 6 * (b1 + b4 + 2 * (b2 + b3))


@compilable
def stable_step(
    r: Reactor, ca: float, cb: float, average: float, after: float, h: float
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
def _riccati(r: Reactor, dilution: float) -> tuple[float, float, float]:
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
