"""A simulated log: noisy readings of a scenario's true path."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.forecast import forecast_end
from vdv_core.filtering.sensors import by_sensor, sensor_noise, sensor_sd
from vdv_core.logs import Log
from vdv_core.methods.table import TABLE
from vdv_core.methods.true import true
from vdv_core.reactor.flow import step_time
from vdv_core.reactor.model import model_of
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate, even_times
from vdv_core.results.export import csv_lines
from vdv_core.results.states import label, unit
from vdv_core.sampling.brownian import brownian_path
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario

MAX_SIMULATED_ROWS = 10_000
_DECIMALS = 5  # of a second: coarser than the reader's merging of times, and 3 × 0.1 is 0.3
_INPUT_HEADERS = ("F set-point [L/s]", "CAf [mol/L]", "Temperature [°C]")


def simulate_log(
    scenario: Scenario,
    every: Mapping[str, float],
    sd: Mapping[str, float],
    *,
    ahead: float | None = None,
) -> tuple[Log, Estimate]:
    """A log over the scenario's horizon, and the true path at its times.

    Each sensor reads `every` so many seconds from t = 0; with 0 or no entry there is no such
    sensor. Its noise is `sd` times draws that depend only on the seed. A step in the set-point is
    logged. With `ahead`, the path is also given between the rows, and through that forecast.
    """
    states = scenario.states
    periods = by_sensor(every, "every", states, 1e12)
    noise = sensor_noise(scenario, sensor_sd(scenario, sd))
    schedules = [_times(scenario.t_end, periods.get(sensor, 0.0)) for sensor in states]
    step = float(np.round(step_time(scenario), _DECIMALS))
    changes = [0.0, step] if step <= scenario.t_end else [0.0]
    t = np.unique(np.concatenate([changes, *schedules]))
    if len(t) > MAX_SIMULATED_ROWS:
        raise _too_long()
    truth = _true_path(scenario, t, ahead)
    readings, inputs = np.full((len(t), len(states)), np.nan), np.full((len(t), 3), np.nan)
    for i, times in enumerate(schedules):
        draws = np.random.default_rng([scenario.seed, i + 1]).standard_normal(len(times))
        measured = truth.mean[np.searchsorted(truth.t, times), i]
        spread = np.hypot(noise[0, i] ** 0.5, noise[1, i] ** 0.5 * measured)
        readings[np.searchsorted(t, times), i] = measured + spread * draws
    if step <= scenario.t_end:
        inputs[:, 0] = scenario.f_mean + scenario.step_f * (t >= step)
    return Log(t, readings, inputs=inputs, sensors=states), truth


def log_lines(log: Log) -> Iterator[str]:
    """The log as CSV, with every digit and with units in the header."""
    headers = [f"{label(x, log.sensors)} [{unit(x).format(t='s')}]" for x in log.sensors]
    columns = {"time [s]": log.t, **dict(zip(headers, log.readings.T, strict=True))}
    inputs = zip(_INPUT_HEADERS, log.inputs.T, strict=True)
    return csv_lines(columns | {name: x for name, x in inputs if not np.isnan(x).all()})


def _true_path(scenario: Scenario, t: Array, ahead: float | None) -> Estimate:
    if ahead is not None:
        end = min(forecast_end(scenario, t[-1], ahead), PARAMETERS["t_end"].limits[1])
        t = np.union1d(even_times(end), t)
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        model = model_of(scenario)
        path = true(model, t, brownian_path(model, until=t[-1]))
        return examined(path, TABLE["true"].subject, model.runaway)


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
