"""The best values for a problem: its delays scanned for, and its outliers set aside."""

from vdv_core.filtering.sweep import Pulse
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.search.delays import likeliest_delay, room_for_delay, with_delay
from vdv_core.fitting.search.optima import Search, search
from vdv_core.fitting.search.outliers import (
    search_without_outliers,
    sets_outliers_aside,
    without_faults,
)
from vdv_core.results.estimate import Notice


def solved(problem: Problem, pulse: Pulse) -> Search:
    run, notes = search, list[Notice]()
    if sets_outliers_aside(problem):
        run, (problem, notes) = search_without_outliers, without_faults(problem)
    delays = [unknown for unknown in problem.unknowns if unknown.row.table == "delay"]
    if delays:
        others = [unknown for unknown in problem.unknowns if unknown not in delays]
        rough = run(Likelihood(problem, pulse, others)) if others else None
        likelihood = rough.likelihood if rough else Likelihood(problem, pulse, [])
        u = rough.best.u if rough else likelihood.lowest
        for sensor in (unknown.row.of for unknown in delays):
            delay, _ = likeliest_delay(likelihood, u, sensor)
            longest = room_for_delay(likelihood, u, sensor, delay)
            problem = with_delay(problem, sensor, delay, longest)
    return run(Likelihood(problem, pulse)).noting(*notes)
