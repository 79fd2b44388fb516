import numpy as np
import pytest
from hypothesis import given, settings

from tests import oracles
from tests.core.filtering.test_any_log import logs, noises
from tests.core.fitting.trials import STEP_TEST, STEP_TRUTH
from tests.strategies import slider_scenario
from vdv_core import InputError, Log, filter_log, preset, read_log
from vdv_core.filtering import simulate_log


def test_it_matches_the_reference():
    smoothed = filter_log(STEP_TRUTH, read_log(oracles.DATA / "step-test.csv"), smooth=True)
    ours = oracles.reference_columns(smoothed)[np.searchsorted(smoothed.t, STEP_TEST["t"])]
    np.testing.assert_allclose(ours, STEP_TEST["smoothed"], rtol=1e-5)


@pytest.mark.parametrize("sd", [0.1, 0])
def test_without_flow_noise_it_is_least_squares_on_the_start(sd):
    s = preset("doyle", k3=0, f_mean=0, f0=0, beta=0, var_f0=0, var_ca0=100)
    t = np.array([0, 20, 50, 90, 400])
    decay = np.exp(-s.k1 * t)
    ca = 2.5 * decay + sd * np.random.default_rng(0).standard_normal(len(t))
    ca[0] = np.nan
    log = Log(t, np.column_stack((ca, np.full((len(t), 2), np.nan))))
    information = sd**2 / s.var_ca0 + decay[1:] @ decay[1:]
    start = (sd**2 * s.ca0 / s.var_ca0 + decay[1:] @ ca[1:]) / information
    smoothed = filter_log(s, log, sd={"ca": sd}, smooth=True)
    np.testing.assert_allclose(smoothed.ca, start * decay, rtol=1e-6)
    np.testing.assert_allclose(smoothed.variance[:, 0], sd**2 / information * decay**2, 1e-4, 1e-7)


@pytest.mark.parametrize("sd", [{}, {"f": 0}, {"ca": 0, "cb": 0, "f": 0}], ids=str)
def test_it_narrows_the_filters_bands_and_they_stay_honest(sd):
    held = []
    for seed in range(30):
        s = preset("doyle", seed=seed, start="random", t_end=600)
        log, truth = simulate_log(s, {"f": 10, "cb": 30, "ca": 90}, sd)
        filtered, smoothed = (filter_log(s, log, sd=sd, smooth=flag) for flag in (False, True))
        assert (smoothed.variance <= filtered.variance * (1 + 1e-4) + 1e-15).all()
        assert smoothed.variance[:, 0].mean() < 0.9 * filtered.variance[:, 0].mean()
        unknown = smoothed.variance > 1e-12
        held += [*(np.abs(smoothed.mean - truth.mean) < 1.96 * smoothed.variance**0.5)[unknown]]
    assert np.mean(held) == pytest.approx(0.95, abs=0.025)


@settings(max_examples=100)
@given(slider_scenario, logs, noises)
def test_any_log_gives_variances_or_a_reason(scenario, log, sd):
    smoothed = filter_log(scenario, log, sd=sd, smooth=True)
    assert not (smoothed.variance < 0).any()
    assert np.isfinite(smoothed.mean).all() or "runaway" in [n.code for n in smoothed.notices]


@pytest.mark.parametrize("method", ["centered", "particle"])
def test_a_filter_without_a_smoother_says_so(method):
    with pytest.raises(InputError, match="has no smoother"):
        filter_log(preset("doyle"), Log([0], [[3, 1, 0.1]]), method, smooth=True)
