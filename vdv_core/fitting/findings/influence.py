"""Looks for one reading that drives the answer, by leaving out the likeliest and fitting again."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy.special import stdtrit

from vdv_core.arrays import Flags
from vdv_core.fitting.findings.misfit import of_run
from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.intervals.thresholds import thresholds_at
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.result import Finding, amount
from vdv_core.fitting.search.descent import descend
from vdv_core.fitting.search.optima import search
from vdv_core.results.estimate import Notice

_WORTH_A_REFIT = 0.5  # standard errors, by a linear estimate of the shift
_KNOWN = 3  # the widest interval, in the coordinate, of a constant that has an answer to drive
_SPIKE = 2.5  # times the next largest reading
_FALSE_ALARM = 0.005
_WIDENING = 10  # of a standard error, if a constant rests on one reading


def influence_notices(
    likelihood: Likelihood, basin: Basin, exact: Collection[str]
) -> Iterator[Notice]:
    """None or one."""
    problem = likelihood.problem
    at, allowed, leverage = basin.optimum.at, basin.allowed, basin.allowed.leverage
    if len(at.z) <= len(likelihood.unknowns):
        return
    # A start is meant to rest on the first reading.
    judged = np.array([
        not (unknown.is_noise or unknown.is_start)
        and basin.sides[j][1].end - basin.sides[j][0].end < _KNOWN
        for j, unknown in enumerate(likelihood.unknowns)
    ])  # fmt: skip
    shifts = np.abs(allowed.covariance @ at.scores)[judged] / allowed.errors[judged, None]
    sway = shifts.max(axis=0, initial=0) / np.maximum(1 - leverage, 1e-6)
    # A fitted noise grows to cover a gross error, which then shows only against the other readings.
    share = at.z**2 / np.bincount(likelihood.sensors, at.z**2)[likelihood.sensors]
    suspects = ((share, 0.3), (sway, _WORTH_A_REFIT), (np.abs(at.z), 5), (leverage, 0.9))
    readings = [int(score.argmax()) for score, least in suspects if score.max() > least]
    spikes = list(_spikes(likelihood))
    for reading in dict.fromkeys([*spikes, *readings]):
        log, row, column = likelihood.where(reading)
        if (sensor := problem.sensors[column]) in exact:
            continue
        if change := _without(likelihood, basin, judged, reading, reading in spikes):
            text = f"The {problem.label(sensor)} reading at {{time}} drives the answer: without it,"
            time = float(likelihood.logs[log].t[row])
            yield of_run(Finding("influential", f"{text} {change}.", time), problem.runs[log])
            return


def _spikes(likelihood: Likelihood) -> Iterator[int]:
    """A reading that towers over its sensor's others, as after a slip of the decimal point."""
    sizes = np.abs(likelihood.gathered([log.readings for log in likelihood.logs]))
    for sensor in np.unique(likelihood.sensors):
        own = np.where(likelihood.sensors == sensor, sizes, 0)
        if own.max() > _SPIKE * np.sort(own)[-2] > 0:
            yield int(own.argmax())


def _without(
    likelihood: Likelihood, basin: Basin, judged: Flags, reading: int, spike: bool
) -> str | None:
    """What leaving a reading out would change, if that is more than chance explains."""
    at, unknowns = basin.optimum.at, likelihood.unknowns
    log, row, sensor = likelihood.where(reading)
    logs = list(likelihood.logs)
    logs[log] = logs[log]._replace(readings=logs[log].readings.copy())
    logs[log].readings[row, sensor] = np.nan
    without = likelihood.on(logs)
    if sensor not in without.sensors or without.deviance(at.u) == math.inf:
        return None
    refit = descend(without, at.u, 1e-3)
    if spike:  # which may have dragged the fit far from any good start
        problem = likelihood.problem
        runs = [run.with_readings(x.readings) for run, x in zip(problem.runs, logs, strict=True)]
        afresh = search(Likelihood(problem.with_runs(runs), likelihood.pulse, unknowns))
        refit = min(refit, afresh.best, key=lambda optimum: optimum.deviance)
    then, name = thresholds_at(without, refit.at), likelihood.problem.sensors[sensor]
    has_one_noise = len(likelihood.problem.noise_tables(name)) == 1
    # Few readings left scatter widely, and so does their own idea of their noise.
    usual = np.maximum(stdtrit(then.freedom, 0.995) - 1, 1) * then.errors
    usual *= max(float(np.mean(refit.at.z**2)), 1) ** 0.5  # a given noise may be too small
    moved = np.where(judged, np.abs(refit.u - at.u) / usual, 0)
    for j, unknown in enumerate(unknowns):
        if name in unknown.sensors and has_one_noise and basin.sides[j][0].end > -math.inf:
            # The deleted residual's t, from how much of the sum of squares the reading made.
            ratio = (unknown.value(at.u[j]) / unknown.value(refit.u[j])) ** 2
            t = math.sqrt(max(ratio - 1, 0) * then.freedom[j])
            limit = stdtrit(
                then.freedom[j], 1 - _FALSE_ALARM / likelihood.problem.scales.counts[name]
            )
            moved[j] = min(t / limit, 1.001) if ratio > 4 else 0
    widened = np.where(judged, then.errors / basin.allowed.errors, 0)
    if moved.max() > 1:
        unknown = unknowns[j := int(moved.argmax())]
        after, before = (unknown.value(u[j]) for u in (refit.u, at.u))
        values = f"{amount(unknown.row, after)}, not {amount(unknown.row, before, bare=True)}"
        return f"{unknown.name} would be {values}. If it is a fault, empty its cell"
    if widened.max() > _WIDENING:
        return f"{unknowns[int(widened.argmax())].name} would hardly be known. Repeat it"
    return None
