"""A scenario as the estimators see it: named states, parameters in place, and a Gaussian start.

dx = drift(x) dt + noise dB, in Itô's sense
"""

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Vector, WholeMatrix
from vdv_core.engine import inlined
from vdv_core.reactor.balances import drift_table, jacobian_table
from vdv_core.reactor.gaussian import Gaussian, Layout, independent, layout
from vdv_core.reactor.structure import SET_POINT, STEP_AT, STEP_SIZE, VAN_DE_VUSSE, Structure
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solving.tables import evaluated

NO_INPUTS = np.full(3, np.nan)
# A path or a mean has run away past this many mol/L, or this many times its feed and start.
RUNAWAY = 1e6
_RUNAWAY_FACTOR = 1e4


class Constants(NamedTuple):
    """A model, in a form that kernels take."""

    values: Vector
    places: WholeMatrix
    species: int
    flow: int
    runaway: float


@dataclass(frozen=True, eq=False)
class Model:
    """`values` are the parameters, at `structure.slots`. Models are shared: copy to change one."""

    scenario: Scenario
    structure: Structure
    values: Array
    start: Gaussian

    @property
    def states(self) -> tuple[str, ...]:
        return self.structure.states

    @property
    def flow(self) -> int:
        return self.structure.flow

    @property
    def layout(self) -> Layout:
        return layout(len(self.states))

    @property
    def is_built_in(self) -> bool:
        return self.structure is VAN_DE_VUSSE

    @functools.cached_property
    def runaway(self) -> float:
        slots, species = self.structure.slots, self.structure.network.species
        amounts = [*self.start[: len(species)], *(self.values[slots[f"feed.{x}"]] for x in species)]
        amounts += [*np.sqrt(np.abs(self.start[self.layout.variances[: len(species)]]))]
        return max(RUNAWAY, _RUNAWAY_FACTOR * float(max(amounts)))

    @functools.cached_property
    def constants(self) -> Constants:
        species = len(self.structure.network.species)
        return Constants(self.values, self.layout.places, species, self.flow, self.runaway)

    @functools.cached_property
    def _has_noise(self) -> bool:
        return any(self.values[slot] for slot in self.structure.noises.values())

    def is_random(self, x: Gaussian) -> bool:
        """Whether there is any spread on the way from x."""
        return self._has_noise or bool(np.count_nonzero(x[len(self.states) :]))

    def values_at(self, time: float = -math.inf, inputs: Array = NO_INPUTS) -> Array:
        """The parameters under a log's set-point, feed and temperature."""
        values = self.values.copy()
        for i in range(len(inputs)):
            values[SET_POINT + i] = input_at(self.values, time, inputs, i)
        return values

    def drift(self, points: Array, values: Array | None = None) -> Array:
        """The slopes (n, m) of the m states that react, at n points of all the states."""
        return evaluated(drift_table(self.structure), self._or_own(values), points)

    def jacobian(self, points: Array, values: Array | None = None) -> Array:
        """(n, m, m + 1): the derivatives of those, by the same states and then by the flow."""
        flat = evaluated(jacobian_table(self.structure), self._or_own(values), points)
        return flat.reshape(len(points), self.flow, self.flow + 1)

    def _or_own(self, values: Array | None) -> Array:
        return self.values if values is None else values


@inlined
def input_at(values: Vector, time: float, inputs: Vector, i: int) -> float:
    """A log's input i, or the scenario's where that is NaN."""
    if not math.isnan(inputs[i]):
        return float(inputs[i])
    stepped = i == 0 and time >= values[STEP_AT]
    return float(values[SET_POINT + i] + (values[STEP_SIZE] if stepped else 0.0))


def structure_of(s: Scenario, free: Collection[str] = ()) -> Structure:
    network, balance = s.network, s.energy_balance
    warm = frozenset(
        name
        for name in network.rate_constants
        # In a known temperature the law costs nothing, and a slider need not change the structure.
        if balance == "off" or f"energy.{name}" in free or s[f"energy.{name}"]
    )
    structure = Structure(network, balance, warm)
    return VAN_DE_VUSSE if structure == VAN_DE_VUSSE else _shared(structure)


@functools.lru_cache(maxsize=64)
def _shared(structure: Structure) -> Structure:
    return structure


@functools.lru_cache(maxsize=16)
def model_of(s: Scenario, free: frozenset[str] = frozenset()) -> Model:
    """`free` are dotted keys that the caller will set: they need no value yet."""

    def value(key: str) -> float:
        return (s.get(key) or 0.0) if key in free else s[key]

    structure, own = structure_of(s, free), {"": 1.0, "temp": s.temp_ref + s.temp_offset}
    values = np.array([own[key] if key in own else value(key) for key in structure.slots])
    mean, variance = (
        np.array([value(f"{table}.{state}") for state in structure.states])
        for table in ("initial", "variance")
    )
    return Model(s, structure, values, independent(mean, variance))
