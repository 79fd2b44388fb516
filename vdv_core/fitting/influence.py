"""Looks for one reading that drives the answer, by leaving out the likeliest and fitting again."""

import math

import numpy as np
from scipy.special import stdtrit

from vdv_core.fitting.allowance import allowance
from vdv_core.fitting.descent import descend
from vdv_core.fitting.intervals import Basin
from vdv_core.fitting.likelihood import Likelihood
from vdv_core.fitting.result import Finding, amount
from vdv_core.fitting.unknowns import NOISES, STARTS
from vdv_core.reactor.model import STATE_NAMES
from vdv_core.results.estimate import Notice

_WORTH_A_REFIT = 0.5  # standard errors, by a linear estimate of the shift
_KNOWN = 3  # the widest interval, in the coordinate, of a constant that has an answer to drive
_WIDENING = 10  # of a standard error, if a constant rests on one reading


def influence_notices(likelihood: Likelihood, basin: Basin) -> list[tuple[int, Notice]]:
    """None or one, with the number of its log."""
    at, allowed, unknowns = basin.optimum.at, basin.allowed, likelihood.unknowns
    # A start is meant to rest on the first reading.
    judged = np.array([
        unknown.key not in (*NOISES, *STARTS)
        and basin.sides[j][1].end - basin.sides[j][0].end < _KNOWN
        for j, unknown in enumerate(unknowns)
    ])  # fmt: skip
    if not judged.any() or len(at.z) <= len(unknowns):
        return []
    leverage = (allowed.covariance @ at.mean_slopes * at.mean_slopes).sum(axis=0)
    shifts = np.abs(allowed.covariance @ at.scores)[judged] / allowed.errors[judged, None]
    sway = shifts.max(axis=0) / np.maximum(1 - leverage, 1e-6)
    suspects = [int(np.abs(at.z).argmax()), int(sway.argmax()), int(leverage.argmax())]
    for reading in dict.fromkeys(suspects):
        if sway[reading] < _WORTH_A_REFIT and abs(at.z[reading]) < 5 and leverage[reading] < 0.9:
            continue
        log, row, sensor = likelihood.where(reading)
        logs = list(likelihood.logs)
        logs[log] = logs[log]._replace(readings=logs[log].readings.copy())
        logs[log].readings[row, sensor] = np.nan
        without = Likelihood(likelihood.scenario, logs, unknowns, likelihood.pulse)
        if sensor not in without.sensors or without.deviance(at.u) == math.inf:
            continue
        refit = descend(without, at.u, 1e-3)
        then = allowance(without, refit.at)
        # Few readings left scatter widely, and so does their own idea of their noise.
        usual = np.maximum(stdtrit(then.freedom, 0.995) - 1, 1) * then.errors
        moved = np.where(judged, np.abs(refit.u - at.u) / usual, 0)
        widened = np.where(judged, then.errors / allowed.errors, 0)
        if moved.max() > 1:
            unknown = unknowns[j := int(moved.argmax())]
            after, before = (unknown.value(u[j]) for u in (refit.u, at.u))
            values = f"{amount(unknown.key, after)}, not {amount(unknown.key, before, bare=True)}"
            change = f"{unknown.name} would be {values}. If it is a fault, empty its cell"
        elif widened.max() > _WIDENING:
            change = f"{unknowns[int(widened.argmax())].name} would hardly be known. Repeat it"
        else:
            continue
        template = f"The {STATE_NAMES[sensor]} reading at {{time}} drives the answer: "
        return [
            (
                log,
                Finding("influential", f"{template}without it, {change}.", float(logs[log].t[row])),
            )
        ]
    return []
