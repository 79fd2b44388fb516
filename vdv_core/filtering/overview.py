"""A filter's run, boiled down to what fits on a screen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering import Filtered, filter_log, predict_from
from vdv_core.filtering.ekf import EkfPass
from vdv_core.filtering.filters import SUBJECTS
from vdv_core.filtering.forecast import forecast_end, untold
from vdv_core.filtering.health import screened
from vdv_core.filtering.known_inputs import KnownInput, known_inputs
from vdv_core.filtering.sensors import DELAY, gate_of, sensor_noise, sensors_of
from vdv_core.filtering.smoother import smoothed
from vdv_core.filtering.sweep import Rows, rows_of
from vdv_core.filtering.tracking import sensing_model
from vdv_core.logs import Log
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate, Notice, Progress, from_gaussians
from vdv_core.results.thinning import MOST_ROWS, detailed_rows
from vdv_core.scenarios.scenario import Scenario

Window = tuple[float, float]  # in s from the first row

_NONE = np.empty((2, 0))
_EVEN_TIMES = 401
_LONGEST_GAPS = 400
_SHORT_LOG = 15_000  # rows, over which a pass of the EKF is quicker than a prediction for each time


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
    lab: Array  # the laboratory's readings
    rejected: Array  # those of either sensor that were set aside


@dataclass(frozen=True, eq=False)
class Overview:
    method: str
    smoothed: bool
    tracks: list[Track]
    inputs: list[KnownInput]
    start: datetime | None  # of the first row
    last_row: float
    end: float
    flow_level: float  # the mean of the flow readings, or NaN
    thinned: bool
    zoomed: bool
    notices: tuple[Notice, ...]
    tracked: dict[str, Array]  # time, value and standard deviation
    status: str  # of the last row


def overview(
    scenario: Scenario,
    log: Log,
    method: str,
    sd: Mapping[str, float],
    ahead: float,
    truth: Estimate | None,
    progress: Progress,
    *,
    smooth: bool = False,
    window: Window | None = None,
) -> Overview:
    """`ahead` is as in `forecast_end`. A `window` gets as many points again as the whole log."""
    smoothing = smooth and method == "ekf"
    filtered = filter_log(
        scenario, log, method, sd=sd, progress=lambda done: progress(0.9 * done), smooth=smoothing
    )
    last_row = float(filtered.t[-1])
    end = forecast_end(scenario, last_row, ahead)
    times = _times_between(filtered.t, 0.0, end)
    if window:
        times = np.union1d(times, _times_between(filtered.t, *np.clip(window, 0, end)))
    with np.errstate(all="ignore"):  # a filter that diverged has said so
        rows = rows_of(log, scenario.states)
        between = _between(scenario, rows, filtered, times)
        tracks = [
            _track(state, rows, filtered, between, truth, window)
            for state in range(len(scenario.states))
        ]
    notices = list(filtered.notices)
    for part in between:
        notices += untold(part.notices, notices)
    if smooth and not smoothing:
        text = f"{SUBJECTS[method]} has no smoother, so this is its filtered estimate. The EKF has."
        notices.insert(0, Notice("no-smoother", text))
    flows = rows.readings[:, len(scenario.states) - 1]
    flows = flows[~np.isnan(flows)]
    assert filtered.status is not None
    return Overview(
        method=method,
        smoothed=smoothing,
        tracks=tracks,
        inputs=[
            replace(known, curve=_thinned(known.curve[0], known.curve[1], window))
            for known in known_inputs(scenario, filtered, end)
        ],
        start=log.timestamps(log.t[:1])[0] if log.start else None,
        last_row=last_row,
        end=end,
        flow_level=float((flows / len(flows)).sum()) if len(flows) else np.nan,
        thinned=len(filtered.t) + _EVEN_TIMES + _LONGEST_GAPS > MOST_ROWS,
        zoomed=window is not None,
        notices=(*notices, *(truth.notices if truth else ())),
        tracked={
            key: _banded(np.array([filtered.t, both[:, 0], both[:, 1] ** 0.5]), window)
            for key, both in filtered.tracked.items()
        },
        status=str(filtered.status[-1]),
    )


def _times_between(rows: Array, start: float, end: float) -> Array:
    """Even times, and the instant before a row, so that each update shows as a jump."""
    rows = rows[max(int(np.searchsorted(rows, start)) - 1, 0) : np.searchsorted(rows, end, "right")]
    gaps = np.diff(rows)
    longest = np.argsort(gaps)[-_LONGEST_GAPS:]
    before = rows[longest + 1] - 1e-4 * gaps[longest]
    return np.union1d(np.linspace(start, end, _EVEN_TIMES), before)


def _between(scenario: Scenario, rows: Rows, filtered: Filtered, times: Array) -> list[Estimate]:
    """The estimates at `times`, in parts."""
    noise = sensor_noise(scenario, filtered.sd)
    is_quick = filtered.method == "ekf" and len(rows.t) <= _SHORT_LOG and not noise[DELAY].any()
    if not (filtered.smoothed or is_quick):
        return [predict_from(scenario, filtered, times)]
    # The log is run again with empty rows added. A prediction from the row before would not know
    # of the readings that follow, which a smoothed estimate must.
    past = np.setdiff1d(times[times < filtered.t[-1]], filtered.t)
    model, gate = sensing_model(scenario, rows, noise), gate_of(scenario)
    rows = screened(scenario, rows, filtered.sd).rows
    places = np.searchsorted(rows.t, past)
    rows = Rows(
        np.insert(rows.t, places, past),
        np.insert(rows.readings, places, np.nan, axis=0),
        np.insert(rows.inputs, places, rows.inputs[places - 1], axis=0),
    )
    if filtered.smoothed:
        states = smoothed(model, sensors_of(model, noise, gate), rows)
    else:
        states = EkfPass(model, rows).run(noise, gate=gate).states
    states = states[places + np.arange(len(past))]
    within = Estimate(method="ekf", t=past, **from_gaussians(model.states, states, model.flow + 1))
    ahead = predict_from(scenario, filtered, times[times >= filtered.t[-1]])
    return [examined(within, "The prediction", model.runaway), ahead] if len(past) else [ahead]


def _track(
    state: int,
    log: Rows,
    filtered: Filtered,
    between: list[Estimate],
    truth: Estimate | None,
    window: Window | None,
) -> Track:
    def rows(estimate: Estimate) -> Array:
        assert estimate.variance is not None
        return np.array([estimate.t, estimate.mean[:, state], estimate.variance[:, state] ** 0.5])

    at_rows = rows(filtered)
    curve = np.hstack((at_rows, *map(rows, between)))
    curve = curve[:, np.argsort(curve[0], kind="stable")]
    _, mean, sd = curve
    sensors = dict(list(enumerate(filtered.sd))[state :: len(filtered.states)])
    z = filtered.innovations[:, state]
    true_curve, rms_error = None, None
    if truth is not None:
        true_curve = _thinned(truth.t, truth.mean[:, state], window)
        error = at_rows[1] - np.interp(filtered.t, truth.t, truth.mean[:, state])
        rms_error = float(np.sqrt(np.mean(error**2)))
    return Track(
        curve=_banded(curve, window),
        readings=_thinned(log.t, log.readings[:, state], window),
        innovations=_thinned(filtered.t, z, window),
        truth=true_curve,
        last=(float(at_rows[1, -1]), float(at_rows[2, -1])),
        forecast=(float(mean[-1]), float(sd[-1])),
        count=int(np.isfinite(log.readings[:, state]).sum()),
        mean_nis=float(np.nansum(z**2) / np.isfinite(z).sum()),
        rms_error=rms_error,
        lab=_thinned(log.t, log.readings[:, max(sensors)], window) if len(sensors) > 1 else _NONE,
        rejected=np.hstack([_rejected(log, filtered, *one, window) for one in sensors.items()]),
    )


def _rejected(log: Rows, filtered: Filtered, i: int, sensor: str, window: Window | None) -> Array:
    assert filtered.status is not None
    marked = np.flatnonzero(filtered.status != "")
    marked = marked[[f"rejected:{sensor}" in text.split() for text in filtered.status[marked]]]
    rows = np.isin(log.t, filtered.t[marked])
    return _thinned(log.t[rows], log.readings[rows, i], window) if rows.any() else _NONE


def _banded(curve: Array, window: Window | None) -> Array:
    t, mean, sd = curve
    return curve[:, detailed_rows(window, t, mean, mean - 2 * sd, mean + 2 * sd, sd)]


def _thinned(t: Array, values: Array, window: Window | None) -> Array:
    return np.array([t, values])[:, detailed_rows(window, t, values)]
