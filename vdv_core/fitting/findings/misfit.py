"""Whether the fitted model describes the readings. If not, tight intervals mean nothing."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import betainc

from vdv_core.arrays import Array
from vdv_core.filtering.checks import innovation_notices, outlier_gate
from vdv_core.filtering.input_checks import input_notices
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.runs import Run
from vdv_core.fitting.problem.scales import last_digits
from vdv_core.fitting.result import Finding, amount
from vdv_core.results.estimate import Cure, Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_FALSE_ALARM = 2e-3
_FAR_START = 4  # standard deviations
_MOST_NOISE = 0.2  # of a sensor's level
_SOLVERS_ERROR = 2e-5  # of a sensor's level, at most
_LONG = 60  # readings of one sensor


def of_run(notice: Notice, run: Run) -> Notice:
    prefix = f"{run.name}: " if run.name else ""
    return replace(notice, template=prefix + notice.template).on(run.clock)


def fit_cure(*keys: str) -> Cure:
    return Cure(f"--fit {','.join(keys)}", f"Fit {', '.join(keys)} too", fit=keys)


def exact_sensors(likelihood: Likelihood, u: Array) -> set[str]:
    """Those whose readings the model meets to the digits that are written: they have no noise."""
    problem, (z, log_variance) = likelihood.problem, likelihood.innovations(u)
    errors = np.abs(z) * np.exp(log_variance / 2)
    readings, found = likelihood.gathered([log.readings for log in likelihood.logs]), set()
    for column in np.unique(likelihood.sensors):
        own, level = likelihood.sensors == column, problem.scales.levels[problem.sensors[column]]
        if errors[own].max() < 0.01 * level:
            allowed = _SOLVERS_ERROR * level + 0.75 * last_digits(readings[own], level)
            found |= {problem.sensors[column]} if (errors[own] <= allowed).all() else set()
    return found


def misfit_notices(likelihood: Likelihood, u: Array, exact: Collection[str]) -> Iterator[Notice]:
    """For each sensor at most one misfit, and its outliers if it has none."""
    problem, z = likelihood.problem, likelihood.innovations(u)[0]
    tables, gate = likelihood.spread_out(z), outlier_gate(z)
    wide = missed_widely(likelihood, u)
    # Waves that stay within a noise that was given are allowed for in the intervals.
    fitted = {sensor for unknown in likelihood.unknowns for sensor in unknown.sensors}
    for column, sensor in enumerate(problem.sensors):
        own, name = z[likelihood.sensors == column], problem.label(sensor)
        if sensor in exact or not len(own):
            continue
        notices = [
            (notice, run)
            for run, table in zip(problem.runs, tables, strict=True)
            for notice in innovation_notices(run.rows.t, table[:, [column]], gate, [name])
        ]
        subject = f"The model does not fit the {name} readings"
        if sensor in wide:
            size = amount(problem.row(f"sd.{sensor}"), wide[sensor])
            text = f"{subject}: it misses them by {size}, a large part of their size."
            yield Finding("misfit", f"{text} If the sensor really is that noisy, give its noise.")
        elif (sensor in fitted or own @ own > len(own)) and _runs_in_waves(own):
            text = f"{subject}: their residuals run in waves, where noise would scatter."
            yield Notice("misfit", text)
        elif misfits := [pair for pair in notices if pair[0].code == "misfit"]:
            notice, run = misfits[0]
            yield of_run(Notice("misfit", f"{subject} from {{time}} on.", notice.time), run)
        else:
            yield from (of_run(n, run) for n, run in notices if n.code.startswith("outlier"))


def missed_widely(likelihood: Likelihood, u: Array, share: float = _MOST_NOISE) -> dict[str, float]:
    """The species whose fitted noise is a large part of their level, with that noise.

    With few readings no test sees a misfit, which the fitted noise then swallows. A trace of a
    species that is read as precisely as the others is no such case.
    """
    problem, wide, usual = likelihood.problem, {}, 0.0
    for unknown, coordinate in zip(likelihood.unknowns, u, strict=True):
        if unknown.sensors and problem.place(sensor := unknown.row.of) < len(problem.units):
            level = max(problem.scales.levels[one] for one in unknown.sensors)
            is_share, value = unknown.row.table == "sd_rel", unknown.value(coordinate)
            noise = value * level if is_share else value
            stated = likelihood.scenario.get(unknown.key) or math.inf
            if noise > share * (1 + is_share) * level and not 0.5 < value / stated < 2:
                wide[sensor] = noise
            else:
                usual = max(usual, noise)
    return {sensor: noise for sensor, noise in wide.items() if noise > 1.5 * usual}


def start_notices(likelihood: Likelihood, u: Array, exact: Collection[str]) -> Iterator[Notice]:
    """One, if a log's first readings are far from starts that are not fitted."""
    problem, s = likelihood.problem, likelihood.scenario
    firsts = np.array([table[0] for table in likelihood.spread_out(likelihood.innovations(u)[0])])
    distances = np.abs(np.nan_to_num(firsts))[:, : len(s.states)]
    distances[:, [f"initial.{x}" in problem.fitted or x in exact for x in s.states]] = 0
    far = [x for x, own in zip(s.states, distances.T, strict=True) if own.max() > _FAR_START]
    if rows := [problem.row(f"initial.{state}") for state in far]:
        starts = listed([f"{row.key} = {amount(row, s[row.key])}" for row in rows])
        text = f"The log starts far from {starts}, which can bias the fit."
        keys = [row.key for row in rows if row.dotted not in problem.choices.known]
        notice = Finding("far-start", text, cures=(fit_cure(*keys),) if keys else ())
        yield of_run(notice, problem.runs[distances.max(axis=1).argmax()])


def flow_notices(likelihood: Likelihood, fitted: Scenario, is_misfit: bool) -> Iterator[Notice]:
    problem = likelihood.problem
    if not problem.scales.flow_is_logged and (fitted.f_mean or fitted.beta):
        mean, noise = (amount(problem.row(key), fitted[key]) for key in ("f_mean", "beta"))
        text = f"The log has no flow, so the fit takes the scenario's: a mean of {mean}"
        text += f", and a noise of {noise}." if fitted.beta else "."
        if {"f_mean", "beta"}.isdisjoint(problem.choices.known):
            cure = Cure("--batch", "It is a batch", (("batch", 1),))
            yield Finding("no-flow", f"{text} If this is a batch, fit it as one.", cures=(cure,))
    # A fitted noise may have grown to cover any moves between levels, and would hide them.
    s = fitted.replace(beta=0, var_f0=0, f0=fitted.f_mean) if is_misfit else fitted
    for run in problem.runs if "f" in problem.scales.read else ():
        if found := [n for n in input_notices(s, run.rows) if n.code == "no-set-point"]:
            yield of_run(found[0], run)
            return


def has_long_waves(likelihood: Likelihood, u: Array) -> bool:
    z = likelihood.innovations(u)[0]
    series = (z[likelihood.sensors == column] for column in np.unique(likelihood.sensors))
    return any(len(own) > _LONG and _runs_in_waves(own) for own in series)


def _runs_in_waves(z: Array) -> bool:
    """Durbin and Watson's test. A fitted noise hides the size of a misfit, but not its shape."""
    n, total = len(z), float(z @ z)
    if n < 6 or not 0 < total < math.inf:
        return False
    ratio = float(np.square(np.diff(z)).sum()) / total * n / (n - 1)
    shape = ((n * n - 1) / (n - 2) - 1) / 2  # of the beta law with the ratio's mean and variance
    # On a long log even a harmless trace of a pattern is significant.
    return ratio < 1.7 and bool(betainc(shape, shape, ratio / 4) < _FALSE_ALARM)
