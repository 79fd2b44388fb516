"""Typed and stiff networks, tracking, biases, laboratories and delays, against a SciPy filter."""

import numpy as np
import pytest

from tests.core.filtering.peer import ekf
from vdv_core import FILTERS, InputError, Log, filter_log, predict_from, preset
from vdv_core.filtering import simulate_log
from vdv_core.scenarios.fitted import saved_fit

DOYLE = preset("doyle").replace(start="random", t_end=300, paths=4000)
NAN = np.nan


def chemostat(s, x):
    substrate, cells, flow = x
    growth, dilution = s["mu"] * cells * substrate / (s["Ks"] + substrate), flow / s.v
    return [dilution * (s["feed.S"] - substrate) - growth, growth / 2 - dilution * cells]


def exothermic(s, x):
    a, b, temp, flow = x
    warmer = (1 / (s.temp_ref + 273.15) - 1 / (temp + 273.15)) / 8.314462618e-3
    rate, dilution = s["k"] * np.exp(s["energy.k"] * warmer) * a, flow / s.v
    heat = (-s["dh"] * rate + s.ua * (s.temp_jacket - temp) / s.v) / s.rho_cp
    slopes = dilution * (s["feed.A"] - a) - rate, rate - dilution * b
    return [*slopes, dilution * (s.temp_feed - temp) + heat]


def stiff(s, x):
    a, b, c, flow = x
    fast, slow, dilution = s["kf"] * a - s["kr"] * b, s["ks"] * b * b, flow / s.v
    return [dilution * (10 - a) - fast, fast - 2 * slow - dilution * b, slow - dilution * c]


STIFF = DOYLE.replace(
    reactions="A <-> B ; kf, kr\n2 B -> C ; ks", kf=300, kr=200, ks=0.002, **{"variance.C": 0.01}
)
NETWORKS = {
    "chemostat": (preset("chemostat"), chemostat, {"S": 0.002, "f": 5e-6}),
    "exothermic": (
        preset("exothermic", t_end=6000, **{"variance.B": 0.01}),
        exothermic,
        {"A": 0.05, "T": 0.3},
    ),
    "stiff": (STIFF, stiff, {"B": 0.05, "C": 0.02, "f": 0.004}),
}


def assert_agree(found, means, covariances, within=1e-3):
    m = len(found.states)
    sd = np.sqrt(covariances.diagonal(0, 1, 2))[:, :m]
    assert np.abs((found.mean - means[:, :m]) / sd).max() < within
    gaps = (found.covariance - covariances[:, :m, :m]) / sd[:, None] / sd[:, :, None]
    assert np.abs(gaps).max() < within


def typed_case(name):
    s, slopes, sd = NETWORKS[name]
    s = s.replace(start="random", paths=4000)
    log, _ = simulate_log(s, dict.fromkeys(sd, s.t_end / 10), sd)
    return s, slopes, sd, log


@pytest.mark.parametrize("name", NETWORKS)
def test_the_filter_and_the_smoother_match_scipy_on_a_typed_network(name):
    s, slopes, sd, log = typed_case(name)
    n = len(s.states)
    events = [
        (time, [(np.eye(n)[i], row[i], sd[x]) for i, x in enumerate(s.states) if x in sd])
        for time, row in zip(log.t, log.readings, strict=True)
    ]
    filtered, smoothed, likelihood = ekf(
        lambda x: [*slopes(s, x), s.alpha * (s.f_mean - x[-1])],
        [0] * (n - 1) + [s.beta],
        [s[f"initial.{x}"] for x in s.states],
        np.diag([s[f"variance.{x}"] for x in s.states]),
        events,
    )
    ours = filter_log(s, log, sd=sd)
    assert_agree(ours, *filtered)
    assert ours.log_likelihood == pytest.approx(likelihood, abs=1e-3)
    assert_agree(filter_log(s, log, sd=sd, smooth=True), *smoothed)


@pytest.mark.parametrize("method", FILTERS[1:])
@pytest.mark.parametrize("name", NETWORKS)
def test_the_other_filters_stay_near_the_ekf_on_a_typed_network(name, method):
    s, _, sd, log = typed_case(name)
    ours, other = filter_log(s, log, sd=sd), filter_log(s, log, method, sd=sd)
    assert np.abs((other.mean - ours.mean) / ours.variance**0.5).max() < 0.4
    assert other.variance == pytest.approx(ours.variance, rel=0.35)


# k1 and k2 were fitted; k1, the feed and CB's bias are tracked. CB has two sensors.
COVARIANCE = np.array([[4e-7, 3e-7], [3e-7, 9e-7]])
PLANT = saved_fit(DOYLE, ["k1", "k2"], COVARIANCE).replace(
    track="k1,caf,bias.cb",
    filter_start="scenario",
    **{"drift.caf": 0.3, "drift.bias.cb": 0.1, "bias.cb": 0.02, "sd.lab_cb": 0.01},
)
LATE = PLANT.replace(**{"delay.cb": 45, "delay.lab_cb": 100})


def plant_log(**changes):
    log, truth = simulate_log(DOYLE.replace(caf=9.5, **changes), {"f": 20, "cb": 40, "ca": 100}, {})
    lab = np.where(log.t % 100 == 0, truth.cb, NAN)
    readings = np.column_stack((log.readings + np.array([0, 0.07, 0]), lab))
    return Log(log.t, readings, sensors=("ca", "cb", "f", "lab_cb"))


def plant_peer(s, log, known_by=np.inf):
    """Its states are CA, CB, F, the logarithms of factors on k1, k2 and the feed, and the bias."""

    def drift(x):
        a, b, f = x[:3]
        k1, k2, feed = np.exp(x[3:6]) * (s.k1, s.k2, s.caf)
        slopes = f / s.v * (feed - a) - k1 * a - s.k3 * a * a, k1 * a - (k2 + f / s.v) * b
        return [*slopes, s.alpha * (s.f_mean - f), 0, 0, 0, 0]

    e, level = np.eye(7), 1.117
    sensors = [(e[0], 0, s.sd_ca), (e[1] + e[6], 0.02, s.sd_cb), (e[2], 0, s.sd_f), (e[1], 0, 0.01)]
    events = {time: [] for time in log.t[log.t <= known_by]}
    for row, i in zip(*np.nonzero(~np.isnan(log.readings)), strict=True):
        (h, bias, sd), sampled = sensors[i], log.t[row] - s[f"delay.{log.sensors[i]}"]
        if sampled >= 0 and log.t[row] <= known_by:
            events.setdefault(sampled, []).append((h, log.readings[row, i] - bias, sd))
    drifts = np.array([0.03, 0, 0.3, 0.1 * level])
    covariance = np.diag([s.var_ca0, s.var_cb0, s.var_f0, *drifts**2])
    covariance[3:5, 3:5] += COVARIANCE / np.outer((s.k1, s.k2), (s.k1, s.k2))
    start, noise = [s.ca0, s.cb0, s.f0, 0, 0, 0, 0], [0, 0, s.beta, *drifts / 60]
    *both, likelihood = ekf(drift, noise, start, covariance, sorted(events.items()))
    rows = np.isin(sorted(events), log.t)
    return *([part[rows] for part in pair] for pair in both), likelihood


def test_tracked_and_fitted_keys_are_states_like_any_other():
    log = plant_log()
    filtered, smoothed, likelihood = plant_peer(PLANT, log)
    for smooth, (means, covariances) in ((False, filtered), (True, smoothed)):
        ours = filter_log(PLANT, log, smooth=smooth)
        assert_agree(ours, means, covariances)
        feed = PLANT.caf * np.exp(means[:, 5])
        expected = np.column_stack((feed, feed**2 * covariances[:, 5, 5]))
        assert ours.tracked["caf"] == pytest.approx(expected, rel=1e-3)
        expected = np.column_stack((0.02 + means[:, 6], covariances[:, 6, 6]))
        assert ours.tracked["bias.cb"] == pytest.approx(expected, rel=1e-3, abs=1e-6)
    assert list(ours.tracked) == ["k1", "caf", "bias.cb"]
    assert ours.log_likelihood == pytest.approx(likelihood, abs=2e-3)


def test_a_row_uses_the_readings_that_had_arrived_each_at_its_own_time():
    log = plant_log()
    ours = filter_log(LATE, log)
    rows = [plant_peer(LATE, log, time)[0] for time in log.t]
    assert_agree(ours, *(np.array([row[part][-1] for row in rows]) for part in (0, 1)))
    _, smoothed, likelihood = plant_peer(LATE, log)
    assert_agree(filter_log(LATE, log, smooth=True), *smoothed)
    assert ours.log_likelihood == pytest.approx(likelihood, abs=2e-3)
    assert np.isnan(ours.innovations[:3, 1]).all()  # sampled before the first row
    assert {notice.code for notice in ours.notices} <= {"moved"}


def test_every_filter_tracks_and_waits_for_late_readings():
    quiet = {"beta": 0.002, "var_f0": 4e-5}  # so that all is nearly Gaussian, and they must agree
    log, s = plant_log(**quiet), LATE.replace(paths=20_000, **quiet, **{"drift.caf": 0.05})
    log.readings[9, 2] += 0.5
    ours, *others = (filter_log(s, log, method) for method in FILTERS)
    for other in others:
        assert np.abs((other.mean - ours.mean) / ours.variance**0.5).max() < 0.15
        for key, (value, variance) in ((key, both.T) for key, both in ours.tracked.items()):
            assert np.abs((other.tracked[key][:, 0] - value) / variance**0.5).max() < 0.15
            assert other.tracked[key][:, 1] == pytest.approx(variance, rel=0.15)
        assert other.status.tolist() == ours.status.tolist() and ours.status[9] == "rejected:f"


def test_a_forecast_keeps_the_tracked_values_and_their_doubt():
    log = plant_log()
    ahead = predict_from(PLANT, filter_log(PLANT, log), [900])
    longer = Log([*log.t, 900], np.vstack((log.readings, [NAN] * 4)), sensors=log.sensors)
    expected = filter_log(PLANT, longer)
    assert ahead.mean[0] == pytest.approx(expected.mean[-1], rel=1e-5)
    assert ahead.variance[0] == pytest.approx(expected.variance[-1], rel=1e-4)


def test_what_may_be_negative_is_tracked_by_its_change():
    s, sd = preset("exothermic", t_end=40_000, f_mean=0.4, f0=0.4), {"A": 0.02, "T": 0.05}
    log, _ = simulate_log(s.replace(dh=-27), {"A": 200, "T": 100, "f": 100}, sd)
    value, variance = filter_log(s.replace(track="dh"), log, sd=sd).tracked["dh"][-1]
    assert abs(value + 27) < 3 * variance**0.5 < 1.5


def test_auto_tracks_the_rate_constants_and_the_feeds():
    log = Log([0], [[NAN]], sensors=["f"])
    assert list(filter_log(DOYLE.replace(track="auto"), log).tracked) == ["k1", "k2", "k3", "caf"]
    names = list(filter_log(preset("ester", track="auto, v"), log).tracked)
    assert names == ["kf", "kr", "ks", "feed.Acid", "feed.Alcohol", "v"]
    assert list(filter_log(preset("batch", track="auto"), log).tracked) == ["k1", "k2", "k3"]


@pytest.mark.parametrize(
    ("key", "message"),
    [("alpha", "cannot be tracked"), ("k9", "cannot be tracked"), ("feed.cb", "give it one")],
)
def test_what_cannot_be_tracked_is_refused(key, message):
    with pytest.raises(InputError, match=message):
        filter_log(DOYLE.replace(track=key), plant_log())
