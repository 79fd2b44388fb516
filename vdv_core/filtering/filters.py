"""The filters, and the one function that runs them over a log."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.centered import CenteredFilter
from vdv_core.filtering.checks import innovation_notices, outlier_gate
from vdv_core.filtering.ekf import EkfPass, log_likelihood
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.input_checks import input_notices
from vdv_core.filtering.particle import ParticleFilter
from vdv_core.filtering.result import Filtered
from vdv_core.filtering.sensors import sensor_noise, sensor_sd
from vdv_core.filtering.smoother import smoothed, smoothing_pass
from vdv_core.filtering.sweep import Pulse, Rows, rows_of, sweep
from vdv_core.logs import Log
from vdv_core.reactor.hazards import undefined_rate
from vdv_core.reactor.model import Model, model_of
from vdv_core.results.diagnostics import examined, first
from vdv_core.results.estimate import Notice, Progress, from_gaussians
from vdv_core.results.states import labels
from vdv_core.scenarios.scenario import Scenario

SUBJECTS = {"ekf": "The EKF", "centered": "Centered", "particle": "The particle filter"}
FILTERS = tuple(SUBJECTS)


def filter_log(
    scenario: Scenario,
    log: Log,
    method: str = "ekf",
    *,
    sd: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    smooth: bool = False,
) -> Filtered:
    """Estimate the states after the readings of each distinct time, with one of `FILTERS`.

    `sd` gives states their sensors' standard deviations, in mol/L, K or L/s; by default
    the scenario's. The scenario's start holds at the first row, and its `t_end` plays no part.
    `progress` is called with the share of the work that is done. With `smooth`, which only the EKF
    has, each estimate uses the later readings too.
    """
    check_filter(method, smooth)
    model, rows, pulse = model_of(scenario), rows_of(log, scenario.states), Pulse(progress)
    sd, names = sensor_sd(scenario, sd, rows.readings), labels(model.states)
    noise, likelihood, order, remarks = sensor_noise(scenario, sd), math.nan, None, []
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        if method == "ekf":
            ekf = smoothing_pass(model, rows) if smooth else EkfPass(model, rows)
            record = ekf.run(noise, pulse, until=0.95)
            states = smoothed(model, record, rows, noise) if smooth else record.states
            z, likelihood = record.innovations, log_likelihood(record, rows.readings)
        elif method == "centered":
            centered = CenteredFilter(model, noise)
            states, z = sweep(centered, rows, pulse, until=0.95)
            remarks, order = centered.notices(), centered.highest_order
        else:
            particles = ParticleFilter(model, noise, pulse)
            states, z = sweep(particles, rows, pulse, until=0.95)
            remarks = particles.notices()
        notices = (
            *_divergence(SUBJECTS[method], model, noise, rows, states),
            *input_notices(scenario, rows),
            *_unmet(names, rows.t, rows.readings, states, z),
            *_fit(model, noise, rows, z, pulse),
            *remarks,
        )
        kept, largest, nis = _by_time(rows.t, z)
        states = states[kept]
        filtered = Filtered(
            method=method, t=rows.t[kept], covariance=states[:, model.layout.places],
            innovations=largest, nis=nis, sd=sd, notices=notices, order=order,
            inputs=rows.inputs[kept], log_likelihood=likelihood, smoothed=smooth,
            **from_gaussians(model.states, states),
        )  # fmt: skip
        filtered = examined(filtered, SUBJECTS[method], model.runaway)
    if progress:
        progress(1.0)
    return filtered


def check_filter(method: str, smooth: bool = False) -> None:
    if method not in FILTERS:
        raise InputError(
            f"Unknown filter {quoted(method)}. The filters are {', '.join(FILTERS)}.", "method"
        )
    if smooth and method != "ekf":
        raise InputError(
            f"{SUBJECTS[method]} has no smoother: smooth with the filter ekf, which has.", "smooth"
        )


def _divergence(
    subject: str, model: Model, noise: Array, rows: Rows, states: Array
) -> list[Notice]:
    t, row = rows.t, first(np.isnan(states[:, 0]))
    if row == len(t):
        return []
    ekf = EkfPass(model, Rows(*(column[: row + 1] for column in rows)))
    if np.isnan(ekf.run(noise).states[-1, 0]) and (why := undefined_rate(model, ekf.stall)):
        return [Notice("undefined", f"{why} {subject} has no values from there on.", float(t[row]))]
    template = (
        f"{subject} diverges by {{time}} and has no values from there on. Look for a wild reading, "
        "a wrong unit or a negative flow before then, and check the scenario's parameters."
    )
    return [Notice("runaway", template, float(t[row]))]


def _unmet(
    names: Sequence[str], t: Array, readings: Array, states: Array, z: Array
) -> list[Notice]:
    unmet = ~np.isnan(readings) & np.isnan(z) & ~np.isnan(states[:, :1])
    notices = []
    for name, flags in zip(names, unmet.T, strict=True):
        notices += Incidents(int(flags.sum()), float(t[flags.argmax()])).notices(
            "unmet",
            f"A reading of {name} could not be used {{when}}: the sensor has no noise, and the "
            "model is certain of another value. Give the sensor an sd above 0, or the scenario "
            "some noise or uncertainty at the start.",
        )
    return notices


def _fit(model: Model, noise: Array, rows: Rows, z: Array, pulse: Pulse) -> list[Notice]:
    gate = outlier_gate(z)
    if (np.abs(z) > gate).any():
        # An outlier drags the estimate along, so that the good readings after it look wrong too.
        # The log is judged by an EKF that passes over such readings.
        judge = EkfPass(model, rows).run(noise, pulse, 0.99, gate)
        z = np.where(np.isnan(z) | np.isnan(judge.innovations), z, judge.innovations)
    return innovation_notices(rows.t, z, gate, labels(model.states))


def _by_time(t: Array, z: Array) -> tuple[Indices | slice, Array, Array]:
    """Rows that repeat a time become one: the last, with their largest innovations and NIS."""
    squares = np.fmax(z * z, 0.0)
    nis = squares @ np.ones(z.shape[1])
    kept: Indices | slice = slice(None)
    if (t[1:] == t[:-1]).any():
        starts = np.flatnonzero(np.diff(t, prepend=-math.inf))
        highest, lowest = np.fmax.reduceat(z, starts), np.fmin.reduceat(z, starts)
        z, nis = np.where(highest >= -lowest, highest, lowest), np.add.reduceat(nis, starts)
        kept = np.append(starts[1:], len(t)) - 1
    return kept, z, np.where(functools.reduce(np.logical_and, np.isnan(z).T), np.nan, nis)
