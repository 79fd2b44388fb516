"""The sensors: each reads one state, with independent Gaussian noise."""

import math
import numbers
from collections.abc import Mapping, Sequence

import numpy as np

from vdv_core.arrays import Array, Matrix
from vdv_core.engine import inlined
from vdv_core.errors import InputError, quoted
from vdv_core.results.states import BUILT_IN_STATES, place_of, unit
from vdv_core.scenarios.parameters import LARGEST
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

DEFAULT_SD: Mapping[str, float] = {x: getattr(Scenario, f"sd_{x}") for x in BUILT_IN_STATES}
_USUAL_SHARE = 0.02  # of a species' level
_USUAL_DEGREES = 0.2


def sensor_sd(
    scenario: Scenario, sd: Mapping[str, float] | None, readings: Array | None = None
) -> dict[str, float]:
    """Every sensor's standard deviation, in the states' order.

    It is as given, or the scenario's, or else one that suits the (n, states) readings.
    """
    s, found = scenario, {}
    given = by_sensor({} if sd is None else sd, "sd", s.states, LARGEST)
    for i, state in enumerate(s.states):
        found[state] = given.get(state, s.get(f"sd.{state}"))
        if found[state] is None:
            read = np.empty(0) if readings is None else readings[~np.isnan(readings[:, i]), i]
            found[state] = _suitable_sd(s, state, read)
    return found


def _suitable_sd(s: Scenario, state: str, read: Array) -> float:
    if unit(state) == "°C":
        return roughness(read, _USUAL_DEGREES / 0.05)
    amounts = [s[f"{table}.{x}"] for table in ("initial", "feed") for x in s.network.species]
    level = float(np.abs(read).max(initial=0)) or max(amounts) or 1.0
    # Among few readings, the curve's own bends would pass for noise.
    return roughness(read, level) if len(read) >= 20 else _USUAL_SHARE * level


def roughness(values: Array, level: float) -> float:
    """The deviation of the white noise that would give these second differences. Never 0."""
    if len(values) < 4:
        return 0.05 * level
    jumps = np.abs(np.diff(values.clip(-LARGEST, LARGEST), 2))
    return max(float(np.median(jumps)) / 0.6745 / 6**0.5, 1e-3 * level)


def sensor_noise(scenario: Scenario, sd: Mapping[str, float]) -> Array:
    """(2, sensors): the variance that each reading has, and that per square of its size."""
    shares = [0.0 if state == "f" else scenario[f"sd_rel.{state}"] for state in sd]
    return np.square([list(sd.values()), shares])


def by_sensor(
    values: Mapping[str, float], key: str, states: Sequence[str], limit: float
) -> dict[str, float]:
    """Checks that the setting `key` gives sensors numbers from 0 to `limit`."""
    names, checked = listed(list(states), shown=20), {}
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
def reading_turn(turn: int, sensors: int) -> int:
    """The flow drives the rest, so of a row's readings its own, the last, is taken first."""
    return turn - 1 if turn else sensors - 1


@inlined
def noise_at(noise: Matrix, sensor: int, prediction: float) -> float:
    """A reading's variance, from `sensor_noise`."""
    return float(noise[0, sensor] + noise[1, sensor] * prediction * prediction)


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
