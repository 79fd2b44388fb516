"""The prediction between a filter's rows, and ahead of the last one."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path
from vdv_core.errors import InputError
from vdv_core.filtering.centered import CenteredPredictor
from vdv_core.filtering.gaussian import is_lost, make_all_semidefinite
from vdv_core.filtering.result import Filtered
from vdv_core.filtering.sweep import MAX_SPAN
from vdv_core.filtering.tracking import sensing_model
from vdv_core.methods.table import as_times
from vdv_core.reactor.model import NO_INPUTS, model_of
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate, Notice, from_gaussians
from vdv_core.scenarios.scenario import Scenario


def predict_from(scenario: Scenario, filtered: Filtered, times: ArrayLike) -> Estimate:
    """The prediction at increasing `times`, each from the latest filtered row at or before it.

    Times are in s from the first row; those past the last row are a forecast, in which the log's
    last inputs hold. The particles are not kept, so their rows restart from their mean and
    covariance, with `centered` at order 4.
    """
    t = _checked(times)
    rows = np.searchsorted(filtered.t, t, side="right") - 1
    scenario = scenario.replace(order=4) if filtered.method == "particle" else scenario
    if scenario.states != filtered.states:
        raise InputError("The scenario has other states than the filter's run.", "scenario")
    model = sensing_model(scenario)
    if filtered.joint and filtered.joint.states == model.states != filtered.states:
        states = filtered.joint.gaussians[rows]
    else:
        model = model_of(scenario)
        triangle = filtered.covariance[rows][:, *model.layout.triangle]
        states = np.ascontiguousarray(np.hstack((filtered.mean[rows], triangle)))
    onward, c = CenteredPredictor(model), model.constants
    later = np.flatnonzero(t > filtered.t[rows])
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        for group in np.split(later, np.flatnonzero(np.diff(rows[later])) + 1):
            if len(group) and not is_lost(c, start := states[group[0]]):
                row = rows[group[0]]
                time = float(filtered.t[row])
                inputs = NO_INPUTS if filtered.inputs is None else filtered.inputs[row]
                if filtered.method == "ekf":
                    path = linearized_path(model, start, t[group], time, inputs)
                    make_all_semidefinite(c, path)
                else:
                    path = onward.path(start, time, inputs, t[group])
                states[group] = path
        estimate = Estimate(
            method=filtered.method,
            t=t,
            notices=tuple(onward.notices()),
            **from_gaussians(model.states, states, model.flow + 1),
        )
        return examined(estimate, "The prediction", model.runaway)


def forecast_end(scenario: Scenario, last_row: float, ahead: float) -> float:
    """`ahead` is a share of the log's length, or of the horizon if it has one row."""
    return float(last_row + ahead * (last_row or scenario.t_end))


def untold(notices: Iterable[Notice], told: Iterable[Notice]) -> tuple[Notice, ...]:
    """A prediction repeats the troubles of the filter that it starts from."""
    codes = {notice.code for notice in told}
    return tuple(notice for notice in notices if notice.code not in codes)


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
