"""A step of the reactor that is stable at any length. Works on arrays of steps or of paths.

F moves by its exact transition. With F frozen at a weighted average, CA obeys a Riccati equation,
whose solution is a Möbius map, and CB is linear. Strong order 1; order 2 without noise.
"""

import numpy as np
from scipy.special import exprel

from vdv_core.reactor.model import Array
from vdv_core.scenarios.scenario import Scenario

Step = Array | float


def flow_transition(s: Scenario, h: Step) -> tuple[Array, Array]:
    """`decay` and `spread` in F(h) - F̄ = decay (F(0) - F̄) + spread N(0, 1)."""
    return np.exp(-s.alpha * h), s.beta * np.sqrt(h * exprel(-2 * s.alpha * h))


def flow_average(s: Scenario, before: Array, after: Array, h: Step, normal: Array) -> Array:
    """A draw of F's average over a step, from its exact law given both ends."""
    x = np.maximum(s.alpha * h / 2, 1e-4)  # below this the limits hold to 1e-8
    pull = np.tanh(x) / x
    spread = s.beta * np.sqrt(h * (1 - pull)) / (2 * x)
    average: Array = s.f_mean + pull * ((before + after) / 2 - s.f_mean) + spread * normal
    return average


def ca_map(s: Scenario, average: Array, after: Array, h: Step) -> tuple[Array, Array, Array, Array]:
    """a, b, c and d in CA(h) = (a CA + b) / (c CA + d). A denominator ≤ 0 means a blow-up."""

    def riccati(dilution: Array) -> tuple[Array, Array, Array]:
        half_loss, feed = (s.k1 + dilution) / 2, dilution * s.caf
        return half_loss, feed, half_loss**2 + s.k3 * feed

    relaxation = 2 * np.sqrt(np.abs(riccati(average / s.v)[2]))
    half_loss, feed, discriminant = riccati(_dilution_felt(s, average, after, relaxation * h))
    x = np.maximum(np.sqrt(np.abs(discriminant)) * h, 1e-100)
    tangent = np.tanh(x)
    rotating = discriminant < 0  # only at negative flow
    if rotating.any():
        tangent[rotating] = np.where(x[rotating] < np.pi / 2, np.tan(x[rotating]), np.nan)
    span = h * tangent / x
    return 1 - span * half_loss, span * feed, span * s.k3, 1 + span * half_loss


def cb_map(
    s: Scenario, average: Array, after: Array, h: Step, ca_before: Array, ca_after: Array
) -> tuple[Array, Array]:
    """a and b in CB(h) = a CB + b, for CA linear over the step."""
    loss = (s.k2 + _dilution_felt(s, average, after, (s.k2 + average / s.v) * h)) * h
    ca_felt = ca_before + (1 + _recency(loss)) / 2 * (ca_after - ca_before)
    return np.exp(-loss), s.k1 * h * exprel(-loss) * ca_felt


def advance(
    s: Scenario, ca: Array, cb: Array, average: Array, after: Array, h: Step
) -> tuple[Array, Array]:
    """CA and CB one step on, from the flow's average and its value at the end of the step."""
    a, b, c, d = ca_map(s, average, after, h)
    denominator = c * ca + d
    ca_after = np.where(denominator > 0, (a * ca + b) / denominator, -np.inf)
    decay, gain = cb_map(s, average, after, h, ca, ca_after)
    return ca_after, decay * cb + gain


def _dilution_felt(s: Scenario, average: Array, after: Array, relaxation: Array) -> Array:
    return (average + _recency(relaxation) * (after - average)) / s.v


def _recency(relaxation: Array) -> Array:
    """0 for a slow state, which feels the step's average, up to 1 for a fast one: only its end."""
    x = np.where(np.abs(relaxation) < 1e-6, 1e-6, relaxation) / 2
    recency: Array = 1 / np.tanh(x) - 1 / x
    return recency
