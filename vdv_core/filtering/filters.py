"""The filters, and the one function that runs them over a log."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vdv_core.errors import InputError, quoted
from vdv_core.filtering.centered import CenteredPredictor
from vdv_core.filtering.checks import BURST, innovation_notices, outlier_gate
from vdv_core.filtering.ekf import EkfPredictor
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.kalman import GatedFilter, KalmanFilter, Predictor
from vdv_core.filtering.particle import ParticleFilter
from vdv_core.filtering.result import Filtered
from vdv_core.filtering.sensors import sensor_sd
from vdv_core.filtering.sweep import Filter, Pulse, sweep
from vdv_core.logs import Log
from vdv_core.reactor.model import COVARIANCE, STATE_NAMES, VARIANCES, Array
from vdv_core.results.diagnostics import examined, first
from vdv_core.results.estimate import Notice, Progress
from vdv_core.scenarios.scenario import Scenario

SUBJECTS = {"ekf": "The EKF", "centered": "Centered", "particle": "The particle filter"}
FILTERS = tuple(SUBJECTS)
MAX_SPAN = 1e13  # s


def filter_log(
    scenario: Scenario,
    log: Log,
    method: str = "ekf",
    *,
    sd: Mapping[str, float] | None = None,
    progress: Progress | None = None,
) -> Filtered:
    """Estimate CA, CB and F after the readings of each distinct time, with one of `FILTERS`.

    `sd` gives "ca", "cb" and "f" their sensors' standard deviations in mol/L or L/s; by default
    0.05, 0.02 and 0.004. The scenario's start holds at the first row, and its `t_end` plays no
    part. `progress` is called with the share of the work that is done.
    """
    check_filter(method)
    sd = sensor_sd(sd)
    t, noise, pulse = _elapsed(log), [value * value for value in sd.values()], Pulse(progress)
    estimator: Filter = (
        ParticleFilter(scenario, noise, pulse)
        if method == "particle"
        else KalmanFilter(scenario, noise, predictor(scenario, method))
    )
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        states, z = sweep(estimator, t, log.readings, pulse, until=0.95)
        notices = [
            *_divergence(SUBJECTS[method], t, states),
            *_unmet(t, log.readings, states, z),
            *_fit(scenario, noise, t, log.readings, z, pulse),
            *estimator.notices(),
        ]
        filtered = examined(_by_time(method, t, states, z, sd, notices), SUBJECTS[method])
    if progress:
        progress(1.0)
    return filtered


def check_filter(method: str) -> None:
    if method not in FILTERS:
        raise InputError(
            f"Unknown filter {quoted(method)}. The filters are {', '.join(FILTERS)}.", "method"
        )


def predictor(scenario: Scenario, method: str) -> Predictor:
    return EkfPredictor(scenario) if method == "ekf" else CenteredPredictor(scenario)


def _elapsed(log: Log) -> Array:
    if not isinstance(log, Log):
        raise InputError(
            f"log must be a Log, from read_log(file) or Log(t, readings), not {quoted(log)}.", "log"
        )
    span = float(log.t[-1]) - float(log.t[0])
    if span > MAX_SPAN:
        raise InputError(
            f"The log spans {span:.3g} s, and at most {MAX_SPAN:.0e} s is allowed: "
            "check its times and their unit.",
            "log",
        )
    elapsed: Array = log.t - log.t[0]
    return elapsed


def _divergence(subject: str, t: Array, states: Array) -> list[Notice]:
    row = first(np.isnan(states[:, 0]))
    if row == len(t):
        return []
    template = (
        f"{subject} diverges by {{time}} and has no values from there on. Look for a wild reading, "
        "a wrong unit or a negative flow before then, and check the scenario's parameters."
    )
    return [Notice("runaway", template, float(t[row]))]


def _unmet(t: Array, readings: Array, states: Array, z: Array) -> list[Notice]:
    unmet = ~np.isnan(readings) & np.isnan(z) & ~np.isnan(states[:, :1])
    notices = []
    for name, flags in zip(STATE_NAMES, unmet.T, strict=True):
        notices += Incidents(int(flags.sum()), float(t[flags.argmax()])).notices(
            "unmet",
            f"A reading of {name} could not be used {{when}}: the sensor has no noise, and the "
            "model is certain of another value. Give the sensor an sd above 0, or the scenario "
            "some noise or uncertainty at the start.",
        )
    return notices


def _fit(
    scenario: Scenario, noise: Sequence[float], t: Array, readings: Array, z: Array, pulse: Pulse
) -> list[Notice]:
    gate = outlier_gate(z)
    if (np.abs(z) > gate).any():
        # An outlier drags the estimate along, so that the good readings after it look wrong too.
        # The log is judged by an EKF that passes over such readings.
        judge = GatedFilter(scenario, noise, EkfPredictor(scenario), gate, BURST)
        judged = sweep(judge, t, readings, pulse, until=0.99)[1]
        z = np.where(np.isnan(z) | np.isnan(judged), z, judged)
    return innovation_notices(t, z, gate)


def _by_time(
    method: str, t: Array, states: Array, z: Array, sd: Mapping[str, float], notices: list[Notice]
) -> Filtered:
    """Rows that repeat a time become one."""
    starts = np.flatnonzero(np.diff(t, prepend=-math.inf))
    states = states[np.append(starts[1:], len(t)) - 1]
    highest, lowest = np.fmax.reduceat(z, starts), np.fmin.reduceat(z, starts)
    nis = np.add.reduceat(np.nansum(z**2, axis=1), starts)
    return Filtered(
        method=method,
        t=t[starts],
        mean=states[:, :3].copy(),
        variance=states[:, VARIANCES],
        covariance=states[:, COVARIANCE],
        innovations=np.where(highest >= -lowest, highest, lowest),
        nis=np.where(np.isnan(highest).all(axis=1), np.nan, nis),
        sd=sd,
        notices=tuple(notices),
    )
