"""Gathers the findings on a finished fit, and marks the intervals that they undermine."""

import dataclasses
from collections.abc import Sequence

from vdv_core.fitting.findings.bounds import findings
from vdv_core.fitting.findings.influence import influence_notices
from vdv_core.fitting.findings.misfit import adequacy_notices, overall_notices
from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.problem.automatic_keys import suggested_keys
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.scales import Scales
from vdv_core.fitting.result import Finding, Fit, amount
from vdv_core.logs import Log
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_GRAVEST_FIRST = (
    "no-flow", "no-set-point", "influential", "unconverged", "doubtful", "far-start",
    "no-energies", "misfit", "second-optimum", "combination", "undetermined", "at-limit",
    "one-sided",
)  # fmt: skip


def reviewed(
    fit: Fit,
    likelihood: Likelihood,
    found: Sequence[Basin],
    logs: Sequence[Log],
    scales: Scales,
    remarks: Sequence[Notice],
) -> Fit:
    keys, fitted = [unknown.key for unknown in likelihood.unknowns], dict(fit.parameters)
    by_log = influence_notices(likelihood, found[0], scales)
    for number, (scenario, log) in enumerate(zip(fit.scenarios, logs, strict=True)):
        by_log += [(number, notice) for notice in adequacy_notices(scenario, log, keys)]
    notices = [*findings(likelihood, found, fitted, scales), *remarks]
    notices += overall_notices(likelihood, found[0], fit.scenario, scales)
    for number, notice in by_log:
        prefix = f"Log {number + 1}: " if len(logs) > 1 else ""
        notices.append(dataclasses.replace(notice, template=prefix + notice.template))

    if any(notice.code in ("misfit", "runaway") for notice in notices):
        lacking = [k for k in suggested_keys(likelihood.scenario, likelihood.logs) if k not in keys]
        notices = [n for n in notices if n.code not in ("narrow-bands", "too-wide")]
        notices.append(Finding("doubtful", _doubt(likelihood.scenario, keys, lacking, scales)))
        for name, p in fitted.items():
            fitted[name] = dataclasses.replace(p, status="misfit") if p.status == "ok" else p
    if any(p.status == "unconverged" for p in fitted.values()):
        text = (
            "The search did not converge, so trust neither estimates nor intervals. Set those "
            "constants that you know, or that the data hardly bound, and fit the others."
        )
        notices.append(Notice("unconverged", text))
    elif fit.agreed == 1 < fit.starts:
        text = (
            f"Only one of {fit.starts} starts reached this optimum, so a better one may exist: "
            "try another seed, or fit fewer keys."
        )
        notices.append(Notice("lone-optimum", text))
    order = {code: rank for rank, code in enumerate(_GRAVEST_FIRST)}
    return dataclasses.replace(
        fit,
        parameters=fitted,
        alternatives=tuple(likelihood.values(basin.optimum.u) for basin in found[1:]),
        notices=tuple(sorted(notices, key=lambda notice: order.get(notice.code, len(order)))),
    )


def _doubt(s: Scenario, keys: Sequence[str], lacking: Sequence[str], scales: Scales) -> str:
    text = "The fitted model does not describe the readings, so its intervals cannot be trusted. "
    if lacking:
        text += (
            f"Fit {listed(list(lacking), shown=15)} too, or set {'them' if lacking[1:] else 'it'}."
        )
    else:
        volume = "a wrong volume, " * (bool(scales.flow) and "v" not in keys)
        text += f"Look for {volume}a wrong unit, a drifting sensor or an input that the log lacks."
    if "v" not in keys and scales.flow * scales.spacing > 5 * s.v:
        text += (
            f" With v = {amount('v', s.v)}, this flow would flush the tank every "
            f"{amount('t_end', s.v / scales.flow)}: is that volume right?"
        )
    return text
