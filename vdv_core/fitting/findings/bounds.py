"""Says what the data cannot tell, and what would help."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.scales import Scales
from vdv_core.fitting.problem.unknowns import ENERGIES, NOISES, RATES, STARTS, Unknown
from vdv_core.fitting.result import Finding, Fitted, amount
from vdv_core.results.estimate import Notice
from vdv_core.wording import listed

_WIDE = 3  # an interval's upper end over its lower
_MATTERS = 10  # in deviance
_FAR_REFERENCE = 15  # K


def findings(
    likelihood: Likelihood, found: Sequence[Basin], fitted: Mapping[str, Fitted], scales: Scales
) -> Iterator[Notice]:
    def advice(names: Sequence[str]) -> str:
        remedies = dict.fromkeys(_remedy(fitted[name], likelihood, scales) for name in names)
        return " ".join(remedy for remedy in remedies if remedy)

    for basin in found[1:]:
        yield _second_optimum(likelihood, found[0], basin, scales)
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
        if (
            p.key in STARTS
            and math.isnan(p.low)
            and p.high < 0.1 * scales.levels[STARTS.index(p.key)]
        ):
            text = f"{name} cannot be told from zero: it is at most {amount(p.key, p.high)}."
            yield Finding("near-zero", text)
        elif (finding := _bounds(name, p)) and not (told and p.status == "undetermined"):
            yield Finding(finding[0], f"{finding[1]} {'' if told else advice([name])}".rstrip())
    both = any(k in fitted and e in fitted for k, e in zip(RATES, ENERGIES, strict=True))
    if both and far:
        text = (
            f"The rates are given at temp_ref = {reference:g} °C, far from the log's "
            f"{coldest:.4g} to {hottest:.4g} °C, which widens their intervals: set temp_ref to "
            f"{(coldest + hottest) / 2:.0f}."
        )
        yield Notice("far-reference", text)


def _bounds(name: str, p: Fitted) -> tuple[str, str] | None:
    """A code and a sentence, if the constant lacks an end."""
    if math.isnan(p.low) and math.isnan(p.high):
        return "undetermined", f"The data do not determine {name}: its estimate means nothing."
    if not math.isnan(p.low + p.high):
        return None
    side, end = ("most", p.high) if math.isnan(p.low) else ("least", p.low)
    bound = f"at {side} {amount(p.key, end)}"
    if p.key in NOISES and math.isnan(p.low):
        return "near-zero", f"{name} cannot be told from zero: it is {bound}."
    if p.status == "at-limit":
        where = "zero" if p.estimate == 0 else f"its limit of {amount(p.key, p.estimate)}"
        return "at-limit", f"{name} fits best at {where}, and is {bound}."
    return "one-sided", f"The data bound {name} on one side only: it is {bound}."


def _remedy(p: Fitted, likelihood: Likelihood, scales: Scales) -> str:
    has_ca, has_cb, has_f = scales.counts > 0
    coldest, hottest = scales.temperatures
    overridden = {"f_mean": 0, "caf": 1}.get(p.key)
    if overridden is not None and not any(
        np.isnan(log.inputs[0, overridden]) for log in likelihood.logs
    ):
        return f"The log gives that input itself, so leave {p.key} out of the fit."
    if p.key in ENERGIES:
        kind = "a second temperature" if hottest - coldest < 0.5 else "temperatures farther apart"
        return f"Readings at {kind} would help."
    if p.key in NOISES:
        return ""
    if p.key in ("alpha", "beta", "f_mean", "f0", "v"):
        if not has_f:
            return "Readings of F would help."
        return "Faster readings of F, or a step in its set-point, would help."
    if p.key in ("k2", "cb0") and not has_cb:
        return "Readings of CB would help."
    if not has_ca:
        return "Readings of CA would help."
    if scales.flow:
        return "A step in the flow or in the feed would help."
    if p.key == "k3":
        return "A batch that starts at a higher CA would help."
    return "Earlier readings would help." if math.isnan(p.high) else "A longer run would help."


def _second_optimum(likelihood: Likelihood, best: Basin, other: Basin, scales: Scales) -> Notice:
    unknowns = likelihood.unknowns
    apart = [j for j in best.sides if not best.holds(j, other.optimum.u[j])]

    def values(basin: Basin) -> str:
        texts = []
        for j in apart:
            key, value = unknowns[j].key, unknowns[j].value
            ends = [side.end for side in basin.sides.get(j, ()) if not math.isnan(side.end)]
            span = " to ".join(amount(key, value(end), bare=True) for end in ends)
            text = f"{unknowns[j].name} = {amount(key, value(basin.optimum.u[j]))}"
            texts.append(f"{text} ({span})" if len(ends) == 2 else text)
        return listed(texts, shown=12)

    first, second = (likelihood.values(basin.optimum.u) for basin in (best, other))
    swapped = {"k1", "k2"} <= first.keys() and (first["k1"] > first["k2"]) != (
        second["k1"] > second["k2"]
    )
    equally = "just" if other.optimum.deviance - best.optimum.deviance < 0.01 else "nearly"
    remedy = "More readings" if scales.counts[0] else "A reading of CA"
    text = (
        f"A second optimum{', with k1 and k2 swapped,' if swapped else ''} fits {equally} as well: "
        f"{values(other)}, against {values(best)}. The intervals span both. {remedy}, or a known "
        "value for one of them, would decide."
    )
    return Finding("second-optimum", text)


def _is_loose(unknown: Unknown, basin: Basin, j: int) -> bool:
    low, high = (side.end for side in basin.sides[j])
    return not (high > low and unknown.value(high) < _WIDE * unknown.value(low))


def _combinations(likelihood: Likelihood, basin: Basin, far: bool) -> list[list[str]]:
    """Groups in which one constant can go far only because the others follow it."""
    unknowns, best = likelihood.unknowns, basin.optimum.u
    constants = [j for j, unknown in enumerate(unknowns) if unknown.key not in NOISES]
    groups: list[set[int]] = []
    loose = [j for j in constants if _is_loose(unknowns[j], basin, j)]
    # A rate that is loose only for being extrapolated to temp_ref has a finding of its own.
    known_energies = {unknowns[j].key for j in constants if j not in loose}
    extrapolated = [k for k, e in zip(RATES, ENERGIES, strict=True) if far and e in known_energies]
    loose = [j for j in loose if unknowns[j].key not in extrapolated]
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
                if likelihood.deviance(undone) > there + _MATTERS + basin.allowed.thresholds[j]:
                    group.add(other)
        if len(group) > 1:
            group = group.union(*(known for known in groups if known & group))
            groups = [known for known in groups if not known & group] + [group]
    return [[unknowns[j].name for j in sorted(group)] for group in groups]
