"""The filters against outside answers."""

import json

import numpy as np
import pytest

from tests import oracles
from tests.core.filtering.outside import filterpy_ekf, kalman
from tests.core.filtering.trials import coverage, rms, trial_errors
from vdv_core import FILTERS, Log, filter_log, predict, preset, read_log
from vdv_core.filtering import DEFAULT_SD, simulate_log

DOYLE = preset("doyle")
LOG = read_log(oracles.DATA / "log.csv")
REFERENCE = json.loads((oracles.DATA / "log.json").read_text())
NAN = np.nan


def assert_near(filtered, mean, covariance, tolerance):
    """Means in standard deviations, and covariances in their products.

    A state that is known exactly has none, so 0.1% of its value stands in.
    """
    sd = np.maximum(np.sqrt(np.abs(np.diagonal(covariance, 0, 1, 2))), 1e-3 * np.abs(mean))
    assert np.abs((filtered.mean - mean) / sd).max() < tolerance
    assert (
        np.abs((filtered.covariance - covariance) / sd[:, None] / sd[..., None]).max() < tolerance
    )


def test_the_ekf_matches_the_reference_log():
    filtered = filter_log(DOYLE.replace(**REFERENCE["scenario"]), LOG)
    assert REFERENCE["sd"] == DEFAULT_SD == filtered.sd
    assert filtered.t.tolist() == REFERENCE["t"]
    np.testing.assert_allclose(oracles.reference_columns(filtered), REFERENCE["ekf"], rtol=1e-4)
    assert filtered.notices == ()


@pytest.mark.parametrize(
    ("scenario", "stretch", "sd", "solver"),
    [
        (DOYLE, 1, {}, "DOP853"),
        (DOYLE, 1, {"f": 0, "cb": 0}, "DOP853"),
        (DOYLE, 40, {}, "DOP853"),
        (preset("paper-1"), 1, {}, "DOP853"),
        (DOYLE.replace(k1=30), 1, {"ca": 1, "cb": 1}, "LSODA"),
    ],
    ids=["doyle", "exact sensors", "long gaps", "misfit", "stiff"],
)
def test_the_ekf_matches_filterpy(scenario, stretch, sd, solver):
    log = Log(stretch * LOG.t[:60], LOG.readings[:60])
    mean, covariance, nis = filterpy_ekf(scenario, log, DEFAULT_SD | sd, solver)
    filtered = filter_log(scenario, log, sd=sd)
    assert_near(filtered, mean, covariance, 1e-4)
    np.testing.assert_allclose(filtered.nis, nis, rtol=1e-4, atol=1e-5)


# With k3 = 0, the model is linear if the flow is known, or if the tank is too large to feel it.
LINEAR = {
    "known flow": DOYLE.replace(k3=0, beta=0, var_f0=0, ca0=4, var_ca0=0.25),
    "huge tank": DOYLE.replace(k3=0, caf=0, v=1e6, ca0=4, var_ca0=0.25),
}
LINEAR_LOGS = {
    "known flow": [[NAN, 1.1, NAN], [4.1, NAN, 0.1], [NAN, NAN, NAN], [NAN, 1.32, NAN]],
    "huge tank": [[NAN, 1.1, 0.1], [3.95, NAN, 0.11], [NAN, NAN, NAN], [NAN, 1.35, 0.08]],
}


@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize(
    ("case", "sd"),
    [
        ("known flow", {"ca": 0.2}),
        ("known flow", {"ca": 0}),
        ("huge tank", {"ca": 0.2}),
        ("huge tank", {"ca": 0.2, "f": 0}),
    ],
)
def test_every_filter_gives_the_kalman_answer_on_a_linear_case(method, case, sd):
    s = LINEAR[case].replace(paths=40_000)
    log = Log([0, 2.5, 9, 20, 120], [*LINEAR_LOGS[case], [NAN] * 3])
    washout = s.f0 / s.v
    a = np.array([[-s.k1 - washout, 0, 0], [s.k1, -s.k2 - washout, 0], [0, 0, -s.alpha]])
    b = np.array([washout * s.caf, 0, s.alpha * s.f_mean])
    start = np.array([s.ca0, s.cb0, s.f0]), np.diag([s.var_ca0, s.var_cb0, s.var_f0])
    exact = kalman(a, b, np.diag([0, 0, s.beta**2]), *start, log, DEFAULT_SD | sd)
    # The sampling error of a variance is √(2 / n): 1% for the 20,000 particles left effective.
    assert_near(filter_log(s, log, method, sd=sd), *exact, 0.04 if method == "particle" else 1e-4)


def test_centered_with_no_readings_is_the_centered_prediction():
    s = preset("paper-1").replace(order=6)
    filtered = filter_log(s, Log([0, 60], np.full((2, 3), NAN)), "centered")
    predicted = predict(s, "centered", [0, 60])
    np.testing.assert_allclose(filtered.mean, predicted.mean, rtol=1e-5)
    np.testing.assert_allclose(filtered.variance, predicted.variance, rtol=1e-5)


def test_the_particles_meet_the_referee_where_the_ekf_does_not():
    s = preset("paper-1").replace(paths=40_000)
    log = Log([0, 100], np.full((2, 3), NAN))
    referee = predict(s, "mc", [0, 100]).variance[1, :2]
    assert filter_log(s, log, "particle").variance[1, :2] == pytest.approx(referee, rel=0.06)
    assert (filter_log(s, log, "ekf").variance[1, :2] < (1 - 2 * 0.06) * referee).all()


@pytest.mark.parametrize("method", ["centered", "particle"])
def test_a_stiff_reactor_is_filtered_alike_by_all(method):
    s = DOYLE.replace(k1=30, t_end=90, paths=4000, start="random")
    log, _ = simulate_log(s, {"f": 10, "cb": 30}, {})
    ekf = filter_log(s, log)
    assert_near(filter_log(s, log, method), ekf.mean, ekf.covariance, 0.15)


def test_the_bands_are_honest_and_the_filters_about_equal():
    trials = {method: trial_errors(method, runs=100, t_end=300, paths=1000) for method in FILTERS}
    for errors, spreads in trials.values():
        assert coverage(errors, spreads) == pytest.approx([0.95, 0.95], abs=0.02)
    sizes = np.array([rms(errors) for errors, _ in trials.values()])
    assert (sizes.max(axis=0) < 1.05 * sizes.min(axis=0)).all()
