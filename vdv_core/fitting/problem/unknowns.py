"""What is fitted, and the coordinates in which it is searched for.

A constant x is searched as u = ln(1 + x / ε), where ε is too small to matter: a logarithm for any
value that does matter, which still reaches zero. A noise counts by its square, so for those u is
ln(1 + x² / ε²) / 2. What may have either sign has u = asinh(x / ε). An activation energy is already
in an exponent, and stays linear, as temperatures and delays do.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.problem.chemistry import dimension, reactants, species_beside
from vdv_core.fitting.problem.keys import NOISE_TABLES
from vdv_core.fitting.problem.scales import Scales
from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.scenario import Scenario

LOGARITHM, SQUARE, SIGNED, LINEAR = range(4)
_USUAL_ENERGY = 150  # kJ/mol; a fitted one is seldom higher
_LEAST_NOISE = 1e-7  # of a sensor's level: below it lies the solver's own error


@dataclass(frozen=True)
class Unknown:
    key: str  # as it was spelt
    row: Parameter
    law: int
    epsilon: float
    low: float
    high: float
    log: int = 0  # whose start it is; 0 for all else
    sensors: tuple[str, ...] = ()  # whose noise it is

    @property
    def name(self) -> str:
        return f"{self.key}[{self.log + 1}]" if self.log else self.key

    @property
    def is_start(self) -> bool:
        return self.row.table == "initial"

    @property
    def is_noise(self) -> bool:
        return self.row.table in NOISE_TABLES

    def value(self, u: float) -> float:
        if self.law == LOGARITHM:
            u = math.expm1(u)
        elif self.law == SQUARE:
            u = math.sqrt(math.expm1(2 * u))
        elif self.law == SIGNED:
            u = math.sinh(u)
        return min(max(self.epsilon * float(u), self.low), self.high)

    def coordinate(self, value: float) -> float:
        x = min(max(value, self.low), self.high) / self.epsilon
        if self.law in (SIGNED, LINEAR):
            return math.asinh(x) if self.law == SIGNED else x
        return math.log1p(x) if self.law == LOGARITHM else math.log1p(x * x) / 2

    def per_coordinate(self, u: float) -> float:
        """dx/du."""
        x, epsilon = self.value(u), self.epsilon
        if self.law in (SIGNED, LINEAR):
            return math.hypot(x, epsilon) if self.law == SIGNED else epsilon
        return x + epsilon * (1 if self.law == LOGARITHM else epsilon / x if x else math.inf)


def coordinates(unknowns: Sequence[Unknown], values: Iterable[float]) -> Array:
    return np.array([unknown.coordinate(x) for unknown, x in zip(unknowns, values, strict=True)])


def unknown_of(
    s: Scenario, key: str, row: Parameter, fitted: Collection[str], scales: Scales
) -> Unknown:
    """`fitted` are the dotted keys of all that is fitted."""
    low, high = map(float, row.limits)
    if row.table in NOISE_TABLES:
        level = 1.0 if row.table == "sd_rel" else scales.levels[row.of]
        low = min(_LEAST_NOISE * level, high / 10)
    elif row.key == "f_mean":
        low = max(low, -s.step_f)
    if row.table in ("energy", "delay") or row.unit == "°C":
        law = LINEAR
    elif row.table in NOISE_TABLES or row.key == "beta":
        law = SQUARE
    else:
        law = SIGNED if low < 0 else LOGARITHM
    epsilon = min(max(_epsilon(s, row, fitted, scales), 1e-60), high)
    return Unknown(key, row, law, epsilon, low, high)


def is_random(s: Scenario, fitted: Collection[str]) -> bool:
    """Whether the flow's noise, and not the sensors' alone, can explain a reading's scatter."""
    return s.beta > 0 or "beta" in fitted


def _epsilon(s: Scenario, row: Parameter, fitted: Collection[str], scales: Scales) -> float:
    levels, flow = scales.levels, scales.levels["f"]
    if row.table == "constants":
        return _least_constant(s, row, fitted, scales)
    if row.table in NOISE_TABLES:
        level = levels[row.of]
        least = 0.03 * scales.roughness[row.of] if is_random(s, fitted) else 1e-5 * level
        return least / level if row.table == "sd_rel" else least
    if row.unit == "°C":
        return 10.0
    if row.table in ("initial", "feed", "bias"):
        is_product = row.of in s.network.species and row.of not in reactants(s.network)
        return (0.3 if is_product else 0.1) * levels[row.of]
    cooling = (s.rho_cp or 4.0) * s.v / scales.span  # kW/K
    others: dict[str, float] = {
        "energy": 25.0,
        "delay": 2 * scales.spacing,
        "f_mean": 0.1 * flow,
        "alpha": 0.1 / scales.span,
        "beta": 0.01 * flow / scales.span**0.5,
        "ua": 0.01 * cooling,
        "duty": 10 * cooling,
    }
    return others.get(row.table or row.key, 1e-6)


def _least_constant(s: Scenario, row: Parameter, fitted: Collection[str], scales: Scales) -> float:
    if row.of in s.network.heat_constants:
        return 10.0  # kJ/mol
    size, energy = dimension(s, row), f"energy.{row.of}"
    if size and not (size.time or size.concentration):  # such as an order, or a yield
        return 1.0 if row.limits[0] < 0 else 0.01
    slowest = max(0.01 / scales.span, 1e-3 * scales.flow / s.v)
    levels = [scales.levels[name] for name in species_beside(s.network, row.of)] or [1.0]
    if size:
        least = min(level**size.concentration for level in levels)
        least *= slowest**-size.time if size.time < 0 else 0.01 * scales.spacing**size.time
    else:
        least = 0.01 * slowest * min(*levels, *(1 / level for level in levels))
    if energy in fitted:
        return float(least / max(scales.gain(s, _USUAL_ENERGY), 1))
    return float(least / scales.gain(s, s[energy]))
