"""Each rate constant as the runs at one temperature give it alone, to set against the joint fit."""

import math

import numpy as np

from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.result import Arrhenius
from vdv_core.fitting.search.descent import descend
from vdv_core.scenarios.parameters import warmth
from vdv_core.scenarios.scenario import Scenario

_LOOSE = 3.0  # half an interval in the coordinate, past which it is shown as open


def arrhenius(likelihood: Likelihood, basin: Basin, fitted: Scenario) -> dict[str, Arrhenius]:
    """For the constants that are fitted with their energies, if runs were held at several."""
    problem, unknowns = likelihood.problem, likelihood.unknowns
    rates = [
        j
        for j, x in enumerate(unknowns)
        if x.row.table == "constants" and f"energy.{x.row.of}" in problem.fitted and fitted[x.key]
    ]
    groups: dict[int, dict[int, float]] = {}
    for number, run in enumerate(problem.runs):
        if (temperature := run.temperature) is not None:
            groups.setdefault(round(temperature), {})[number] = temperature
    if not rates or len(groups) < 2:
        return {}
    points = []
    for _, runs in sorted(groups.items()):
        logs, begins = [likelihood.logs[i] for i in runs], [(i, None) for i in runs]
        alone = Likelihood(problem, likelihood.pulse, unknowns, logs, begins)
        free = np.array(
            [j in rates or (x.is_start and x.log in runs) for j, x in enumerate(unknowns)]
        )
        own, errors = descend(alone, basin.optimum.u, 1e-4, free), np.zeros(len(free))
        errors[free] = np.linalg.inv(own.at.information[free][:, free]).diagonal()
        temperature = float(np.mean([*runs.values()]))
        for j in rates:
            x, half = unknowns[j], math.sqrt(errors[j] * basin.allowed.rises[j])
            ends = [
                x.value(own.u[j] + sign * half) if half < _LOOSE else math.nan for sign in (-1, 1)
            ]
            gain = np.exp(fitted[f"energy.{x.row.of}"] * warmth(fitted.temp_ref, temperature))
            points.append([temperature, *(gain * np.array([x.value(own.u[j]), *ends]))])
    tables = np.reshape(points, (len(groups), len(rates), 4)).transpose(1, 2, 0)
    return {
        unknowns[j].name: Arrhenius(unknowns[j].row, t, estimates, low, high, fitted)
        for j, (t, estimates, low, high) in zip(rates, tables, strict=True)
    }
