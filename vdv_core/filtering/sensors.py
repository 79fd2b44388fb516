"""The three sensors: each reads one state, with independent Gaussian noise."""

import math
import numbers
from collections.abc import Mapping

from vdv_core.engine import inlined
from vdv_core.errors import InputError, quoted
from vdv_core.reactor.model import STATES
from vdv_core.scenarios.scenario import Scenario

DEFAULT_SD: Mapping[str, float] = {name: getattr(Scenario, f"sd_{name}") for name in STATES}
SD_UNITS = {"ca": "mol/L", "cb": "mol/L", "f": "L/s"}
MAX_SD = 1e6
# The flow drives the rest, so a row's readings are taken in this order.
READING_ORDER = (2, 0, 1)


def sensor_sd(scenario: Scenario, sd: Mapping[str, float] | None) -> dict[str, float]:
    """Every sensor's standard deviation, in the states' order: as given, or the scenario's."""
    own = {sensor: getattr(scenario, f"sd_{sensor}") for sensor in STATES}
    return {**own, **by_sensor({} if sd is None else sd, "sd", SD_UNITS, MAX_SD)}


def by_sensor(
    values: Mapping[str, float], key: str, units: Mapping[str, str], limit: float
) -> dict[str, float]:
    """Checks that the setting `key` gives sensors numbers from 0 to `limit`."""
    if not isinstance(values, Mapping):
        raise InputError(f"{key} must map ca, cb or f to a number, not {quoted(values)}.", key)
    for sensor, value in values.items():
        if sensor not in STATES:
            raise InputError(
                f"Unknown sensor {quoted(sensor)} in {key}. The sensors are ca, cb and f.", key
            )
        number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (number and 0 <= value <= limit):
            raise InputError(
                f"{key} of {sensor} must be a number from 0 to {limit:.12g} {units[sensor]}, "
                f"not {quoted(value)}.",
                key,
            )
    return {sensor: float(value) for sensor, value in values.items()}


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
