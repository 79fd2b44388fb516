"""The steps of a fit, in order."""

import collections
import dataclasses
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sensors import sensor_sd
from vdv_core.filtering.sweep import Pulse, rows_of
from vdv_core.fitting.findings.findings import reviewed
from vdv_core.fitting.intervals.basins import BetterOptimum, basins, estimate_of, interval_of
from vdv_core.fitting.plant_settings import adopted
from vdv_core.fitting.problem.automatic_keys import suggested_keys, suggested_reference
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.scales import STATE_NAMES, STATES, Scales, scales_of
from vdv_core.fitting.problem.unknowns import (
    AUTO,
    DEFAULT_KEYS,
    NOISES,
    STARTS,
    checked_keys,
    is_random,
    unknowns_of,
)
from vdv_core.fitting.result import Finding, Fit, amount
from vdv_core.fitting.search.optima import Search, polished, ranked, search
from vdv_core.logs import Log
from vdv_core.results.estimate import Notice, Progress
from vdv_core.scenarios.scenario import Scenario

_MOST_RESTARTS = 4


def fit_logs(
    scenario: Scenario,
    logs: Sequence[Log] | Log,
    keys: Iterable[str] = DEFAULT_KEYS,
    *,
    sd: Mapping[str, float] | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the scenario's `keys` to the logs, by the EKF's likelihood, with 95% intervals.

    The key "auto" stands for all that the logs can show. The logs share every constant but a fitted
    start. The noise of each sensor that has readings is fitted too, unless `sd` gives it. The
    scenario's values of the keys are only one of the starts. `progress` is called with the share of
    the work that is done.
    """
    return collections.deque(fit_stages(scenario, logs, keys, sd, progress), maxlen=1)[0]


def fit_stages(
    scenario: Scenario,
    logs: Sequence[Log] | Log,
    keys: Iterable[str],
    sd: Mapping[str, float] | None,
    progress: Progress | None,
    known: Collection[str] = (),
) -> Iterator[Fit]:
    """The estimates first, then with each interval as it comes, and last with the findings.

    "auto" leaves the `known` keys as they are.
    """
    logs, keys = _checked_logs(logs), checked_keys(keys)
    stages = _stages(scenario, logs, keys, sd or {}, known, Pulse(progress))
    while True:
        # A trial point may overflow, and then counts as infinitely bad.
        with np.errstate(all="ignore"):
            stage = next(stages, None)
        if stage is None:
            break
        yield stage
    if progress:
        progress(1.0)


def _checked_logs(logs: Sequence[Log] | Log) -> Sequence[Log]:
    logs = [logs] if isinstance(logs, Log) else logs
    if isinstance(logs, str) or not isinstance(logs, Sequence) or not logs:
        raise InputError(f"logs must be a list of one or more Log, not {quoted(logs)}.", "logs")
    return logs


def _stages(
    s: Scenario,
    logs: Sequence[Log],
    keys: Sequence[str],
    sd: Mapping[str, float],
    known: Collection[str],
    pulse: Pulse,
) -> Iterator[Fit]:
    rows = [rows_of(log) for log in logs]
    for number, log in enumerate(rows, 1):
        if np.isnan(log.readings).all():
            subject = f"Log {number}" if len(rows) > 1 else "The log"
            raise InputError(f"{subject} has no readings of CA, CB or F to fit to.", "log")
    s = s.replace(**{f"sd_{sensor}": value for sensor, value in sensor_sd(s, sd).items()})
    moved = {}
    if AUTO in keys:
        keys = [*suggested_keys(s, rows, known), *keys]
        if "temp_ref" not in known and (amid := suggested_reference(s, rows, keys)) != s.temp_ref:
            s, moved = s.replace(temp_ref=amid), {"temp_ref": amid}
    scales = scales_of(s, rows)
    constants = [key for key in dict.fromkeys(keys) if key not in (*NOISES, AUTO)]
    noises, remarks = _noises(s, constants, len(logs), sd, scales)
    likelihood = Likelihood(
        s, rows, unknowns_of(s, [*constants, *noises], len(rows), scales), pulse
    )

    searched = search(likelihood, scales, until=0.3)
    for restarts_left in range(_MOST_RESTARTS, -1, -1):
        yield (fit := _estimates(likelihood, searched))
        try:
            for found in basins(likelihood, searched.optima, may_restart=restarts_left > 0):
                fitted = {
                    unknown.name: interval_of(likelihood, found, j)
                    for j, unknown in enumerate(likelihood.unknowns)
                }
                # Until every optimum has been looked at, no interval is final.
                if len(searched.optima) == 1 and len(found[0].sides) < len(fitted):
                    yield dataclasses.replace(fit, parameters=fitted)
            break
        except BetterOptimum as better:
            optima = ranked(likelihood, [polished(likelihood, better.u), *searched.optima])
            searched = dataclasses.replace(searched, optima=optima)
    fit = dataclasses.replace(fit, parameters=fitted)
    changes = adopted(fit.scenario, rows, constants)
    fit = reviewed(fit, likelihood, found, logs, scales, remarks)
    scenarios = tuple(one.replace(**changes) for one in fit.scenarios)
    yield dataclasses.replace(fit, scenarios=scenarios, adopted=moved | changes)


def _noises(
    s: Scenario, constants: Sequence[str], logs: int, given: Mapping[str, float], scales: Scales
) -> tuple[list[str], list[Notice]]:
    """The keys of the sensors' noises that are fitted, and a notice for each that cannot be."""
    needed = sum(logs if key in STARTS else 1 for key in constants)
    counts = {key: int(n) for key, n in zip(NOISES, scales.counts, strict=True)}
    wanted = [
        key
        for key, sensor in zip(NOISES, STATES, strict=True)
        if counts[key] and sensor not in given
    ]
    total = sum(counts.values())
    if total < needed or (total == needed and wanted):
        more = " and the sensors' noise, unless that is given" if total == needed else ""
        raise InputError(
            f"Too few readings: {total} cannot determine {needed} "
            f"constant{'s' * (needed != 1)}{more}. Fit fewer keys, or add readings.",
            "keys",
        )
    # A model that can pass through all of a sensor's readings would take its noise for zero.
    too_few = min(needed, 2) if is_random(s, constants) else needed
    held = [key for key in wanted if counts[key] <= too_few]
    if not needed and not wanted:
        raise InputError("There is nothing to fit: name at least one key.", "keys")
    remarks: list[Notice] = [
        Finding(
            "noise-held",
            f"{STATE_NAMES[NOISES.index(key)]} has too few readings to tell its own noise, so the "
            f"intervals rest on {key} = {amount(key, getattr(s, key))}: set that to what the "
            "sensor really has.",
        )
        for key in held
    ]
    return [key for key in wanted if key not in held], remarks


def _estimates(likelihood: Likelihood, searched: Search) -> Fit:
    best, unknowns = searched.optima[0], likelihood.unknowns
    covariance = np.linalg.inv(best.at.information)
    spread = np.sqrt(covariance.diagonal())
    return Fit(
        scenarios=tuple(_scenario(likelihood, best.u, log) for log in range(len(likelihood.logs))),
        parameters={
            x.name: estimate_of(x, u) for x, u in zip(unknowns, best.u.tolist(), strict=True)
        },
        log_likelihood=-best.deviance / 2,
        correlation=covariance / spread / spread[:, None],
        readings=len(likelihood.sensors),
        starts=searched.tried,
        agreed=searched.agreed,
    )


def _scenario(likelihood: Likelihood, u: Array, log: int) -> Scenario:
    changes = {}
    for unknown, coordinate in zip(likelihood.unknowns, u.tolist(), strict=True):
        if unknown.key not in STARTS:
            changes[unknown.key] = unknown.value(coordinate)
        elif unknown.log == log:
            changes |= {unknown.key: unknown.value(coordinate), f"var_{unknown.key}": 0.0}
    return likelihood.scenario.replace(**changes)
