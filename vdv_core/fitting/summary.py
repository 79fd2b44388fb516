"""A fit of one log, boiled down to what fits on a screen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering import filter_log, predict_from
from vdv_core.filtering.sweep import rows_of
from vdv_core.fitting.fit import fit_stages
from vdv_core.fitting.problem.automatic_keys import suggested_keys, suggested_reference
from vdv_core.fitting.result import Fit
from vdv_core.logs import Log
from vdv_core.results.estimate import Progress, even_times
from vdv_core.results.thinning import peak_rows
from vdv_core.scenarios.scenario import Scenario

_SPARSE = 400  # rows; between fewer, a curve needs points of its own


@dataclass(frozen=True, eq=False)
class FitOverview:
    """Each list has an array for each state, whose rows are times and values."""

    fit: Fit
    start: Scenario
    truth: Scenario | None  # of a simulated log
    readings: list[Array]
    before: list[Array]
    after: list[Array]
    residuals: list[Array]  # the fitted filter's innovations
    began: datetime | None
    span: float
    suggested: list[str]
    reference: float  # the `temp_ref` that suits those keys


def fit_overviews(
    start: Scenario, log: Log, keys: Sequence[str], truth: Scenario | None, progress: Progress
) -> Iterator[FitOverview]:
    """One for each of `fit_stages`."""
    t, shown = log.t - log.t[0], None
    for fit in fit_stages(start, [log], keys, None, progress):
        if shown is None or shown.fit.log_likelihood != fit.log_likelihood:
            filtered = filter_log(fit.scenario, log)
            shown = FitOverview(
                fit=fit,
                start=start,
                truth=truth,
                readings=_thinned(t, log.readings),
                before=shown.before if shown else _modelled(start, log),
                after=_modelled(fit.scenario, log),
                residuals=_thinned(filtered.t, filtered.innovations),
                began=log.timestamps(log.t[:1])[0] if log.start else None,
                span=float(t[-1]),
                suggested=(suggested := suggested_keys(start, [rows_of(log)])),
                reference=suggested_reference(start, [rows_of(log)], suggested),
            )
        yield replace(shown, fit=fit)


def _modelled(s: Scenario, log: Log) -> list[Array]:
    """From the inputs and the flow alone. A filter would follow the readings with any constants."""
    flows = Log(log.t, log.readings * [np.nan, np.nan, 1], inputs=log.inputs)
    filtered = filter_log(s, flows)
    if len(filtered.t) > _SPARSE:
        return _thinned(filtered.t, filtered.mean)
    times = np.union1d(filtered.t, even_times(float(filtered.t[-1])))
    return _thinned(times, predict_from(s, filtered, times).mean)


def _thinned(t: Array, columns: Array) -> list[Array]:
    return [np.array([t, values])[:, peak_rows(t, values)] for values in columns.T]
