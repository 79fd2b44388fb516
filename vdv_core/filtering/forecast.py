"""The prediction between a filter's rows, and ahead of the last one."""

import numpy as np
from numpy.typing import ArrayLike

from vdv_core.errors import InputError
from vdv_core.filtering.filters import MAX_SPAN, predictor
from vdv_core.filtering.gaussian import is_lost, make_semidefinite
from vdv_core.filtering.result import Filtered
from vdv_core.methods.table import as_times
from vdv_core.reactor.model import TRIANGLE, VARIANCES, Array
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario


def predict_from(scenario: Scenario, filtered: Filtered, times: ArrayLike) -> Estimate:
    """The prediction at increasing `times`, each from the latest filtered row at or before it.

    Times are in s from the first row; those past the last row are a forecast. The particles are
    not kept, so their rows restart from their mean and covariance, with `centered` at order 4.
    """
    t = _checked(times)
    rows = np.searchsorted(filtered.t, t, side="right") - 1
    offsets = t - filtered.t[rows]
    states = np.column_stack((filtered.mean[rows], filtered.covariance[rows][:, *TRIANGLE]))
    if filtered.method == "particle":
        scenario = scenario.replace(order=4)
    onward = predictor(scenario, filtered.method)
    later = np.flatnonzero(offsets > 0)
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        for group in np.split(later, np.flatnonzero(np.diff(rows[later])) + 1):
            if len(group) and not is_lost(start := states[group[0]].tolist()):
                time = float(filtered.t[rows[group[0]]])
                path = onward.path(start, time, offsets[group].tolist())
                for x in path:
                    make_semidefinite(x)
                states[group] = path
        estimate = Estimate(
            method=filtered.method,
            t=t,
            mean=states[:, :3],
            variance=states[:, VARIANCES],
            notices=tuple(onward.notices()),
        )
        return examined(estimate, "The prediction")


def _checked(times: ArrayLike) -> Array:
    t = as_times(times)
    if t.ndim != 1 or not len(t) or not ((t >= 0) & (t <= 2 * MAX_SPAN)).all():
        raise InputError(
            f"times must be a list of seconds from the first row, from 0 to {2 * MAX_SPAN:.0e}.",
            "times",
        )
    if (np.diff(t) < 0).any():
        raise InputError("times must increase.", "times")
    return t
