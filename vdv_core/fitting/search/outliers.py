"""Sets gross errors aside. A fitted noise would grow to cover them, and the constants bend."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array, Flags, WholeVector
from vdv_core.filtering.health import EXCUSED, TRIP, screened
from vdv_core.filtering.sensors import GATE, REJECTED
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.search.descent import descend
from vdv_core.fitting.search.optima import Search, search
from vdv_core.results.estimate import Notice

_FEWEST = 12  # readings of a sensor, for one to stand out from the others
_SPIKE = 10  # times the readings' roughness, from both neighbours
_SUSPECT = 4.0  # robust standard deviations
_MOST_SHARE = 0.1  # of a sensor's readings: more than this are a misfit
_LEAST_ERROR = 1e-3  # of a sensor's level: less is no gross error, however exact the others are
_ROUNDS = 8


def sets_outliers_aside(problem: Problem) -> bool:
    """A batch's few samples are all used, unless the scenario says otherwise."""
    by_default = not problem.is_batch and "outliers" not in problem.choices.known
    return problem.scenario.outliers == "reject" or by_default


def without_faults(problem: Problem) -> tuple[Problem, list[Notice]]:
    """As the soft sensor would screen the logs: for a frozen sensor, and a pump that tripped."""
    if problem.is_batch:
        return problem, []
    s, runs, notes = problem.scenario.replace(outliers="reject"), [], dict[str, Notice]()
    for run in problem.runs:
        rows, flags = screened(s, run.rows, problem.scales.roughness)
        frozen = np.isnan(rows.readings) & ~np.isnan(run.rows.readings)
        stopped = _stopped(flags[:, problem.place("f")])
        rows.inputs[stopped, 0] = 0.0
        rows.readings[stopped, problem.place("f")] = np.nan  # they say nothing of the flow's noise
        runs.append(replace(run, rows=rows))
        found = {
            "The pump seems to have tripped at {time}, so its set-point counts as zero": stopped
        }
        for sensor, own in zip(problem.sensors, frozen.T, strict=True):
            name = problem.label(sensor)
            found[f"The {name} sensor seems frozen at {{time}}, so its repeats are left out"] = own
        for text, when in found.items():
            if when.any():
                where = f" in {run.name.lower()}" * bool(run.name)
                note = Notice("faults", f"{text}{where}.", float(rows.t[when.argmax()]))
                notes.setdefault(text, note.on(run.clock))
    return (problem.with_runs(runs) if notes else problem), [*notes.values()]


def _stopped(flags: WholeVector) -> Flags:
    """The rows of each trip, from its first low reading: the filter is sure of it only later."""
    stopped: Flags = flags & TRIP != 0
    for row in np.flatnonzero(np.diff(stopped.astype(int)) > 0):
        while row >= 0 and flags[row] & EXCUSED and not stopped[row]:
            stopped[row], row = True, row - 1
    return stopped


def search_without_outliers(whole: Likelihood, /) -> Search:
    """Suspects are left out, and stay out only if the fit of the others rejects them."""
    first = aside = whole.gathered([_spikes(whole.problem, log) for log in whole.logs]) > 0
    found = search(_without(whole, aside))
    likelihood, u, tried = found.likelihood, found.best.u, aside
    for _ in range(_ROUNDS):
        rejected, suspects = _verdicts(whole, u)
        wanted, tried = rejected | (suspects & ~tried), tried | suspects
        if (wanted == aside).all():
            break
        aside, likelihood = wanted, _without(whole, wanted)
        if likelihood.deviance(u) == np.inf:
            return found
        u = descend(likelihood, u, 0.01).u
    return found if (rejected == first).all() else search(_without(whole, rejected))


def _without(whole: Likelihood, aside: Flags) -> Likelihood:
    if not aside.any():
        return whole
    return whole.on(blanked(whole.logs, [x == 1 for x in whole.spread_out(aside.astype(float))]))


def blanked(logs: Sequence[Rows], unused: Sequence[Flags]) -> list[Rows]:
    return [
        log._replace(readings=np.where(flags, np.nan, log.readings))
        for log, flags in zip(logs, unused, strict=True)
    ]


def _spikes(problem: Problem, log: Rows) -> Array:
    """1 for a reading far to one side of both its neighbours. Such a one can wreck a search."""
    found = np.zeros(log.readings.shape)
    for column, sensor in enumerate(problem.sensors):
        rows = np.flatnonzero(~np.isnan(log.readings[:, column]))
        if len(rows) >= _FEWEST:
            steps = np.diff(log.readings[rows, column])
            height = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (
                steps[:-1] * steps[1:] < 0
            )
            found[rows[1:-1], column] = height > _SPIKE * problem.scales.roughness[sensor]
    return found


def _verdicts(whole: Likelihood, u: Array) -> tuple[Flags, Flags]:
    """The readings that the filter rejects, and of the others each sensor's worst, if suspect."""
    problem, records = whole.problem, whole.records(u, GATE)
    z = np.abs(whole.gathered([record.innovations for record in records]))
    errors = z * np.sqrt(whole.gathered([record.variances for record in records]))
    rejected = whole.gathered([record.verdicts for record in records]) == REJECTED
    # A first reading that is far off tells of a wrong start.
    later = whole.gathered([log.t[:, None] + 0 * log.readings for log in whole.logs]) > 0
    suspects = np.zeros(len(z), dtype=bool)
    for column, sensor in enumerate(problem.sensors):
        own = whole.sensors == column
        eligible = own & later & (errors > _LEAST_ERROR * problem.scales.levels[sensor])
        if own.sum() < _FEWEST or (rejected & own).sum() > _MOST_SHARE * own.sum():
            eligible[:] = False
        rejected &= eligible | ~own
        if (eligible := eligible & ~rejected).any():
            worst = np.where(eligible, z, 0).argmax()
            suspects[worst] = z[worst] > max(_SUSPECT * np.median(z[own]) / 0.6745, 2.5)
    return rejected, suspects
