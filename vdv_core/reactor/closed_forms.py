"""The reactor at rest under a constant flow, and its linear model there.

At a dilution rate d = F/v in 1/s, CA's drift is a quadratic in CA, and CB's is linear in both.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.terms import Reactor, at_flow, reactor
from vdv_core.scenarios.scenario import Scenario

# Smaller rates and concentrations count as none, so that no product of them underflows.
NEGLIGIBLE = 1e-30


@dataclass(frozen=True)
class Kinetics:
    """All that the steady state depends on, apart from d."""

    k1: float
    k2: float
    k3: float
    caf: float

    @classmethod
    def of(cls, s: Scenario) -> "Kinetics":
        r = reactor(s)
        return cls(*map(_significant, (r.k1, r.k2, r.k3, r.caf)))

    def terms(self, dilution: Array | float) -> dict[tuple[int, int, int], Any]:
        """The drift's coefficients, as `at_flow` gives them."""
        return at_flow(Reactor(self.k1, self.k2, self.k3, self.caf, 1, 0, 0, 0), dilution)

    @property
    def makes_b(self) -> bool:
        return self.k1 > 0 and self.caf > 0


@dataclass(frozen=True)
class SteadyState:
    """A point of rest. Near it, d → CB is -CB (s - zero) / ((s - poles[0]) (s - poles[1]))."""

    kinetics: Kinetics
    dilution: float
    ca: float
    cb: float

    @property
    def poles(self) -> tuple[float, float]:
        """Those of CA and of CB, in 1/s: the Jacobian is triangular, so both are real."""
        terms = self.kinetics.terms(self.dilution)
        return terms[0, 1, 0] + 2 * terms[0, 2, 0] * self.ca, terms[1, 0, 1]

    @property
    def zero(self) -> float | None:
        """In 1/s. Where no B is made, the transfer function is 0 and there is none."""
        return _zero(self.kinetics, self.dilution, self.ca) if self.kinetics.makes_b else None

    @property
    def numerator(self) -> tuple[float, float]:
        """The coefficients of s and 1."""
        return -self.cb, self.cb * (self.zero or 0.0)

    @property
    def denominator(self) -> tuple[float, float, float]:
        """The coefficients of s², s and 1."""
        first, second = self.poles
        return 1.0, -(first + second), first * second

    @property
    def conversion(self) -> float:
        """The share of the fed A that reacts; NaN if none is fed."""
        k = self.kinetics
        reacting = k.k1 + k.k3 * self.ca
        return reacting / (reacting + self.dilution) if k.caf else math.nan

    @property
    def yield_of_b(self) -> float:
        """The share of the fed A that leaves as B; NaN if none is fed."""
        return self.cb / self.kinetics.caf if self.kinetics.caf else math.nan


def mean_dilution(s: Scenario) -> float:
    return _significant(s.f_mean / s.v)


def concentrations(k: Kinetics, dilution: Array) -> tuple[Array, Array]:
    """Steady CA and CB for each d > 0. This form of the root also holds for k3 = 0."""
    terms = k.terms(dilution)
    feed, loss, pairing = terms[0, 0, 0], -terms[0, 1, 0], -terms[0, 2, 0]
    ca = 2 * feed / (loss + np.sqrt(loss**2 + 4 * pairing * feed))
    return ca, -terms[1, 1, 0] * ca / terms[1, 0, 1]


def steady_state(k: Kinetics, dilution: float) -> SteadyState:
    if not dilution > 0:
        raise ValueError("A steady state needs a flow.")
    ca, cb = concentrations(k, np.asarray(dilution))
    return SteadyState(k, dilution, float(ca), float(cb))


def best_yield(k: Kinetics) -> SteadyState | None:
    """Where CB peaks. None if no B is made, or if none is lost, so that slower is always better."""
    if not (k.makes_b and k.k2):
        return None
    # The slope of CB has the sign of the zero, which falls with d and is 0 between these two.
    low, high = sorted((k.k2, math.sqrt(k.k1 * k.k2)))
    while high > low * (1 + 1e-13):
        middle = math.sqrt(low * high)
        rising = _zero(k, middle, steady_state(k, middle).ca) > 0
        low, high = (middle, high) if rising else (low, middle)
    return steady_state(k, low)


def _zero(k: Kinetics, d: float, ca: float) -> float:
    return (k.k1 * k.k2 + k.k3 * ca * (k.k2 - d)) / d - d


def _significant(value: float) -> float:
    return value if value >= NEGLIGIBLE else 0.0
