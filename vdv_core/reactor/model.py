"""The van de Vusse reactor (A → B → C, 2A → D) with an Ornstein-Uhlenbeck feed flow, in Itô form.

    dx = drift(x) dt + (0, 0, β) dB

The state is x = (CA, CB, F), and x(0) is Gaussian with a diagonal covariance. The equations stand
in `drift` alone: the Jacobian, the Carleman matrices and the steady states are read off it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Array
from vdv_core.engine import inlined
from vdv_core.scenarios.scenario import Scenario

STATES = ("ca", "cb", "f")
STATE_NAMES = ("CA", "CB", "F")
# The means of CA, CB and F, then P's upper triangle by rows: symmetric by construction.
Gaussian = Array
COVARIANCE = [[3, 4, 5], [4, 6, 7], [5, 7, 8]]
VARIANCES = [3, 6, 8]
TRIANGLE = ([0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2])

# No reactor holds this many mol/L: a path or a mean beyond it has run away.
RUNAWAY = 1e6


class Reactor(NamedTuple):
    """The coefficients at one temperature, feed and set-point."""

    k1: float
    k2: float
    k3: float
    caf: float
    per_volume: float
    alpha: float
    beta: float
    f_set: float


@inlined
def drift(r: Reactor, ca: Any, cb: Any, f: Any) -> tuple[Any, Any, Any]:
    """Of numbers, arrays or polynomials."""
    dilution = f * r.per_volume
    return (
        dilution * (r.caf - ca) - r.k1 * ca - r.k3 * ca * ca,
        r.k1 * ca - r.k2 * cb - dilution * cb,
        r.alpha * (r.f_set - f),
    )


def initial_mean(s: Scenario) -> Array:
    return np.array([s.ca0, s.cb0, s.f0])


def initial_variance(s: Scenario) -> Array:
    return np.array([s.var_ca0, s.var_cb0, s.var_f0])


def initial(s: Scenario) -> Gaussian:
    return np.array([s.ca0, s.cb0, s.f0, s.var_ca0, 0.0, 0.0, s.var_cb0, 0.0, s.var_f0])


@inlined
def exprel(x: float) -> float:
    return math.expm1(x) / x if abs(x) > 1e-15 else 1.0


@inlined
def flow_transition(r: Reactor, h: float) -> tuple[float, float]:
    """`decay` and `spread` in F(h) - F̄ = decay (F(0) - F̄) + spread N(0, 1)."""
    return math.exp(-r.alpha * h), r.beta * math.sqrt(h * exprel(-2 * r.alpha * h))


def relaxation_rate(r: Reactor, x: Gaussian, duration: float) -> float:
    """An upper estimate of the rates at which CA and CB relax over a time from x, in 1/s."""
    ca, _, f, var_ca, _, _, _, _, var_f = np.abs(x).tolist()
    flow = max(f, r.f_set) + 3 * max(math.sqrt(var_f), flow_transition(r, duration)[1])
    ca = max(ca + 3 * math.sqrt(var_ca), r.caf)
    return float(max(r.k1 + 2 * r.k3 * ca, r.k2) + flow * r.per_volume)
