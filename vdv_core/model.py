"""The van de Vusse reactor (A → B → C, 2A → D) with an Ornstein-Uhlenbeck feed flow, in Itô form.

    dCA = (-k1 CA - k3 CA² + (F/v)(CAf - CA)) dt
    dCB = ( k1 CA - k2 CB - (F/v) CB) dt
    dF  = α (F̄ - F) dt + β dB

The state is x = (CA, CB, F), and x(0) is Gaussian with a diagonal covariance.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vdv_core.scenario import Scenario

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Monomial = tuple[int, int, int]  # powers of CA, CB and F

STATES = ("ca", "cb", "f")
STATE_NAMES = ("CA", "CB", "F")
# No reactor holds this many mol/L: a path or a mean beyond it has run away.
RUNAWAY = 1e6

# The drift as a polynomial: the state that each term drives, and its monomial.
DRIFT_TERMS: tuple[tuple[int, Monomial], ...] = (
    (0, (1, 0, 0)),
    (0, (2, 0, 0)),
    (0, (0, 0, 1)),
    (0, (1, 0, 1)),
    (1, (1, 0, 0)),
    (1, (0, 1, 0)),
    (1, (0, 1, 1)),
    (2, (0, 0, 0)),
    (2, (0, 0, 1)),
)


def drift_coefficients(s: Scenario) -> tuple[float, ...]:
    """One coefficient for each of `DRIFT_TERMS`."""
    for_ca = (-s.k1, -s.k3, s.caf / s.v, -1 / s.v)
    for_cb = (s.k1, -s.k2, -1 / s.v)
    return (*for_ca, *for_cb, s.alpha * s.f_mean, -s.alpha)


def initial_mean(s: Scenario) -> Array:
    return np.array([s.ca0, s.cb0, s.f0])


def initial_variance(s: Scenario) -> Array:
    return np.array([s.var_ca0, s.var_cb0, s.var_f0])


def flow_spread(s: Scenario, duration: float) -> float:
    """The standard deviation that the noise gives the flow over a time."""
    decay = 2 * s.alpha * duration
    return s.beta * math.sqrt(duration * (-math.expm1(-decay) / decay if decay > 1e-12 else 1.0))


def fastest_rate(s: Scenario) -> float:
    """An upper estimate of the rates at which CA and CB relax, in 1/s."""
    flow = max(s.f0, s.f_mean) + 3 * max(math.sqrt(s.var_f0), flow_spread(s, s.t_end))
    ca = max(s.ca0 + 3 * math.sqrt(s.var_ca0), s.caf)
    return max(s.k1 + 2 * s.k3 * ca, s.k2) + flow / s.v
