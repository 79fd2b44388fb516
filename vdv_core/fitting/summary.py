"""A fit, boiled down to what fits on a screen."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.ekf import EkfPass
from vdv_core.filtering.sensors import sensor_noise, sensor_sd
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.fit import fit_stages
from vdv_core.fitting.problem.problem import Choices, Problem, problem_of
from vdv_core.fitting.result import Fit, FittedRun
from vdv_core.logs import Log
from vdv_core.reactor.model import model_of
from vdv_core.results.estimate import Progress, even_times
from vdv_core.results.states import unit
from vdv_core.results.thinning import peak_rows
from vdv_core.scenarios.scenario import Scenario

_SPARSE = 400  # rows; between fewer, a curve needs points of its own


@dataclass(frozen=True, eq=False)
class SensorCurves:
    """The rows of each array are times and values. The model is as this sensor would read it."""

    sensor: str
    state: str
    label: str
    unit: str  # {t} stands for the unit of time
    readings: Array
    set_aside: Array
    before: Array  # empty if the scenario lacked a value
    after: Array
    residuals: Array  # the fitted filter's innovations


@dataclass(frozen=True, eq=False)
class RunCurves:
    """Times are in s from the run's time zero, whose moment is `began`."""

    label: str
    temperature: float | None
    began: datetime | None
    span: float
    sensors: list[SensorCurves]  # one for each state, and then any laboratory's


@dataclass(frozen=True, eq=False)
class FitSummary:
    fit: Fit
    start: Scenario
    truth: Scenario | None  # of simulated logs
    runs: list[RunCurves]


def fit_summaries(
    start: Scenario,
    logs: Sequence[Log],
    keys: Iterable[str],
    truth: Scenario | None,
    progress: Progress | None,
    choices: Choices | None = None,
) -> Iterator[FitSummary]:
    """One for each of `fit_stages`."""
    problem, shown = problem_of(start, logs, (), choices or Choices()), None
    for fit in fit_stages(start, logs, keys, choices, progress):
        if shown is None or shown.fit.log_likelihood != fit.log_likelihood:
            with np.errstate(all="ignore"):
                runs = [
                    _curves(problem, *pair) for pair in zip(fit.runs, fit.scenarios, strict=True)
                ]
            shown = FitSummary(fit, start, truth, runs)
        yield replace(shown, fit=fit)


def _curves(problem: Problem, fitted: FittedRun, after: Scenario) -> RunCurves:
    run, about, states = fitted.run, fitted.run.log.about, after.states
    t, used = run.rows.t, np.where(np.isnan(fitted.set_aside), run.rows.readings, np.nan)
    rows = run.rows._replace(readings=used)
    paths = [(s, _modelled(s, rows)) for s in (problem.scenario, after)]
    sensors = []
    for column, sensor in enumerate(fitted.sensors):
        if sensor not in states and not problem.scales.counts[sensor]:
            continue
        state, curves = states[place := problem.place(sensor)], []
        for s, (times, means) in paths:
            late, bias = times + s[f"delay.{sensor}"], s[f"bias.{state}"] * (sensor == state)
            curves.append(_thinned(late[late <= t[-1]], means[late <= t[-1], place] + bias))
        own = (_thinned(t, x[:, column]) for x in (used, fitted.set_aside, fitted.residuals))
        readings, aside, residuals = own
        names = sensor, state, problem.label(sensor), problem.units.get(state) or unit(state)
        sensors.append(SensorCurves(*names, readings, aside, curves[0], curves[1], residuals))
    label = about.label or about.source or run.name
    return RunCurves(label, run.temperature, run.clock.start, float(t[-1]), sensors)


def _modelled(s: Scenario, rows: Rows) -> tuple[Array, Array]:
    """From the inputs and the flow alone. A filter would follow the readings with any constants."""
    n, t = len(s.states), rows.t
    if len(t) <= _SPARSE:
        t = np.sort(np.append(t, np.setdiff1d(even_times(float(t[-1])), t)))
    # A row that is there only for the curve has no readings, and the inputs of the one before.
    source = np.searchsorted(rows.t, t, side="right") - 1
    flows = np.full((len(t), n), np.nan)
    flows[np.isin(t, rows.t), -1] = rows.readings[:, n - 1]
    with contextlib.suppress(InputError):  # a constant that has no value yet
        ekf = EkfPass(model_of(s), Rows(t, flows, rows.inputs[source]))
        return t, ekf.run(sensor_noise(s, sensor_sd(s, None))).states[:, :n]
    return t[:0], flows[:0]


def _thinned(t: Array, values: Array) -> Array:
    return np.array([t, values])[:, peak_rows(t, values)] if len(t) else np.empty((2, 0))
