"""Says what the data cannot tell, and what would help."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.intervals.profiles import Side
from vdv_core.fitting.problem.automatic_keys import logged_feed
from vdv_core.fitting.problem.chemistry import (
    dimension,
    felt_states,
    reactions_with,
    species_beside,
)
from vdv_core.fitting.problem.keys import FLOW_KEYS
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.problem.unknowns import LINEAR, SIGNED, Unknown
from vdv_core.fitting.result import Finding, Fitted, amount
from vdv_core.results.estimate import Cure, Notice
from vdv_core.wording import listed

_WIDE = 3  # an interval's upper end over its lower
_MATTERS = 10  # in deviance
_FAR_REFERENCE = 15  # K


def bound_notices(
    likelihood: Likelihood,
    found: Sequence[Basin],
    fitted: Mapping[str, Fitted],
    exact: Collection[str],
) -> Iterator[Notice]:
    problem, scales = likelihood.problem, likelihood.problem.scales

    def advice(names: Sequence[str]) -> str:
        remedies = dict.fromkeys(_remedy(fitted[name], problem, fitted.values()) for name in names)
        return " ".join([remedy for remedy in remedies if remedy][:2])

    for basin in found[1:]:
        yield _second_optimum(likelihood, found[0], basin)
    (coldest, hottest), reference = scales.temperatures, likelihood.scenario.temp_ref
    far = max(coldest - reference, reference - hottest) > _FAR_REFERENCE
    tangled = _combinations(likelihood, found[0], far)
    for group in tangled:
        text = (
            f"Only a combination of {listed(group, shown=12)} is known: a change in one can be "
            f"made up for by the {'other' if len(group) == 2 else 'others'}. {advice(group)} Or "
            "set one of them, and leave it out of the fit."
        )
        yield Notice("combination", " ".join(text.split()))
    for name, p in fitted.items():
        told = any(name in group for group in tangled)
        if p.is_noise and (p.row.of in exact or problem.choices.noise == "both"):
            continue
        is_start = p.row.table == "initial"
        is_small = p.row.table == "delay" or (is_start and p.high < 0.1 * scales.levels[p.row.of])
        if is_small and math.isnan(p.low) and p.high > 0:
            text = f"{name} cannot be told from zero: it is at most {amount(p.row, p.high)}."
            yield Finding("near-zero", text)
        elif is_start and scales.flow and not told and math.isnan(p.low + p.high):
            text = f"The tank forgets its start before the readings can show {name}."
            yield Notice("forgotten-start", text)
        elif (finding := _bounds(name, p)) and not (told and p.status == "undetermined"):
            yield Finding(finding[0], f"{finding[1]} {'' if told else advice([name])}".rstrip())
    yield from _ends_on_limits(likelihood, found[0], fitted)
    both = {f"constants.{p.row.of}" for p in fitted.values() if p.row.table == "energy"}
    if far and both & problem.fitted:
        middle = round((coldest + hottest) / 2)
        text = (
            f"The rates are given at temp_ref = {reference:g} °C, far from the log's "
            f"{coldest:.4g} to {hottest:.4g} °C, which widens their intervals."
        )
        cure = Cure(
            f"--set temp_ref={middle}", f"Give them at {middle} °C", (("temp_ref", middle),)
        )
        yield Notice(
            "far-reference", text, cures=(cure,) * ("temp_ref" not in problem.choices.known)
        )


def _bounds(name: str, p: Fitted) -> tuple[str, str] | None:
    """A code and a sentence, if the constant lacks an end."""
    if math.isnan(p.low) and math.isnan(p.high):
        return "undetermined", f"The data do not determine {name}: its estimate means nothing."
    if not math.isnan(p.low + p.high):
        return None
    side, end = ("most", p.high) if math.isnan(p.low) else ("least", p.low)
    bound = f"at {side} {amount(p.row, end)}"
    if p.is_noise and math.isnan(p.low):
        return "near-zero", f"{name} cannot be told from zero: it is {bound}."
    if p.status == "at-limit" and p.estimate:
        limit = f"its limit of {amount(p.row, p.estimate)}, and the other estimates rest on that"
        return "at-limit", f"{name} fits best at {limit}. It is {bound}."
    if p.status == "at-limit":
        return "at-limit", f"{name} fits best at zero, and is {bound}."
    return "one-sided", f"The data bound {name} on one side only: it is {bound}."


def _ends_on_limits(
    likelihood: Likelihood, basin: Basin, fitted: Mapping[str, Fitted]
) -> Iterator[Notice]:
    """An interval may end only because another constant could follow it no farther."""
    constants = [(j, x) for j, x in enumerate(likelihood.unknowns) if not x.is_noise]

    def is_stopped(side: Side, k: int, at: float, inwards: float) -> bool:
        if math.isnan(side.end) or abs(side.farthest[k] - at) > 0.01:
            return False
        back = side.farthest.copy()
        back[k] += inwards
        return likelihood.deviance(back) > likelihood.deviance(side.farthest) + 0.01

    for k, other in constants:
        limits = (other.low, likelihood.lowest[k], 0.1), (other.high, likelihood.highest[k], -0.1)
        for limit, at, inwards in limits if fitted[other.name].status != "at-limit" else ():
            names = [
                x.name
                for j, x in constants
                if limit and j != k and any(is_stopped(s, k, at, inwards) for s in basin.sides[j])
            ]
            if names:
                text = (
                    f"An end of the interval of {listed(names)} rests on the limit of "
                    f"{amount(other.row, limit)} for {other.name}, and not on the data."
                )
                yield Finding("at-limit", text)


def _unread(problem: Problem, p: Fitted | None = None) -> str | None:
    """A state whose readings would tell most about that key, or about any."""
    s, read = problem.scenario, problem.scales.read
    felt = felt_states(s, read)
    near: list[str] = []
    if p and p.row.table == "constants":
        near = ["T"] if p.row.of in s.network.heat_constants else []
        near += species_beside(s.network, p.row.of)
        near += [x for one in reactions_with(s.network, p.row.of) for x in one.changes]
    elif p:
        near = [p.row.of or "T"]
    wanted = (*near, *(state for state in s.states[:-1] if state in felt))
    return next((problem.label(x) for x in wanted if x in s.states and x not in read), None)


def _remedy(p: Fitted, problem: Problem, others: Collection[Fitted]) -> str:
    s, scales, row = problem.scenario, problem.scales, p.row
    coldest, hottest = scales.temperatures
    given = {"f_mean": 0, logged_feed(s): 1}.get(row.dotted)
    if given is not None and not any(np.isnan(run.rows.inputs[0, given]) for run in problem.runs):
        return f"The log gives that input itself, so leave {p.key} out of the fit."
    if row.table == "energy":
        rates = [x for x in others if x.row.dotted == f"constants.{row.of}"]
        if hottest - coldest >= 0.5 and any(math.isnan(x.low) for x in rates):
            return f"That is because {rates[0].key} cannot be told from zero."
        kind = "a second temperature" if hottest - coldest < 0.5 else "temperatures farther apart"
        return f"Readings at {kind} would help."
    if p.is_noise:
        return ""
    if row.table == "bias":
        return f"A laboratory's readings of {problem.label(row.of)} would help."
    step = "" if scales.flow_varies else ", or a step in its set-point,"
    if row.key in (*FLOW_KEYS, "f0") or row.table == "delay":
        more = "Faster readings" if "f" in scales.read else "Readings"
        return f"{more} of the flow{step} would help."
    if unread := _unread(problem, p):
        return f"Readings of {unread} would help."
    if scales.flow and not scales.flow_varies:
        return "A step in the flow would help."
    size = dimension(s, row)
    if size is None or size.concentration:
        where = "A feed" if scales.flow else "A batch that starts"
        return f"{where} at another concentration would help." * (row.table == "constants")
    if scales.flow:
        return f"A {'higher' if math.isnan(p.high) else 'lower'} flow would help."
    return "Earlier readings would help." if math.isnan(p.high) else "A longer run would help."


def _second_optimum(likelihood: Likelihood, best: Basin, other: Basin) -> Notice:
    unknowns = likelihood.unknowns
    apart = [j for j in best.sides if not best.holds(j, other.optimum.u[j])]

    def values(basin: Basin) -> str:
        texts = []
        for j in apart:
            row, value = unknowns[j].row, unknowns[j].value
            ends = [side.end for side in basin.sides.get(j, ()) if not math.isnan(side.end)]
            span = " to ".join(amount(row, value(end), bare=True) for end in ends)
            text = f"{unknowns[j].name} = {amount(row, value(basin.optimum.u[j]))}"
            texts.append(f"{text} ({span})" if len(ends) == 2 else text)
        return listed(texts, shown=12)

    first, second = (likelihood.values(basin.optimum.u) for basin in (best, other))
    rates = [unknowns[j] for j in apart if unknowns[j].row.table == "constants"]
    swaps = [
        f", with {a.name} and {b.name} swapped,"
        for a, b in itertools.combinations(rates, 2)
        if a.row.unit == b.row.unit
        and all(
            0.5 * first[x.name] < second[y.name] < 2 * first[x.name] for x, y in ((a, b), (b, a))
        )
    ]
    equally = "just" if other.optimum.deviance - best.optimum.deviance < 0.01 else "nearly"
    unread = _unread(likelihood.problem)
    text = (
        f"A second optimum{swaps[0] if swaps else ''} fits {equally} as well: {values(other)}, "
        f"against {values(best)}. The intervals span both. "
        f"{f'A reading of {unread}' if unread else 'More readings'}, or a known value for one of "
        "them, would decide."
    )
    return Finding("second-optimum", text)


def _is_loose(unknown: Unknown, basin: Basin, j: int) -> bool:
    low, high = (side.end for side in basin.sides[j])
    if unknown.law == SIGNED or (unknown.law == LINEAR and unknown.row.table != "energy"):
        return not high - low < math.log(_WIDE)
    return not (high > low and unknown.value(high) < _WIDE * unknown.value(low))


def _combinations(likelihood: Likelihood, basin: Basin, far: bool) -> list[list[str]]:
    """Groups in which one constant can go far only because the others follow it."""
    unknowns, best = likelihood.unknowns, basin.optimum.u
    constants = [j for j, unknown in enumerate(unknowns) if not unknown.is_noise]
    groups: list[set[int]] = []
    loose = [j for j in constants if _is_loose(unknowns[j], basin, j)]
    # A rate that is loose only for being extrapolated to temp_ref has a finding of its own.
    known = {unknowns[j].row.dotted for j in constants if far and j not in loose}
    loose = [j for j in loose if f"energy.{unknowns[j].row.of}" not in known]
    for j in loose:
        group = {j}
        for side in basin.sides[j]:
            # A side that ends near the optimum is well determined, whatever moved along with it.
            if abs(side.end - best[j]) < 1 or side.farthest is best:
                continue
            there = likelihood.deviance(side.farthest)
            for other in loose:
                undone = side.farthest.copy()
                undone[other] = best[other]
                if likelihood.deviance(undone) > there + _MATTERS + basin.allowed.rises[j]:
                    group.add(other)
        if len(group) > 1:
            group = group.union(*(one for one in groups if one & group))
            groups = [one for one in groups if not one & group] + [group]
    return [[unknowns[j].name for j in sorted(group)] for group in groups]
