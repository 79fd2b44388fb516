"""What is fitted, and the coordinates in which it is searched for.

A constant x is searched as u = ln(1 + x / ε), where ε is too small to matter: a logarithm for any
value that does matter, which still reaches zero. A noise counts by its square, so for those u is
ln(1 + x² / ε²) / 2. An activation energy is already in an exponent, and stays linear.
"""

import difflib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.fitting.problem.scales import STATES, Scales
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario

RATES = ("k1", "k2", "k3")
ENERGIES = ("e1", "e2", "e3")
STARTS = ("ca0", "cb0", "f0")
NOISES = tuple(f"sd_{sensor}" for sensor in STATES)
FITTABLE = (*RATES, *ENERGIES, "caf", "v", "alpha", "beta", "f_mean", *STARTS)
DEFAULT_KEYS = RATES
AUTO = "auto"
# A closed vessel, whose start is as stated.
BATCH = dict.fromkeys(("f_mean", "f0", "beta", "step_f", "var_ca0", "var_cb0", "var_f0"), 0.0)
_USUAL_ENERGY = 150  # kJ/mol; a fitted one is seldom higher
_LEAST_NOISE = 1e-7  # of a sensor's level: below it lies the solver's own error


@dataclass(frozen=True)
class Unknown:
    key: str
    log: int  # whose start it is; 0 for all else
    epsilon: float
    low: float
    high: float

    @property
    def name(self) -> str:
        return f"{self.key}[{self.log + 1}]" if self.log else self.key

    @property
    def power(self) -> int:
        return 2 if self.key in (*NOISES, "beta") else 1

    def value(self, u: float) -> float:
        x = u if self.key in ENERGIES else math.expm1(self.power * u) ** (1 / self.power)
        return min(max(self.epsilon * float(x), self.low), self.high)

    def coordinate(self, value: float) -> float:
        x = min(max(value, self.low), self.high) / self.epsilon
        return x if self.key in ENERGIES else math.log1p(x**self.power) / self.power

    def per_coordinate(self, u: float) -> float:
        """dx/du."""
        if self.key in ENERGIES:
            return self.epsilon
        x = self.value(u)
        return x + self.epsilon * (1 if self.power == 1 else self.epsilon / x if x else math.inf)


def checked_keys(keys: Iterable[str] | str) -> tuple[str, ...]:
    words = keys.split(",") if isinstance(keys, str) else keys
    if not isinstance(words, Iterable):
        raise InputError(f"keys must be a list of names, not {quoted(keys)}.", "keys")
    names = [word.strip() if isinstance(word, str) else word for word in words]
    for key in names:
        if key not in (*FITTABLE, *NOISES, AUTO):
            close = difflib.get_close_matches(str(key)[:40].lower(), FITTABLE, n=1)
            hint = f" Did you mean {close[0]}?" if close and str(key) not in PARAMETERS else ""
            raise InputError(
                f"{quoted(key)} cannot be fitted.{hint} These can: {', '.join(FITTABLE)}.", "keys"
            )
    return tuple(dict.fromkeys(names))


def unknowns_of(s: Scenario, keys: Sequence[str], logs: int, scales: Scales) -> list[Unknown]:
    """Each log has its own start."""
    return [
        Unknown(key, log, _epsilon(s, key, keys, scales), *_limits(s, key, scales))
        for key in keys
        for log in range(logs if key in STARTS else 1)
    ]


def coordinates(unknowns: Sequence[Unknown], values: Iterable[float]) -> Array:
    return np.array([unknown.coordinate(x) for unknown, x in zip(unknowns, values, strict=True)])


def is_random(s: Scenario, keys: Sequence[str]) -> bool:
    """Whether the flow's noise, and not the sensors' alone, can explain a reading's scatter."""
    return s.beta > 0 or "beta" in keys


def _epsilon(s: Scenario, key: str, keys: Sequence[str], scales: Scales) -> float:
    ca, cb, flow = scales.levels.tolist()
    if key in RATES:
        energy_key = ENERGIES[RATES.index(key)]
        energy = (
            _USUAL_ENERGY * (scales.warmth > 0) if energy_key in keys else getattr(s, energy_key)
        )
        rate = max(0.01 / scales.span, 1e-3 * scales.flow / s.v) / (ca if key == "k3" else 1)
        return min(rate * math.exp(-max(-50, min(energy * scales.warmth, 50))), 1.0)
    if key in NOISES:
        sensor = NOISES.index(key)
        return float(
            0.03 * scales.roughness[sensor] if is_random(s, keys) else 1e-5 * scales.levels[sensor]
        )
    others = {"caf": 0.1 * ca, "ca0": 0.1 * ca, "cb0": 0.3 * cb, "f0": 0.1 * flow, "v": 1e-6}
    others |= {
        "f_mean": 0.1 * flow,
        "alpha": 0.1 / scales.span,
        "beta": 0.01 * flow / scales.span**0.5,
    }
    return float(others.get(key, 25.0))


def _limits(s: Scenario, key: str, scales: Scales) -> tuple[float, float]:
    low, high = map(float, PARAMETERS[key].limits)
    if key in NOISES:
        low = min(_LEAST_NOISE * float(scales.levels[NOISES.index(key)]), high / 10)
    return (max(low, -s.step_f) if key == "f_mean" else low), high
