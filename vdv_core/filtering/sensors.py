"""The sensors: each reads one state plus a bias, some time ago, with independent Gaussian noise.

Readings have a column for each state. With a laboratory's readings they have twice as many.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeVector
from vdv_core.engine import inlined
from vdv_core.errors import InputError, quoted
from vdv_core.reactor.model import Model
from vdv_core.results.states import BUILT_IN_STATES, place_of, unit
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.parameters import LARGEST
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solving.tables import whole
from vdv_core.wording import listed

DEFAULT_SD: Mapping[str, float] = {x: getattr(Scenario, f"sd_{x}") for x in BUILT_IN_STATES}
VARIANCE, RELATIVE, BIAS, DELAY = range(4)  # the rows of `sensor_noise`
GATE = 5.0  # standard deviations: a flow meter passes 4 by chance on one day in six
USED, REJECTED = 0, 1
_AGREEMENT = 4.0  # standard deviations between two wild readings that bear each other out
USUAL_SHARE = 0.02  # of a species' level
_USUAL_DEGREES = 0.2


class Sensors(NamedTuple):
    """The sensors of one model, in a form that kernels take."""

    noise: Matrix  # as `sensor_noise` gives it
    turns: WholeVector  # the order in which a row's readings are taken
    states: WholeVector  # what each reads
    biases: WholeVector  # the state that holds its moving bias, or 0
    gate: float


def sensors_of(model: Model, noise: Array, gate: float = math.inf) -> Sensors:
    m, count, tracked = model.flow + 1, noise.shape[1], model.structure.tracked
    if len(noise) <= DELAY:
        noise = np.vstack((noise, np.zeros((2, count))))
    biases = [0] * count
    for place, key in enumerate(tracked, m):
        if key.startswith("bias."):
            biases[model.states.index(key.removeprefix("bias."))] = place
    # The flow drives the rest, so its reading is taken first.
    turns = [m - 1, *range(m - 1), *range(m, count)]
    return Sensors(noise, whole(turns), whole([i % m for i in range(count)]), whole(biases), gate)


def gate_of(s: Scenario) -> float:
    return GATE if s.outliers == "reject" else math.inf


def sensor_names(states: Sequence[str], columns: int) -> tuple[str, ...]:
    return (*states, *(LAB + state for state in states))[:columns]


def sensor_sd(
    scenario: Scenario, sd: Mapping[str, float] | None, readings: Array | None = None
) -> dict[str, float]:
    """Every sensor's standard deviation, in the order of the (n, sensors) readings.

    It is as given, or the scenario's, or else one that suits the readings. A laboratory's is then
    that of the state's first sensor.
    """
    s, found = scenario, dict[str, Any]()
    given = by_sensor({} if sd is None else sd, "sd", s.states, LARGEST)
    count = len(s.states) if readings is None else readings.shape[1]
    for i, sensor in enumerate(sensor_names(s.states, count)):
        found[sensor] = given.get(sensor, s.get(f"sd.{sensor}"))
        if found[sensor] is None and i >= len(s.states):
            found[sensor] = found[sensor.removeprefix(LAB)]
        elif found[sensor] is None:
            read = np.empty(0) if readings is None else readings[~np.isnan(readings[:, i]), i]
            found[sensor] = _suitable_sd(s, sensor, read)
    return found


def _suitable_sd(s: Scenario, state: str, read: Array) -> float:
    if unit(state) == "°C":
        return roughness(read, _USUAL_DEGREES / 0.05)
    amounts = [s[f"{table}.{x}"] for table in ("initial", "feed") for x in s.network.species]
    level = float(np.abs(read).max(initial=0)) or max(amounts) or 1.0
    # Among few readings, the curve's own bends would pass for noise.
    return roughness(read, level) if len(read) >= 20 else USUAL_SHARE * level


def roughness(values: Array, level: float) -> float:
    """The deviation of the white noise that would give these second differences. Never 0."""
    if len(values) < 4:
        return 0.05 * level
    jumps = np.abs(np.diff(values.clip(-LARGEST, LARGEST), 2))
    return max(float(np.median(jumps)) / 0.6745 / 6**0.5, 1e-3 * level)


def sensor_noise(scenario: Scenario, sd: Mapping[str, float]) -> Array:
    """(4, sensors): a reading's variance, that per square of its size, its bias and its delay."""
    s, own = scenario, scenario.states
    return np.array([
        [value * value for value in sd.values()],
        [s[f"sd_rel.{x}"] ** 2 if x in own[:-1] else 0.0 for x in sd],
        [s[f"bias.{x}"] if x in own else 0.0 for x in sd],
        [s[f"delay.{x}"] for x in sd],
    ])  # fmt: skip


def by_sensor(
    values: Mapping[str, float], key: str, states: Sequence[str], limit: float
) -> dict[str, float]:
    """Checks that the setting `key` gives sensors numbers from 0 to `limit`."""
    names, checked = listed(list(states), shown=20), {}
    states = sensor_names(states, len(states) * (2 if key == "sd" else 1))
    if not isinstance(values, Mapping):
        raise InputError(f"{key} must map any of {names} to a number, not {quoted(values)}.", key)
    for sensor, value in values.items():
        if (place := place_of(sensor, states)) is None:
            raise InputError(
                f"Unknown sensor {quoted(sensor)} in {key}. The sensors are {names}.", key
            )
        number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (number and 0 <= value <= limit):
            measure = unit(states[place]).format(t="s") if key == "sd" else "s"
            raise InputError(
                f"{key} of {sensor} must be a number from 0 to {limit:.12g} {measure}, "
                f"not {quoted(value)}.",
                key,
            )
        checked[states[place]] = float(value)
    return checked


@inlined
def noise_at(noise: Matrix, sensor: int, prediction: float) -> float:
    """A reading's variance, from `sensor_noise`."""
    return float(noise[VARIANCE, sensor] + noise[RELATIVE, sensor] * prediction * prediction)


@inlined
def is_outlier(z: float, gate: float, is_blank: bool, doubts: Vector, sensor: int) -> bool:
    """Whether a reading is set aside. A real change is not: it shows again in the next reading.

    A wild reading is believed if it agrees with the one before, or is the third on one side. One
    that `is_blank`, as a failed analyzer's exact 0 is, never is. A sensor's entry of `doubts` is
    its last innovation if that was wild, and infinite after two such on one side.
    """
    before = doubts[sensor]
    if not abs(z) > gate:
        doubts[sensor] = 0.0
        return False
    again = z * before > 0
    doubts[sensor] = math.copysign(math.inf, z) if again else z
    return is_blank or not (again and (math.isinf(before) or abs(z - before) < _AGREEMENT))


@inlined
def is_exact(mean: float, variance: float) -> bool:
    """Whether a reading and its prediction are both so sharp that nothing can be learned."""
    return not variance > 1e-24 * mean * mean + 1e-200


@inlined
def innovation(reading: float, mean: float, variance: float) -> float:
    """The reading's distance from the prediction, in standard deviations of their difference.

    If both are exact: 0 where they meet, to the solvers' accuracy, and NaN where they do not.
    """
    if is_exact(mean, variance):
        return 0.0 if abs(reading - mean) <= 1e-5 * abs(mean) + 1e-12 else math.nan
    return (reading - mean) / math.sqrt(variance)
