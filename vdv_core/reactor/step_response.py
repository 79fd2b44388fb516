"""How CB answers a step in flow from a steady state. In closed form, so stiffness costs nothing.

After d grows by the share ε, the relative changes u of CA and w of CB obey

    u' = ε (k1 + c) - (k1 + 2c + d + εd) u - c u²        with c = k3 CA
    w' = (k2 + d) u - εd - (k2 + d + εd) w

The linear model drops the terms in εu, εw and u².
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from vdv_core.arrays import Array
from vdv_core.reactor.steady import SteadyState

STEP = 0.1
# A change of CB by less than this share of it cannot be told from rounding.
RESOLUTION = 1e-12
# For a step of this size, each term of u's series is under 0.03 of the one before.
_TERMS = 11


@dataclass(frozen=True, eq=False)
class StepResponse:
    """Changes of CB in mol/L at the times `t` in s, after the flow rises by `STEP` of itself."""

    t: Array
    reactor: Array
    linear: Array
    final: float  # where `reactor` settles


def step_response(point: SteadyState) -> StepResponse:
    k, t = point.kinetics, _times(point)
    rate_a, rate_b = (-pole for pole in point.poles)
    c, extra = k.k3 * point.ca, STEP * point.dilution
    push = STEP * (k.k1 + c)

    def cb_change(u_end: float, u_rate: float, bend: float, w_rate: float) -> tuple[Array, float]:
        """For u = u_end (1 - E / (1 - bend + bend E)), a geometric series in E = exp(-u_rate t)."""
        n: Array = np.arange(_TERMS if bend else 1, dtype=np.float64)
        weights: Array = -u_end / (1 - bend) * (bend / (bend - 1)) ** n
        w_end = (rate_b * u_end - extra) / w_rate
        w = -w_end * np.expm1(-w_rate * t) + rate_b * weights @ _lagged((n + 1) * u_rate, w_rate, t)
        return point.cb * w, point.cb * w_end

    rate = math.sqrt((rate_a + extra) ** 2 + 4 * c * push)
    u_end = 2 * push / (rate_a + extra + rate)
    reactor, final = cb_change(u_end, rate, c * u_end / rate, rate_b + extra)
    linear, _ = cb_change(push / rate_a, rate_a, 0.0, rate_b)
    return StepResponse(t, reactor, linear, final)


def _lagged(rates: Array, lag_rate: float, t: Array) -> Array:
    """Rows of exp(-rate t) convolved with exp(-lag_rate t), exact for equal rates too."""
    slower, gap = np.minimum(rates, lag_rate)[:, None], np.abs(rates - lag_rate)[:, None]
    rows: Array = t * np.exp(-slower * t) * exprel(-gap * t)
    return rows


def _times(point: SteadyState) -> Array:
    """Even up to the settling time, and geometric near 0, where a brief dip would be missed."""
    rates = [-pole for pole in point.poles]
    end, brief = 7 / min(rates), 0.05 / max(*rates, point.zero or 0.0)
    early = np.geomspace(brief, end / 4, 200, endpoint=False)
    return np.concatenate(([0.0], early, np.linspace(end / 4, end, 100)))
