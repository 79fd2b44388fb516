"""When a batch began, and with what. Where that is in doubt, each reading of it is fitted."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vdv_core.errors import InputError
from vdv_core.filtering.sweep import Pulse
from vdv_core.fitting.findings.misfit import missed_widely
from vdv_core.fitting.intervals.thresholds import clear_gain, thresholds_at
from vdv_core.fitting.problem.automatic_keys import starts_above_zero
from vdv_core.fitting.problem.chemistry import felt_states, reactants
from vdv_core.fitting.problem.keys import is_a_presets
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.result import Finding, amount
from vdv_core.fitting.search.optima import Search
from vdv_core.fitting.search.solution import solved
from vdv_core.results.estimate import Cure, Notice
from vdv_core.wording import listed

_BY_CHANCE = 0.005
_AGREES = 0.1  # of a species' level


def solved_from_its_beginning(problem: Problem, pulse: Pulse) -> Search:
    """As it is posed, unless the readings clearly speak for another beginning."""
    if not problem.is_batch:
        return solved(problem, pulse)
    rivals = [*_from_first_rows(problem), *_from_own_starts(problem)]
    best = None
    try:
        best = solved(problem, pulse)
    except InputError as error:
        if not rivals or error.key == "keys":
            raise
        failure = error
    for rival, note in rivals:
        with contextlib.suppress(InputError):  # such as too few readings to fit the starts too
            found = solved(rival, pulse).noting(note)
            best = found if best is None or _is_clearly_better(found, best) else best
    if best is None:
        raise failure
    told = any(note.code == "time-zero" for note in best.notes)
    return best if told else best.noting(*_time_zero_notes(problem))


def _is_clearly_better(rival: Search, best: Search) -> bool:
    if not (gain := best.best.deviance - rival.best.deviance) > 0:
        return False
    wide = [bool(missed_widely(one.likelihood, one.best.u)) for one in (best, rival)]
    more = max(len(rival.best.u) - len(best.best.u), 1)
    allowed = thresholds_at(rival.likelihood, rival.best.at)
    return wide == [True, False] or gain > clear_gain(allowed, more, _BY_CHANCE, included=True)


def _from_first_rows(problem: Problem) -> Iterator[tuple[Problem, Notice]]:
    """Only where a start that is not fitted agrees with the first row's readings."""
    s, levels = problem.scenario, problem.scales.levels
    late = [run for run in problem.runs if run.lead > 0 and not run.log.about.lead_given]
    gaps = [
        abs(run.rows.readings[1, place] - s[f"initial.{name}"]) / levels[name]
        for run in late
        for place, name in enumerate(s.network.species)
        if f"initial.{name}" not in problem.fitted
    ]
    if (gaps := [gap for gap in gaps if not math.isnan(gap)]) and max(gaps) < _AGREES:
        runs = [run.from_first_row() if run in late else run for run in problem.runs]
        text = (
            "The batch is taken to begin at its first row, at {time}, and not at time zero as it "
            "is written: the stated start fits that row clearly better."
        )
        yield problem.with_runs(runs), Notice("time-zero", text, late[0].lead).on(late[0].clock)


def _from_own_starts(problem: Problem) -> Iterator[tuple[Problem, Notice]]:
    """In the place of the starts that only a preset gave."""
    s, felt = problem.scenario, felt_states(problem.scenario, problem.scales.read)
    free, emptied, before = [], [], []
    for name in s.network.species:
        row = problem.row(f"initial.{name}")
        if row.dotted in (*problem.fitted, *problem.choices.stated) or not is_a_presets(s, row.key):
            continue
        if name in reactants(s.network) or starts_above_zero(s, name, problem.runs, problem.scales):
            free += [row.key] * (name in felt)
        elif s[row.key]:
            emptied.append(row.key)
        if s[row.key] and row.key in (*free, *emptied):
            before.append(f"{row.key} = {amount(row, s[row.key], bare=True)}")
    if not (free or any(s.keys[key].of in felt for key in emptied)):
        return
    done = [f"{listed(free, shown=16)} {'are' if free[1:] else 'is'} fitted"] if free else []
    if emptied:
        done.append(f"{listed(emptied, shown=16)} {'are' if emptied[1:] else 'is'} taken as zero")
    why = "No start was given that suits the readings"
    why = f"The readings contradict the preset's start ({', '.join(before)})" if before else why
    scenario = s.replace(**dict.fromkeys(emptied, 0.0))
    rival = replace(problem, scenario=scenario, keys=(*problem.keys, *free))
    yield rival, Finding("own-start", f"{why}, so {', and '.join(done)}.")


def _time_zero_notes(problem: Problem) -> Iterator[Notice]:
    """One, if time zero is not simply each log's first row."""
    for run in problem.runs:
        about, times = run.log.about, run.log.t - run.log.t[0] + run.lead
        if early := int(np.isfinite(run.log.readings[times < 0]).sum()):
            text = f"{early} reading{'s are' if early > 1 else ' is'} from before time zero"
            yield Notice("time-zero", f"{text}, and so left out.")
        elif run.lead > 0 and not about.lead_given:
            text = (
                "The batch is taken to begin at time zero as it is written, and the first row to "
                "follow at {time}. If it began at that row, say so."
            )
            cure = Cure("--time-zero first", "It began at the first row", (("time_zero", "first"),))
            yield Notice("time-zero", text, run.lead, cures=(cure,)).on(run.clock)
        elif about.lead is None and run.log.report:
            text = (
                "The times are a clock's, so the batch is taken to begin at its first row. If it "
                "began earlier, give its time zero."
            )
            yield Notice("time-zero", text)
        else:
            continue
        return
