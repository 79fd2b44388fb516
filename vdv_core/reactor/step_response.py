"""How CB answers a step in flow from a steady state. In closed form, so stiffness costs nothing.

After d changes by the share ε, the relative changes u of CA and w of CB obey

    u' = ε (k1 + c) - (k1 + 2c + d + εd) u - c u²        with c = k3 CA
    w' = (k2 + d) u - εd - (k2 + d + εd) w

The linear model drops the terms in εu, εw and u².
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from vdv_core.arrays import Array
from vdv_core.reactor.closed_forms import SteadyState

STEP = 0.1
# Over these shares, each term of u's series is under 0.82 of the one before.
STEP_LIMITS = (-0.99, 10.0)
# A change of CB by less than this share of it cannot be told from rounding.
RESOLUTION = 1e-12
_LAST_TERM = 1e-16


@dataclass(frozen=True, eq=False)
class StepResponse:
    """Changes of CB in mol/L at the times `t` in s, after the flow changes by `size` of itself."""

    size: float
    t: Array
    reactor: Array
    linear: Array
    final: float  # where `reactor` settles


def step_response(point: SteadyState, size: float = STEP) -> StepResponse:
    if not STEP_LIMITS[0] <= size <= STEP_LIMITS[1]:
        raise ValueError(f"A step must be a share of the flow within {STEP_LIMITS}.")
    k, (rate_a, rate_b) = point.kinetics, (-pole for pole in point.poles)
    c, extra = k.k3 * point.ca, size * point.dilution
    push = size * (k.k1 + c)
    rate = math.sqrt((rate_a + extra) ** 2 + 4 * c * push)
    t = _times([rate_a, rate_b, rate, rate_b + extra], point.zero or 0.0)

    def cb_change(u_end: float, u_rate: float, bend: float, w_rate: float) -> tuple[Array, float]:
        """For u = u_end (1 - E / (1 - bend + bend E)), a geometric series in E = exp(-u_rate t)."""
        ratio = bend / (bend - 1)
        n = np.arange(math.log(_LAST_TERM, abs(ratio)) if ratio else 1.0)
        weights: Array = -u_end / (1 - bend) * ratio**n
        w_end = (rate_b * u_end - extra) / w_rate
        w = -w_end * np.expm1(-w_rate * t) + rate_b * weights @ _lagged((n + 1) * u_rate, w_rate, t)
        return point.cb * w, point.cb * w_end

    u_end = 2 * push / (rate_a + extra + rate)
    reactor, final = cb_change(u_end, rate, c * u_end / rate, rate_b + extra)
    linear, _ = cb_change(push / rate_a, rate_a, 0.0, rate_b)
    return StepResponse(size, t, reactor, linear, final)


def _lagged(rates: Array, lag_rate: float, t: Array) -> Array:
    """Rows of exp(-rate t) convolved with exp(-lag_rate t), exact for equal rates too."""
    slower, gap = np.minimum(rates, lag_rate)[:, None], np.abs(rates - lag_rate)[:, None]
    rows: Array = t * np.exp(-slower * t) * exprel(-gap * t)
    return rows


def _times(rates: list[float], zero: float) -> Array:
    """Even up to the settling time, and geometric near 0, where a brief dip would be missed."""
    end, brief = 7 / min(rates), 0.05 / max(*rates, zero)
    early = np.geomspace(brief, end / 4, 200, endpoint=False)
    return np.concatenate(([0.0], early, np.linspace(end / 4, end, 100)))
