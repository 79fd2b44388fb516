"""A simulated log: noisy readings of a scenario's true path."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.sensors import SD_UNITS, by_sensor, sensor_sd
from vdv_core.logs import Log
from vdv_core.methods.table import predict
from vdv_core.reactor.model import STATE_NAMES, STATES
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import csv_lines
from vdv_core.scenarios.scenario import Scenario

MAX_SIMULATED_ROWS = 10_000
_DECIMALS = 5  # of a second: coarser than the reader's merging of times, and 3 × 0.1 is 0.3


def simulate_log(
    scenario: Scenario, every: Mapping[str, float], sd: Mapping[str, float]
) -> tuple[Log, Estimate]:
    """A log over the scenario's horizon, and the true path at its times.

    Each sensor reads `every` so many seconds from t = 0; with 0 or no entry there is no such
    sensor. Its noise is `sd` times draws that depend only on the seed.
    """
    periods, sd = (
        by_sensor(every, "every", dict.fromkeys(STATES, "s"), 1e12),
        sensor_sd(scenario, sd),
    )
    schedules = [_times(scenario.t_end, periods.get(sensor, 0.0)) for sensor in STATES]
    t = np.unique(np.concatenate([np.zeros(1), *schedules]))
    if len(t) > MAX_SIMULATED_ROWS:
        raise _too_long()
    truth = predict(scenario, "true", t)
    readings = np.full((len(t), 3), np.nan)
    for i, (sensor, times) in enumerate(zip(STATES, schedules, strict=True)):
        rows = np.searchsorted(t, times)
        noise = np.random.default_rng([scenario.seed, i + 1]).standard_normal(len(rows))
        readings[rows, i] = truth.mean[rows, i] + sd[sensor] * noise
    return Log(t, readings), truth


def log_lines(log: Log) -> Iterator[str]:
    """The log as CSV, with every digit and with units in the header."""
    headers = [
        f"{name} [{unit}]" for name, unit in zip(STATE_NAMES, SD_UNITS.values(), strict=True)
    ]
    return csv_lines({"time [s]": log.t, **dict(zip(headers, log.readings.T, strict=True))})


def _times(t_end: float, period: float) -> Array:
    if not period:
        return np.empty(0)
    if t_end / period > MAX_SIMULATED_ROWS:
        raise _too_long()
    t = np.unique(np.round(period * np.arange(math.floor(t_end / period) + 2), _DECIMALS))
    return t[t <= t_end]


def _too_long() -> InputError:
    return InputError(
        f"A simulated log has at most {MAX_SIMULATED_ROWS:,} rows: let the sensors read less "
        "often, or shorten the horizon.",
        "every",
    )
