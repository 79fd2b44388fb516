"""Fits against independent and published ones."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.core.fitting import trials
from tests.core.fitting.trials import LAB, STEP_KEYS, STEP_TEST, STEP_TRUTH, batch_log, holds
from tests.oracles import DATA
from vdv_core import filter_log, fit_logs, preset, read_log
from vdv_core.fitting import BATCH, fit_stages

STEP_LOG = read_log(DATA / "step-test.csv")
BOXBOD = read_log(DATA / "batches" / "boxbod.csv")
FIRST_ORDER = preset("doyle", **BATCH, k3=0, cb0=0)
DAY, HOUR = 86_400, 3600


@pytest.mark.parametrize("factor", [5, 1 / 5])
def test_the_step_test_from_a_wrong_start(factor):
    start = STEP_TRUTH.replace(
        **{key: getattr(STEP_TRUTH, key) * factor for key in STEP_TEST["fit"]}
    )
    fit = fit_logs(start, [STEP_LOG], STEP_KEYS)
    assert {key: p.estimate for key, p in fit.parameters.items()} == pytest.approx(
        STEP_TEST["fit"], 1e-3
    )
    assert fit.log_likelihood == pytest.approx(STEP_TEST["best_log_likelihood"], abs=0.01)
    assert fit.log_likelihood == pytest.approx(filter_log(fit.scenario, STEP_LOG).log_likelihood)
    for key, (low, high) in STEP_TEST["intervals"].items():
        ends = fit.parameters[key].low, fit.parameters[key].high
        assert ends == pytest.approx((low, high), abs=0.03 * (high - low))
    assert fit.agreed >= 4


@pytest.mark.parametrize("start", [{}, {"k1": 0, "ca0": 0}], ids=["doyle", "zero"])
def test_nists_certified_boxbod(start):
    fitted = fit_logs(FIRST_ORDER.replace(k2=0, **start), [BOXBOD], ["ca0", "k1"]).parameters
    ca0, k1 = fitted["ca0"], fitted["k1"]
    assert (1e3 * ca0.estimate, DAY * k1.estimate) == pytest.approx(
        (213.80940889, 0.54723748542), 5e-6
    )
    assert (1e3 * ca0.se, DAY * k1.se) == pytest.approx((12.3545, 0.10456), rel=1e-3)


def test_an_interval_of_least_squares_is_the_f_tests():
    t, y = BOXBOD.t[1:], BOXBOD.readings[1:, 1]

    def squares(k1):  # ca0 enters linearly
        shape = -np.expm1(-k1 * t)
        return y @ y - (shape @ y) ** 2 / (shape @ shape)

    k1 = fit_logs(FIRST_ORDER.replace(k2=0), [BOXBOD], ["ca0", "k1"]).parameters["k1"]
    limit = squares(k1.estimate) * (1 + stats.f.ppf(0.95, 1, 4) / 4)
    for end, far in ((k1.low, 1e-7), (k1.high, 1e-4)):
        exact = optimize.brentq(lambda k: squares(k) - limit, k1.estimate, far, xtol=1e-15)
        assert end == pytest.approx(exact, abs=0.005 * (k1.high - k1.low))


@pytest.mark.parametrize("start", [{}, {"k1": 1e-5, "k2": 5e-4, "ca0": 0.36}])
def test_the_published_theophylline_fit_and_its_twin(start):
    log = read_log(DATA / "batches" / "theophylline.csv")
    fit = fit_logs(FIRST_ORDER.replace(**start), [log], ["ca0", "k1", "k2"])
    k1, k2, ca0 = (fit.parameters[key] for key in ("k1", "k2", "ca0"))
    assert np.log([HOUR * k1.estimate, HOUR * k2.estimate]) == pytest.approx(
        [0.5752, -2.9196], abs=1e-4
    )
    assert (k1.se / k1.estimate, k2.se / k2.estimate) == pytest.approx((0.1728, 0.1709), abs=2e-4)
    assert 1e3 * fit.scenario.sd_cb * (11 / 8) ** 0.5 == pytest.approx(0.732, abs=1e-3)
    (twin,) = fit.alternatives
    assert (1e3 * ca0.estimate, 1e3 * twin["ca0"]) == pytest.approx((10.89, 358.6), rel=1e-3)
    assert ca0.status == "two-optima" and holds(ca0, twin["ca0"])
    (notice,) = fit.notices
    assert all(text in notice.text("h", HOUR) for text in ("swapped", "0.3586", "k1 = 1.777 1/h"))


def test_batches_share_their_rates_and_keep_their_own_starts():
    starts = (0.5, 2, 6)
    truth = LAB.replace(k3=4e-6, sd_ca=0.01, sd_cb=0.005)
    logs = [
        batch_log(truth.replace(ca0=ca0), seed=1 + i, sensors="ca cb")
        for i, ca0 in enumerate(starts)
    ]
    fit = fit_logs(preset("doyle", **BATCH, cb0=0), logs, ["k1", "k2", "k3", "ca0"])
    assert [s.ca0 for s in fit.scenarios] == pytest.approx(starts, rel=0.03)
    assert fit.parameters["ca0[3]"].estimate == fit.scenarios[2].ca0
    for key in ("k1", "k2", "k3"):
        p = fit.parameters[key]
        assert abs(p.estimate - getattr(truth, key)) < 3.5 * p.se < 0.2 * p.estimate


@pytest.mark.study
def test_a_long_log_is_searched_in_stretches_and_fitted_whole():
    (log,) = trials.plant_logs(1, rows=3700, levels=(1, 2, 0.6) * 5)
    stages = list(fit_stages(trials.PLANT.replace(k1=1, k2=0), [log], ["k1", "k2"], None, None))
    assert [p.status for p in stages[0].parameters.values()] == ["pending"] * 5
    assert [stage.finished for stage in stages] == [False] * 5 + [True]
    fit = stages[-1]
    assert fit.log_likelihood > filter_log(trials.PLANT, log).log_likelihood
    assert (fit.scenario.k1, fit.scenario.k2) == pytest.approx(
        (trials.PLANT.k1, trials.PLANT.k2), 0.01
    )


@pytest.mark.study
def test_the_intervals_hold_the_truth_on_batches_of_six_samples():
    fits = [fit_logs(LAB, [batch_log(seed=seed)], trials.LAB_KEYS) for seed in range(300)]
    held = [holds(p, getattr(LAB, key)) for fit in fits for key, p in fit.parameters.items()]
    assert 0.92 <= np.mean(held) <= 0.98


@pytest.mark.study
def test_the_intervals_hold_the_truth_on_noisy_logs():
    s, given = trials.PLANT, {"ca": 0.05, "cb": 0.02, "f": 0.004}
    fits = [fit_logs(s, [log], ["k1", "k2"], sd=given) for log in trials.plant_logs(80, rows=120)]
    held = [holds(p, getattr(s, key)) for fit in fits for key, p in fit.parameters.items()]
    assert 0.92 <= np.mean(held) <= 0.98
