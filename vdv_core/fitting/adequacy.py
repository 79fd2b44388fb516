"""Whether the fitted model describes the readings. If not, tight intervals mean nothing."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import betainc

from vdv_core.arrays import Array
from vdv_core.filtering.filters import filter_log
from vdv_core.fitting.result import Finding, amount
from vdv_core.fitting.unknowns import STARTS
from vdv_core.logs import Log
from vdv_core.reactor.model import STATE_NAMES
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario

_FALSE_ALARM = 2e-3
_FAR_START = 4  # standard deviations


def adequacy_notices(fitted: Scenario, log: Log, keys: Sequence[str]) -> list[Notice]:
    filtered = filter_log(fitted, log)
    # A fitted concentration that dips below zero by the sensor's noise is no finding about the fit.
    notices = [n for n in filtered.notices if n.code != "negative-concentration"]
    if {"e1", "e2", "e3"} & set(keys):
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
    return notices


def _runs_in_waves(z: Array) -> bool:
    """Durbin and Watson's test. A fitted noise hides the size of a misfit, but not its shape."""
    n, total = len(z), float(z @ z)
    if n < 6 or not 0 < total < math.inf:
        return False
    ratio = float(np.square(np.diff(z)).sum()) / total * n / (n - 1)
    shape = ((n * n - 1) / (n - 2) - 1) / 2  # of the beta law with the ratio's mean and variance
    # On a long log even a harmless trace of a pattern is significant.
    return ratio < 1.7 and bool(betainc(shape, shape, ratio / 4) < _FALSE_ALARM)
