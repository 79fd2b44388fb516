"""The van de Vusse reactor (A → B → C, 2A → D) with an Ornstein-Uhlenbeck feed flow, in Itô form.

    dCA = (-k1 CA - k3 CA² + (F/v)(CAf - CA)) dt
    dCB = ( k1 CA - k2 CB - (F/v) CB) dt
    dF  = α (F̄ - F) dt + β dB

The state is x = (CA, CB, F), and x(0) is Gaussian with a diagonal covariance.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vdv_core.scenarios.scenario import Scenario

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]
Monomial = tuple[int, int, int]  # powers of CA, CB and F

STATES = ("ca", "cb", "f")
STATE_NAMES = ("CA", "CB", "F")
# The means of CA, CB and F, then P's upper triangle by rows: symmetric by construction.
Gaussian = list[float]
COVARIANCE = [[3, 4, 5], [4, 6, 7], [5, 7, 8]]
VARIANCES = [3, 6, 8]
TRIANGLE = ([0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2])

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


def initial(s: Scenario) -> Gaussian:
    return [s.ca0, s.cb0, s.f0, s.var_ca0, 0.0, 0.0, s.var_cb0, 0.0, s.var_f0]


def flow_spread(s: Scenario, duration: float) -> float:
    """The standard deviation that the noise gives the flow over a time."""
    decay = 2 * s.alpha * duration
    return s.beta * math.sqrt(duration * (-math.expm1(-decay) / decay if decay > 1e-12 else 1.0))


def relaxation_rate(s: Scenario, x: Sequence[float], duration: float) -> float:
    """An upper estimate of the rates at which CA and CB relax over a time from x, in 1/s."""
    flow = max(abs(x[2]), s.f_mean) + 3 * max(math.sqrt(abs(x[8])), flow_spread(s, duration))
    ca = max(abs(x[0]) + 3 * math.sqrt(abs(x[3])), s.caf)
    return max(s.k1 + 2 * s.k3 * ca, s.k2) + flow / s.v


def fastest_rate(s: Scenario) -> float:
    """The `relaxation_rate` of the whole run."""
    return relaxation_rate(s, initial(s), s.t_end)
