"""The filters, and the one function that runs them over a log."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.causal import CausalPass, Taken
from vdv_core.filtering.causes import cause_notices, movement_notices
from vdv_core.filtering.centered import CenteredFilter
from vdv_core.filtering.checks import innovation_notices, outlier_gate
from vdv_core.filtering.ekf import EkfPass, log_likelihood
from vdv_core.filtering.events import REJECT, event_notices
from vdv_core.filtering.health import EXCUSED
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.input_checks import input_notices
from vdv_core.filtering.result import Filtered
from vdv_core.filtering.sensors import DELAY, sensor_sd
from vdv_core.filtering.smoother import smoothed
from vdv_core.filtering.sweep import Pulse, Rows, rows_of
from vdv_core.logs import Log
from vdv_core.reactor.hazards import undefined_rate
from vdv_core.results.clock import Clock
from vdv_core.results.diagnostics import examined, first
from vdv_core.results.estimate import Notice, Progress
from vdv_core.results.states import label
from vdv_core.scenarios.scenario import Scenario

SUBJECTS = {"ekf": "The EKF", "centered": "Centered", "particle": "The particle filter"}
FILTERS = tuple(SUBJECTS)
FAILURES = ("misfit", "runaway", "undefined", "unmet")  # the notices of a model that does not fit


def filter_log(
    scenario: Scenario,
    log: Log,
    method: str = "ekf",
    *,
    sd: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    smooth: bool = False,
    diagnose: bool = True,
) -> Filtered:
    """Estimate the states after the readings of each distinct time, with one of `FILTERS`.

    `sd` gives states their sensors' standard deviations, in mol/L, K or L/s; by default
    the scenario's. The start holds at the first row, and `t_end` plays no part.
    `progress` is called with the share of the work that is done. With `smooth`, which only the EKF
    has, each estimate uses the later readings too. With `diagnose`, a misfit's cause is sought.
    """
    check_filter(method, smooth)
    rows, pulse, clock = rows_of(log, scenario.states), Pulse(progress), log.clock
    sd = sensor_sd(scenario, sd, rows.readings)
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        run = CausalPass(scenario, rows, sd, method, pulse)
        taken = run.take(rows, until=0.2 if smooth else 0.9)
        model, sensors = run.model, run.sensors
        filtered = run.filtered(
            taken,
            smoothed(model, sensors, taken.rows, pulse, 0.9) if smooth else None,
            notices=tuple(_notices(run, rows, taken, pulse, clock if diagnose else None)),
            order=run.filter.highest_order if isinstance(run.filter, CenteredFilter) else None,
            log_likelihood=_likelihood(run, taken) if method == "ekf" else math.nan,
            smoothed=smooth,
        )
        filtered = examined(filtered, SUBJECTS[method], model.runaway)
    if filtered.notices:
        filtered = replace(filtered, notices=tuple(n.on(clock) for n in filtered.notices))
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


def _likelihood(run: CausalPass, taken: Taken) -> float:
    record, noise = taken.record, run.sensors.noise
    if noise[DELAY].any():
        record = EkfPass(run.model, taken.rows).run(noise, gate=run.sensors.gate)
    return log_likelihood(record, taken.rows.readings)


def _notices(
    run: CausalPass, logged: Rows, taken: Taken, pulse: Pulse, clock: Clock | None
) -> list[Notice]:
    """The most important first. Without a `clock`, no cause is sought."""
    s, (rows, record, flags) = run.model.scenario, taken
    names = [label(sensor, s.states) for sensor in run.sd]
    lost, events = _divergence(run, rows, record.states), event_notices(s, logged, flags, [*run.sd])
    stops = any(notice.code == "trip" for notice in events)
    inputs = [n for n in input_notices(s, logged) if not (stops and n.code == "no-set-point")]
    excused = flags & EXCUSED > 0
    found = _fit(run, rows, np.where(excused, np.nan, record.innovations), names, pulse)
    misfits = [notice for notice in found if notice.code == "misfit"]
    others = [notice for notice in found if notice.code != "misfit"]
    if clock and not lost and not any(notice.code == "no-set-point" for notice in inputs):
        if misfits:
            misfits = cause_notices(s, rows, run.sd, excused, misfits, clock, pulse)
        else:
            misfits = movement_notices(run.model, rows, run.sd, excused, record, pulse)
    readings = np.where(rows.t[:, None] < run.sensors.noise[DELAY], np.nan, rows.readings)
    unmet = _unmet(names, rows.t, readings, record.states, record.innovations)
    return [*lost, *inputs, *unmet, *misfits, *events, *others, *run.filter.notices()]


def _divergence(run: CausalPass, rows: Rows, states: Array) -> list[Notice]:
    t, row, subject = rows.t, first(np.isnan(states[:, 0])), SUBJECTS[run.method]
    if row == len(t):
        return []
    ekf = EkfPass(run.model, rows.at(slice(row + 1)))
    is_lost = np.isnan(ekf.run(run.sensors.noise, gate=run.sensors.gate).states[-1, 0])
    if is_lost and (why := undefined_rate(run.model, ekf.stall)):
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
    notices: list[Notice] = []
    if not unmet.any():
        return notices
    for name, flags in zip(names, unmet.T, strict=True):
        notices += Incidents(int(flags.sum()), float(t[flags.argmax()])).notices(
            "unmet",
            f"A reading of {name} could not be used {{when}}: the sensor has no noise, and the "
            "model is certain of another value. Give the sensor an sd above 0, or the scenario "
            "some noise or uncertainty at the start.",
        )
    return notices


def _fit(run: CausalPass, rows: Rows, z: Array, names: Sequence[str], pulse: Pulse) -> list[Notice]:
    gate = outlier_gate(z)
    if math.isfinite(run.sensors.gate):  # what was set aside has a notice of its own
        return [n for n in innovation_notices(rows.t, z, gate, names) if "outlier" not in n.code]
    if (np.abs(z) > gate).any():
        # An outlier drags the estimate along, so that the good readings after it look wrong too.
        # The log is judged by an EKF that passes over such readings.
        judge = EkfPass(run.model, rows).run(run.sensors.noise, pulse, 0.95, gate)
        z = np.where(np.isnan(z) | np.isnan(judge.innovations), z, judge.innovations)
    notices = innovation_notices(rows.t, z, gate, names)
    last = max((i for i, notice in enumerate(notices) if "outlier" in notice.code), default=-1)
    return [replace(n, cures=(REJECT,)) if i == last else n for i, n in enumerate(notices)]
