"""Finds roughly where a sensor's delay lies, and poses the fit of it."""

from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.delay_scan import scanned_delay
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem

_LONGEST = 0.2  # of the longest log
_MOST_PERIODS = 12  # between the sensor's own readings, or else as many changes of the tank


def with_delay(problem: Problem, sensor: str, delay: float, longest: float) -> Problem:
    """With that delay as the scenario's, and open to a fit up to the `longest`.

    Readings earlier than that are left out, so that every delay is judged on the same ones.
    """
    key, own = problem.row(f"delay.{sensor}").key, np.array(problem.sensors) == sensor
    return replace(
        problem,
        scenario=problem.scenario.replace(**{key: delay}),
        runs=[run.without((run.rows.t[:, None] <= longest) & own) for run in problem.runs],
        longest_delays={**problem.longest_delays, key: longest},
    )


def room_for_delay(likelihood: Likelihood, u: Array, sensor: str, delay: float) -> float:
    """How far past the scan's answer its interval may have to reach."""
    return 1.25 * delay + _longest_delay(likelihood, u, sensor) / _MOST_PERIODS


def likeliest_delay(likelihood: Likelihood, u: Array, sensor: str) -> tuple[float, float]:
    """And a rough gain in deviance, over the scenario's delay."""
    problem = likelihood.problem
    column, state = problem.sensors.index(sensor), problem.place(sensor)
    others = np.arange(len(problem.sensors)) != column
    muted = [
        log._replace(readings=np.where(others, log.readings, np.nan)) for log in likelihood.logs
    ]
    logs = [
        (log.t, record.states[:, state], log.readings[:, column])
        for log, record in zip(likelihood.logs, likelihood.on(muted).records(u), strict=True)
    ]
    now = likelihood.scenario[f"delay.{sensor}"]
    delay, gain = scanned_delay(logs, _longest_delay(likelihood, u, sensor), now)
    return delay, 2 * gain


def _longest_delay(likelihood: Likelihood, u: Array, sensor: str) -> float:
    scales, values = likelihood.problem.scales, likelihood.values(u)
    period = scales.span * len(likelihood.logs) / scales.counts[sensor]
    residence = values.get("v", likelihood.scenario.v) / scales.flow if scales.flow else scales.span
    return min(_LONGEST * scales.span, _MOST_PERIODS * max(period, residence))
