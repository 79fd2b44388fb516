"""A filter's run, boiled down to what fits on a screen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering import Filtered, filter_log, predict_from
from vdv_core.logs import Log
from vdv_core.results.estimate import Estimate, Notice, Progress
from vdv_core.results.thinning import peak_rows
from vdv_core.scenarios.scenario import Scenario

_EVEN_TIMES = 401
_LONGEST_GAPS = 400


@dataclass(frozen=True, eq=False)
class Track:
    """One state. Each array's first row is time."""

    curve: Array  # time, mean and standard deviation, through the forecast
    readings: Array
    innovations: Array
    truth: Array | None
    last: tuple[float, float]  # mean and standard deviation at the last row
    forecast: tuple[float, float]  # and at the end of the forecast
    count: int
    mean_nis: float
    rms_error: float | None


@dataclass(frozen=True, eq=False)
class Overview:
    method: str
    tracks: list[Track]
    last_row: float
    end: float
    flow_level: float  # the mean of the flow readings, or NaN
    thinned: bool
    notices: tuple[Notice, ...]


def overview(
    scenario: Scenario,
    log: Log,
    method: str,
    sd: Mapping[str, float],
    ahead: float,
    truth: Estimate | None,
    progress: Progress,
) -> Overview:
    """`ahead` is the forecast's length as a share of the log's, or of the horizon for one row."""
    filtered = filter_log(scenario, log, method, sd=sd, progress=lambda done: progress(0.9 * done))
    last_row = float(filtered.t[-1])
    end = last_row + ahead * (last_row or scenario.t_end)
    predicted = predict_from(scenario, filtered, _times_between(filtered.t, end))
    with np.errstate(all="ignore"):  # a filter that diverged has said so
        tracks = [_track(state, log, filtered, predicted, truth) for state in range(3)]
    told = {notice.code for notice in filtered.notices}
    notices = [*filtered.notices, *(n for n in predicted.notices if n.code not in told)]
    flows = log.readings[~np.isnan(log.readings[:, 2]), 2]
    return Overview(
        method=method,
        tracks=tracks,
        last_row=last_row,
        end=end,
        flow_level=float((flows / len(flows)).sum()) if len(flows) else np.nan,
        thinned=any(track.readings.shape[1] < track.count for track in tracks),
        notices=(*notices, *(truth.notices if truth else ())),
    )


def _times_between(rows: Array, end: float) -> Array:
    """Even times, and the instant before a row, so that each update shows as a jump."""
    gaps = np.diff(rows)
    longest = np.argsort(gaps)[-_LONGEST_GAPS:]
    before = rows[longest + 1] - 1e-4 * gaps[longest]
    return np.union1d(np.linspace(0, end, _EVEN_TIMES), before)


def _track(
    state: int, log: Log, filtered: Filtered, predicted: Estimate, truth: Estimate | None
) -> Track:
    def rows(estimate: Estimate) -> Array:
        assert estimate.variance is not None
        return np.array([estimate.t, estimate.mean[:, state], estimate.variance[:, state] ** 0.5])

    at_rows = rows(filtered)
    curve = np.hstack((at_rows, rows(predicted)))
    curve = curve[:, np.argsort(curve[0], kind="stable")]
    t, mean, sd = curve
    z = filtered.innovations[:, state]
    true_curve, rms_error = None, None
    if truth is not None:
        true_curve = _thinned(truth.t, truth.mean[:, state])
        error = at_rows[1] - np.interp(filtered.t, truth.t, truth.mean[:, state])
        rms_error = float(np.sqrt(np.mean(error**2)))
    return Track(
        curve=curve[:, peak_rows(t, mean, mean - 2 * sd, mean + 2 * sd, sd)],
        readings=_thinned(log.t - log.t[0], log.readings[:, state]),
        innovations=_thinned(filtered.t, z),
        truth=true_curve,
        last=(float(at_rows[1, -1]), float(at_rows[2, -1])),
        forecast=(float(mean[-1]), float(sd[-1])),
        count=int(np.isfinite(log.readings[:, state]).sum()),
        mean_nis=float(np.nansum(z**2) / np.isfinite(z).sum()),
        rms_error=rms_error,
    )


def _thinned(t: Array, values: Array) -> Array:
    return np.array([t, values])[:, peak_rows(t, values)]
