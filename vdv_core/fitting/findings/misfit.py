"""Whether the fitted model describes the readings. If not, tight intervals mean nothing."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import betainc

from vdv_core.arrays import Array
from vdv_core.filtering.filters import filter_log
from vdv_core.filtering.input_checks import input_notices
from vdv_core.filtering.sweep import rows_of
from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.scales import STATE_NAMES, WARMER, Scales
from vdv_core.fitting.problem.unknowns import ENERGIES, NOISES, STARTS
from vdv_core.fitting.result import Finding, amount
from vdv_core.logs import Log
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_FALSE_ALARM = 2e-3
_FAR_START = 4  # standard deviations
_MOST_NOISE = 0.2  # of a sensor's level


def adequacy_notices(fitted: Scenario, log: Log, keys: Sequence[str]) -> list[Notice]:
    filtered = filter_log(fitted, log)
    # A fitted concentration that dips below zero by the sensor's noise is no finding about the fit.
    notices = [n for n in filtered.notices if n.code != "negative-concentration"]
    temperatures = log.inputs[~np.isnan(log.inputs[:, 2]), 2]
    if set(ENERGIES) & set(keys) or not (len(temperatures) and np.ptp(temperatures) > WARMER):
        notices = [notice for notice in notices if notice.code != "no-energies"]
    for name, key, column in zip(STATE_NAMES, STARTS, filtered.innovations.T, strict=True):
        z = column[~np.isnan(column)]
        told = any(n.code == "misfit" and f" {name} " in n.template for n in notices)
        if not told and _runs_in_waves(z):
            text = (
                f"The model does not fit the {name} readings: their residuals run in waves, where "
                "noise would scatter."
            )
            notices.append(Notice("misfit", text))
        if key not in keys and abs(column[0]) > _FAR_START:
            text = (
                f"The log starts far from the scenario's {key} = "
                f"{amount(key, getattr(fitted, key))}, which can bias the fit: fit {key} too, "
                "or set it."
            )
            notices.append(Finding("far-start", text))
    codes = {notice.code for notice in notices}
    if "misfit" in codes and "no-set-point" not in codes:
        # A fitted noise has grown to cover any moves between levels, and would hide them.
        quiet = fitted.replace(beta=0, var_f0=0, f0=fitted.f_mean)
        notices += [n for n in input_notices(quiet, rows_of(log)) if n.code == "no-set-point"]
    return notices


def overall_notices(
    likelihood: Likelihood, basin: Basin, fitted: Scenario, scales: Scales
) -> Iterator[Notice]:
    if not scales.flow_is_logged and (fitted.f_mean or fitted.beta):
        text = (
            "The log has no flow, so the fit takes the scenario's: a mean of "
            f"{amount('f_mean', fitted.f_mean)}, and a noise of {amount('beta', fitted.beta)}. "
            "If this is a batch, fit it as one."
        )
        yield Finding("no-flow", text)
    variances = np.exp(likelihood.innovations(basin.optimum.u)[1])
    of_constants = variances * basin.allowed.leverage
    narrow = []
    for sensor, (name, key) in enumerate(zip(STATE_NAMES[:2], NOISES, strict=False)):
        own, noise = likelihood.sensors == sensor, getattr(fitted, key)
        if not own.any():
            continue
        # With few readings no test sees a misfit, which the fitted noise then swallows.
        unexpected = not 0.5 < noise / (getattr(likelihood.scenario, key) or math.inf) < 2
        if unexpected and noise > _MOST_NOISE * scales.levels[sensor]:
            text = (
                f"The model does not fit the {name} readings: it misses them by "
                f"{amount(key, noise)}, a large part of their size. If the sensor really is that "
                "noisy, give its sd."
            )
            yield Finding("misfit", text)
        band, more = np.median(variances[own]) - noise**2, np.quantile(of_constants[own], 0.9)
        if fitted.beta and more > max(band, 0):
            reach = float(f"{2 * more**0.5:.2g}")
            narrow.append(f"±{amount(key, reach)} for {name}")
    if narrow:
        text = (
            "A soft sensor's bands leave out the constants' own uncertainty, which here is the "
            f"larger part: add up to about {listed(narrow)}."
        )
        yield Finding("narrow-bands", text)


def _runs_in_waves(z: Array) -> bool:
    """Durbin and Watson's test. A fitted noise hides the size of a misfit, but not its shape."""
    n, total = len(z), float(z @ z)
    if n < 6 or not 0 < total < math.inf:
        return False
    ratio = float(np.square(np.diff(z)).sum()) / total * n / (n - 1)
    shape = ((n * n - 1) / (n - 2) - 1) / 2  # of the beta law with the ratio's mean and variance
    # On a long log even a harmless trace of a pattern is significant.
    return ratio < 1.7 and bool(betainc(shape, shape, ratio / 4) < _FALSE_ALARM)
