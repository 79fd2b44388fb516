"""Scans for a sensor's delay. The likelihood's peak is too narrow for a descent to come upon."""

from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem

_LONGEST = 0.2  # of the longest log
_MOST_PERIODS = 12  # between the sensor's own readings, or else as many changes of the tank
_TRIED = 400
_MOST_READINGS = 500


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
    """The shift in time at which its readings best follow what the other sensors imply.

    They are compared by correlation, so the constants in u need not be right yet. Also
    returns a rough gain in deviance over the scenario's delay.
    """
    problem = likelihood.problem
    column, state = problem.sensors.index(sensor), problem.place(sensor)
    others = np.arange(len(problem.sensors)) != column
    muted = [
        log._replace(readings=np.where(others, log.readings, np.nan)) for log in likelihood.logs
    ]
    implied = [record.states[:, state] for record in likelihood.on(muted).records(u)]
    delays = np.linspace(0, _longest_delay(likelihood, u, sensor), _TRIED + 1)
    delays = np.append(likelihood.scenario[f"delay.{sensor}"], delays)
    unexplained, count = np.full(len(delays), 1e-300), 0
    for log, path in zip(likelihood.logs, implied, strict=True):
        read = np.flatnonzero(~np.isnan(log.readings[:, column]) & (log.t >= delays.max()))
        read = read[:: 1 + len(read) // _MOST_READINGS]
        if len(read) > 2:
            values = log.readings[read, column] - log.readings[read, column].mean()
            shifted = np.interp(log.t[read] - delays[:, None], log.t, path)
            shifted -= shifted.mean(axis=1, keepdims=True)
            explained = np.maximum(shifted @ values, 0) ** 2 / (np.square(shifted).sum(1) + 1e-300)
            unexplained += np.maximum(values @ values - explained, 0)
            count += len(read)
    best = np.nan_to_num(unexplained, nan=np.inf).argmin()
    return float(delays[best]), float(count * np.log(unexplained[0] / unexplained[best]))


def _longest_delay(likelihood: Likelihood, u: Array, sensor: str) -> float:
    scales, values = likelihood.problem.scales, likelihood.values(u)
    period = scales.span * len(likelihood.logs) / scales.counts[sensor]
    residence = values.get("v", likelihood.scenario.v) / scales.flow if scales.flow else scales.span
    return min(_LONGEST * scales.span, _MOST_PERIODS * max(period, residence))
