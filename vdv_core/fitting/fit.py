"""The steps of a fit, in order."""

import collections
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.sweep import Pulse
from vdv_core.fitting.beginning import solved_from_its_beginning
from vdv_core.fitting.findings.findings import with_findings
from vdv_core.fitting.intervals.arrhenius import arrhenius
from vdv_core.fitting.intervals.basins import (
    BetterOptimum,
    basins,
    covariance_of,
    estimate_of,
    interval_of,
)
from vdv_core.fitting.plant_settings import plant_settings
from vdv_core.fitting.problem.keys import DEFAULT_KEYS
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Choices, problem_of
from vdv_core.fitting.result import Fit, FittedRun
from vdv_core.fitting.search.optima import Search, polished, ranked
from vdv_core.logs import Log
from vdv_core.results.estimate import Progress
from vdv_core.scenarios.scenario import Scenario

_MOST_RESTARTS = 4


def fit_logs(
    scenario: Scenario,
    logs: Sequence[Log] | Log,
    keys: Iterable[str] = DEFAULT_KEYS,
    *,
    sd: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    noise: str | None = None,
    known: Collection[str] = (),
) -> Fit:
    """Fit the scenario's `keys` to the logs, by the EKF's likelihood, with 95% intervals.

    For typed reactions the default is the constants that have no value, or else all those in the
    rates. The key "auto" stands for all that the logs can show, but for the `known` keys. The logs
    share every constant but a fitted start. The noise of each sensor that has readings is fitted
    too, unless `sd` gives it; `noise` is "constant", "proportional" or "both". The scenario's
    values of the keys are only one of the starts. `progress` is called with the share of the work
    that is done.
    """
    choices = Choices({} if sd is None else sd, noise, known)
    return collections.deque(fit_stages(scenario, logs, keys, choices, progress), maxlen=1)[0]


def fit_stages(
    scenario: Scenario,
    logs: Sequence[Log] | Log,
    keys: Iterable[str],
    choices: Choices | None = None,
    progress: Progress | None = None,
) -> Iterator[Fit]:
    """The estimates first, then with each interval as it comes, and last with the findings."""
    stages = _stages(scenario, logs, keys, choices or Choices(), Pulse(progress))
    while True:
        # A trial point may overflow, and then counts as infinitely bad.
        with np.errstate(all="ignore"):
            stage = next(stages, None)
        if stage is None:
            break
        yield stage
    if progress:
        progress(1.0)


def _stages(
    s: Scenario, logs: Sequence[Log] | Log, keys: Iterable[str], choices: Choices, pulse: Pulse
) -> Iterator[Fit]:
    searched = solved_from_its_beginning(problem_of(s, logs, keys, choices), pulse)
    likelihood = searched.likelihood
    for restarts_left in range(_MOST_RESTARTS, -1, -1):
        yield (fit := _estimates(searched))
        try:
            for found in basins(likelihood, searched.optima, may_restart=restarts_left > 0):
                fitted = {
                    unknown.name: interval_of(likelihood, found, j)
                    for j, unknown in enumerate(likelihood.unknowns)
                }
                # Until every optimum has been looked at, no interval is final.
                if len(searched.optima) == 1 and len(found[0].sides) < len(fitted):
                    yield replace(fit, parameters=fitted)
            break
        except BetterOptimum as better:
            optima = ranked(likelihood, [polished(likelihood, better.u), *searched.optima])
            searched = replace(searched, optima=optima)
    fit = with_findings(replace(fit, parameters=fitted), searched, found)
    changes = plant_settings(fit.scenario, likelihood.problem)
    moved = {"temp_ref": fit.scenario.temp_ref} if fit.scenario.temp_ref != s.temp_ref else {}
    yield replace(
        fit,
        scenarios=tuple(one.replace(**changes) for one in fit.scenarios),
        adopted=moved | changes,
        covariance=covariance_of(likelihood, found[0]),
        earlier=s.covariance,
        arrhenius=arrhenius(likelihood, found[0], fit.scenario),
    )


def _estimates(searched: Search) -> Fit:
    likelihood, best = searched.likelihood, searched.best
    problem, covariance = likelihood.problem, np.linalg.inv(best.at.information)
    spread, residuals = np.sqrt(covariance.diagonal()), likelihood.spread_out(best.at.z)
    return Fit(
        scenarios=tuple(_scenario(likelihood, best.u, log) for log in range(len(likelihood.logs))),
        parameters={
            x.name: estimate_of(x, u)
            for x, u in zip(likelihood.unknowns, best.u.tolist(), strict=True)
        },
        log_likelihood=-best.deviance / 2,
        correlation=covariance / spread / spread[:, None],
        readings=len(likelihood.sensors),
        starts=searched.tried,
        agreed=searched.agreed,
        runs=tuple(
            FittedRun(run, problem.sensors, z, np.where(np.isnan(z), run.rows.readings, np.nan))
            for run, z in zip(problem.runs, residuals, strict=True)
        ),
    )


def _scenario(likelihood: Likelihood, u: Array, log: int) -> Scenario:
    """With this log's own start, and without an earlier fit's covariance."""
    problem = likelihood.problem
    changes = {k: x for k, x in problem.noise.items() if problem.scales.counts[k.partition(".")[2]]}
    for unknown, coordinate in zip(likelihood.unknowns, u.tolist(), strict=True):
        row, value = unknown.row, unknown.value(coordinate)
        if not unknown.is_start:
            changes |= dict.fromkeys(
                [f"{row.table}.{x}" for x in unknown.sensors] or [row.key], value
            )
        elif unknown.log == log:
            changes |= {row.key: value, f"variance.{row.of}": 0.0}
    return likelihood.scenario.replace(covariance="", filter_start="scenario", **changes)
