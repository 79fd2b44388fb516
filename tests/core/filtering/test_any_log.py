"""Odd logs, odd scenarios and bad input."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import any_scenario, slider_scenario
from vdv_core import FILTERS, InputError, Log, filter_log, predict, predict_from, preset
from vdv_core.filtering import simulate_log, sweep

DOYLE = preset("doyle").replace(paths=2000)
NAN = np.nan
YEAR = 365 * 86400.0
each_filter = pytest.mark.parametrize("method", FILTERS)

gaps = st.sampled_from([0, 1e-9, 1, 30, 1e4, YEAR])
readings = st.just(NAN) | st.floats(-1, 10) | st.sampled_from([0, -9999, 1e300])
logs = st.lists(st.tuples(gaps, readings, readings, readings), min_size=1, max_size=5).map(
    lambda rows: Log(np.cumsum([row[0] for row in rows]), [row[1:] for row in rows])
)
noises = st.dictionaries(st.sampled_from(["ca", "cb", "f"]), st.sampled_from([0, 1e-9, 0.01, 10]))


def codes(estimate):
    return [notice.code for notice in estimate.notices]


@each_filter
@settings(max_examples=50)
@given(scenario=any_scenario | slider_scenario, log=logs, sd=noises)
def test_covariances_are_semidefinite_and_gaps_in_the_result_explained(method, scenario, log, sd):
    scenario = scenario.replace(paths=100)
    filtered = filter_log(scenario, log, method, sd=sd)
    assert filtered.t.tolist() == np.unique(log.t - log.t[0]).tolist()
    known = ~np.isnan(filtered.ca)
    assert known.all() or "runaway" in codes(filtered)
    assert np.isnan(filtered.covariance[~known]).all()
    for covariance in filtered.covariance[known]:
        assert (covariance == covariance.T).all()
        spread = np.sqrt(np.diag(covariance)) + 1e-100
        assert np.linalg.eigvalsh(covariance / spread / spread[:, None])[0] > -1e-12

    ahead = predict_from(scenario, filtered, np.linspace(0, 1.5 * filtered.t[-1] + 1, 12))
    assert not (ahead.variance < 0).any()
    assert np.isfinite(ahead.mean).all() or "runaway" in codes(ahead)


@each_filter
def test_a_gap_of_a_year_forgets_the_readings(method):
    s = DOYLE.replace(paths=10_000, t_end=2000)
    filtered = filter_log(s, Log([0, YEAR], [[3.3, 1.2, 0.12], [NAN] * 3]), method)
    settled = predict(s, "ekf" if method == "ekf" else "centered", [2000])
    share = 0.05 if method == "particle" else 1e-5
    assert (np.abs(filtered.mean[1] - settled.mean[0]) < share * settled.variance[0] ** 0.5).all()
    assert filtered.variance[1] == pytest.approx(settled.variance[0], rel=share)


@each_filter
def test_readings_at_the_first_instant_and_at_one_time_all_count(method):
    log = Log([50, 50], [[3.1, NAN, NAN], [2.8, NAN, NAN]])
    filtered = filter_log(DOYLE, log, method, sd={"ca": 0.2})
    assert filtered.t.tolist() == [0]
    assert filtered.mean[0] == pytest.approx([(3 + 3.1 + 2.8) / 3, DOYLE.cb0, DOYLE.f0])
    assert filtered.variance[0, 0] == pytest.approx(0.04 / 3)
    np.testing.assert_allclose(filtered.innovations, [[-0.25 / 0.06**0.5, NAN, NAN]])
    assert filtered.nis == pytest.approx([0.1**2 / 0.08 + 0.25**2 / 0.06])


@each_filter
@pytest.mark.parametrize("exact", [["f"], ["ca"], ["cb"], ["ca", "cb", "f"]], ids=" ".join)
def test_a_sensor_with_no_noise_is_met_exactly(method, exact):
    sd = dict.fromkeys(exact, 0)
    log, truth = simulate_log(DOYLE, {"f": 10, "cb": 30, "ca": 60}, sd)
    filtered = filter_log(DOYLE, log, method, sd=sd)
    met = ~np.isnan(log.readings) & np.isin(["ca", "cb", "f"], exact)
    assert filtered.mean[met] == pytest.approx(log.readings[met], rel=1e-12)
    assert filtered.variance[met].max() < 1e-25
    assert (np.abs(filtered.mean - truth.mean) < 4 * filtered.variance**0.5)[~met].all()
    assert set(codes(filtered)) <= {"collapse"}


@each_filter
def test_an_exact_reading_that_cannot_be_met_is_reported(method):
    steady = DOYLE.replace(beta=0, var_f0=0)
    log = Log([0, 10, 20], [[NAN, NAN, steady.f0], [NAN, NAN, 0.2], [NAN, NAN, steady.f0]])
    filtered = filter_log(steady, log, method, sd={"f": 0})
    assert [(notice.code, notice.time) for notice in filtered.notices] == [("unmet", 10)]
    assert filtered.f == pytest.approx(steady.f0)


def test_the_seed_the_order_and_the_paths_count_and_the_horizon_does_not():
    log, _ = simulate_log(DOYLE, {"cb": 100}, {})

    def last(method, **changes):
        return filter_log(DOYLE.replace(**changes), log, method).mean[-1].tolist()

    assert all(last(method) == last(method, t_end=1) for method in FILTERS)
    assert last("centered") != last("centered", order=2)
    assert last("particle", seed=1) != last("particle") != last("particle", paths=2001)


@each_filter
def test_progress_rises_to_one(method, monkeypatch):
    monkeypatch.setattr(sweep.time, "monotonic", itertools.count().__next__)
    log, _ = simulate_log(DOYLE, {"f": 10}, {})
    log.readings[20, 2] = 0.3  # an outlier calls for a second pass
    shares = []
    filter_log(DOYLE, log, method, progress=shares.append)
    assert len(set(shares)) > len(log.t)
    assert shares == sorted(shares)
    assert shares[0] >= 0 and shares[-1] == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "ukf"}, "Unknown filter 'ukf'"),
        ({"sd": {"cc": 1}}, "Unknown sensor 'cc'"),
        ({"sd": {"f": -1}}, r"sd of f must be a number from 0 to \S+ L/s"),
        ({"sd": {"cb": NAN}}, "sd of cb must be"),
        ({"sd": {"cb": "0.1"}}, "sd of cb must be"),
        ({"sd": 0.1}, "sd must map"),
        ({"log": "log.csv"}, "log must be a Log"),
        ({"log": Log([-1e308, 1e308], np.ones((2, 3)))}, "check its times"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        filter_log(DOYLE, **{"log": Log([0], [[3, 1, 0.1]])} | changes)
