"""Gathers the findings on a finished fit, and marks the intervals that they undermine."""

from collections.abc import Sequence
from dataclasses import replace

from vdv_core.fitting.findings import assumptions
from vdv_core.fitting.findings.bounds import bound_notices
from vdv_core.fitting.findings.causes import Cause, causes
from vdv_core.fitting.findings.influence import influence_notices
from vdv_core.fitting.findings.misfit import (
    exact_sensors,
    flow_notices,
    has_long_waves,
    misfit_notices,
    start_notices,
)
from vdv_core.fitting.findings.uneven_noise import uneven_noise
from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.result import NOTES, Finding, Fit, amount
from vdv_core.fitting.search.optima import Search
from vdv_core.results.estimate import Notice

_GRAVEST_FIRST = (
    "no-flow", "no-set-point", "uneven-noise", "influential", "unconverged", "doubtful",
    "far-start", "misfit", "second-optimum", "combination", "undetermined", "at-limit",
    "one-sided", "lone-optimum", "noise-held", "outlier", "outliers", "far-reference", *NOTES,
)  # fmt: skip
_AS_LIKELY = 6.0  # in deviance


def with_findings(fit: Fit, searched: Search, found: Sequence[Basin]) -> Fit:
    likelihood, best = searched.likelihood, found[0].optimum
    problem, exact = likelihood.problem, exact_sensors(likelihood, best.u)
    is_exact = all(x in exact for x in problem.sensors if problem.scales.counts[x])
    notices, uneven = list(misfit_notices(likelihood, best.u, exact)), None
    # Neither one reading nor the wrong noise makes waves in a long log.
    if not (is_exact or (notices and has_long_waves(likelihood, best.u))):
        influential = list(influence_notices(likelihood, found[0], exact))
        if uneven := uneven_noise(likelihood, best, exact):
            # Under the wrong noise, sound readings would fail the tests.
            notices = list(misfit_notices(uneven.likelihood, uneven.u, exact))
        notices += influential
    notices += () if uneven else start_notices(likelihood, best.u, exact)
    is_misfit = any(notice.code == "misfit" for notice in notices)
    why = [] if is_exact or (uneven and not is_misfit) else causes(likelihood, found[0], is_misfit)
    status = "ok"
    if is_misfit or why:
        notices, status = [*notices, _doubt(problem, why)], "misfit"
    elif uneven:
        notices, status = [*notices, uneven.notice], "uneven-noise"
    notices += (
        *flow_notices(likelihood, fit.scenario, is_misfit),
        *bound_notices(likelihood, found, fit.parameters, exact),
        *_search_notices(fit),
        *searched.notes,
        *assumptions.set_aside_notices(problem, fit.runs),
        *assumptions.noise_notices(problem, exact),
        *assumptions.unit_notices(problem),
        *assumptions.tracking_notices(likelihood),
        *(assumptions.unseen_notices(problem) if status == "ok" else ()),
    )
    if any(notice.code == "no-flow" for notice in notices):  # under which any reading looks wrong
        notices = [notice for notice in notices if notice.code != "influential" or not is_misfit]
    return replace(
        fit,
        parameters={
            name: replace(p, status=status) if p.status == "ok" else p
            for name, p in fit.parameters.items()
        },
        alternatives=tuple(likelihood.values(basin.optimum.u) for basin in found[1:]),
        notices=tuple(sorted(notices, key=lambda notice: _GRAVEST_FIRST.index(notice.code))),
    )


def _search_notices(fit: Fit) -> list[Notice]:
    if any(p.status == "unconverged" for p in fit.parameters.values()):
        text = (
            "The search did not converge, so trust neither estimates nor intervals. Set those "
            "constants that you know, or that the data hardly bound, and fit the others."
        )
        return [Notice("unconverged", text)]
    if fit.agreed == 1 < fit.starts:
        text = (
            f"Only one of {fit.starts} starts reached this optimum, so a better one may exist: "
            "try another seed, or fit fewer keys."
        )
        return [Notice("lone-optimum", text)]
    return []


def _doubt(problem: Problem, why: Sequence[Cause]) -> Notice:
    """With the likeliest cause, and a second one that the readings cannot tell from it."""
    s, scales = problem.scenario, problem.scales
    texts = ["The fitted model does not describe the readings, so its intervals cannot be trusted."]
    close = [x for x in why[:2] if x.gain >= min(why[0].gain - _AS_LIKELY, 0.9 * why[0].gain)]
    texts += [f"{'Or, about as likely: ' * turn}{cause.text}" for turn, cause in enumerate(close)]
    if not why:
        last = "an input that the log lacks" if scales.flow else "a rate of another order"
        texts.append(f"Look for a wrong unit, a reaction that is missing, or {last}.")
    if "v" not in problem.fitted and scales.flow * scales.spacing > 5 * s.v:
        volume, stay = (
            amount(problem.row("v"), s.v),
            amount(problem.row("t_end"), s.v / scales.flow),
        )
        texts.append(f"With v = {volume}, this flow would flush the tank every {stay}.")
    cures = dict.fromkeys(cure for cause in close for cure in cause.cures)
    return Finding("doubtful", " ".join(texts), cures=tuple(cures))
