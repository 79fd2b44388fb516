import numpy as np
import pytest
import sdeint
from scipy import stats

from tests import oracles
from vdv_core import predict, preset
from vdv_core.carleman.embedding import drift_matrix, monomials, noise_matrix
from vdv_core.methods.bilinear import bilinear
from vdv_core.methods.true import true
from vdv_core.reactor.model import model_of
from vdv_core.sampling.brownian import dyadic_path

T = np.arange(0, 129.0, 8)


def even_path(seed, level):
    return dyadic_path(seed, 128, level, level)


def observed_order(method, scenario, seeds):
    levels, errors = [1, 0, -1, -2], []
    for seed in seeds:
        exact = method(model_of(scenario), T, even_path(seed, -6)).mean
        paths = [method(model_of(scenario), T, even_path(seed, level)).mean for level in levels]
        errors.append(((np.array(paths) - exact)[..., :2] ** 2).mean(axis=(1, 2)))
    return np.polyfit(levels, np.log2(np.mean(errors, axis=0)) / 2, 1)[0]


@pytest.mark.parametrize("method", [true, bilinear])
def test_strong_order_is_at_least_one(method):
    assert observed_order(method, preset("doyle", t_end=128), range(40)) > 0.9


def test_order_is_two_without_noise():
    assert observed_order(true, preset("doyle", beta=0, f0=0.3), [0]) == pytest.approx(2, abs=0.1)


def test_true_has_the_limit_of_sdeint_on_the_same_noise():
    s, path = preset("doyle", t_end=128), even_path(3, -5)
    peer = sdeint.itoEuler(
        lambda x, _: oracles.drift(s, x),
        lambda x, _: np.array([[0], [0], [s.beta]]),
        np.array([s.ca0, s.cb0, s.f0]),
        path.t,
        dW=path.increment[:, None],
    )
    np.testing.assert_allclose(predict(s.replace(seed=3), "true", T).mean, peer[::256], atol=2e-3)


def test_bilinear_has_the_limit_of_sdeint_on_the_same_noise():
    s, path = preset("paper-1", t_end=128, seed=3), even_path(3, -7)
    drift, noise = drift_matrix(model_of(s), 2, 0), noise_matrix(model_of(s), 2)
    start = np.prod(np.array([s.ca0, s.cb0, s.f0]) ** monomials(3, 2), axis=1)
    peer = sdeint.itoEuler(
        lambda xi, _: drift @ xi,
        lambda xi, _: (noise @ xi)[:, None],
        start,
        path.t,
        dW=path.increment[:, None],
    )
    np.testing.assert_allclose(predict(s, "bilinear", T).mean, peer[::1024, 1:4], atol=5e-3)


@pytest.mark.parametrize(
    "scenario",
    [
        *oracles.BUILT_IN_PRESETS,
        preset("doyle", k1=50, t_end=5000),
        preset("doyle", k1=30, k2=20, k3=5, f0=1, t_end=4000),
        preset("paper-1", k1=20, t_end=2000),
        preset("doyle", k1=0, k2=0, k3=0, alpha=0),
        preset("doyle", v=0.01, f0=0, alpha=3, t_end=1000),
    ],
)
def test_without_noise_it_is_the_ode(scenario):
    t = np.geomspace(1e-3, scenario.t_end, 200)
    ours = predict(scenario.replace(beta=0), "true", t).mean
    np.testing.assert_allclose(ours, oracles.noise_free(scenario, t), rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize("alpha", [0, 0.1])
def test_flow_has_the_ou_law_between_grid_points(alpha):
    s, t = preset("doyle", alpha=alpha, f0=0.2, t_end=30), np.array([0.001, 7.3, 12.1])
    flows = np.array([predict(s.replace(seed=seed), "true", t).f for seed in range(800)])
    mean = s.f_mean + (s.f0 - s.f_mean) * np.exp(-alpha * t)
    variance = s.beta**2 * ((1 - np.exp(-2 * alpha * t)) / (2 * alpha) if alpha else t)
    for standardized in ((flows - mean) / np.sqrt(variance)).T:
        assert stats.kstest(standardized, "norm").pvalue > 0.002
    correlation = np.exp(-alpha * (t[2] - t[1])) * np.sqrt(variance[1] / variance[2])
    assert np.corrcoef(flows.T)[1, 2] == pytest.approx(correlation, abs=0.07)


def test_a_flow_faster_than_the_step_keeps_its_statistics_and_its_effect():
    s = preset("doyle", alpha=20, beta=0.5, t_end=200_000)
    path = predict(s, "true", np.linspace(1000, s.t_end, 4000))
    assert path.f.var() == pytest.approx(s.beta**2 / (2 * s.alpha), rel=0.07)
    assert path.ca.var() == pytest.approx(predict(s, "ekf").variance[-1, 0], rel=0.1)


def test_a_random_start_follows_the_initial_law():
    s = preset("doyle", start="random", t_end=1)
    starts = np.array([predict(s.replace(seed=seed), "true", 0).mean[0] for seed in range(2000)])
    standardized = (starts - [s.ca0, s.cb0, s.f0]) / np.sqrt([s.var_ca0, s.var_cb0, s.var_f0])
    assert stats.kstest(standardized.ravel(), "norm").pvalue > 0.002


@pytest.mark.parametrize(
    ("key", "low", "high"), [("t_end", 100, 3000), ("alpha", 0.03, 1), ("k1", 0.01, 1)]
)
def test_the_curve_deforms_smoothly_under_a_slider(key, low, high):
    t = np.linspace(0, 100, 77)
    curves = [
        predict(preset("paper-1", **{key: x}), "true", t).cb for x in np.geomspace(low, high, 200)
    ]
    assert np.abs(np.diff(curves, axis=0)).max() < 0.03
    other_seed = predict(preset("paper-1", seed=1, **{key: low}), "true", t).cb
    assert np.abs(other_seed - curves[0]).max() > 0.1


def test_output_times_do_not_change_the_path():
    whole = predict(preset("doyle"), "true")
    np.testing.assert_array_equal(
        predict(preset("doyle"), "true", whole.t[5::7]).mean, whole.mean[5::7]
    )


def test_a_runaway_path_is_kept_as_far_as_it_goes():
    path = predict(preset("paper-2", beta=0.5, k3=0, seed=0), "true")
    notice = next(notice for notice in path.notices if notice.code == "runaway")
    assert np.isfinite(path.ca[path.t < notice.time]).all()
    assert np.isnan(path.ca[path.t >= notice.time]).all()
    assert "negative-flow" in {notice.code for notice in path.notices}


def test_an_unresolved_ripple_is_flagged():
    path = predict(preset("doyle", k1=50, alpha=50, t_end=1e5), "true")
    assert "coarse-step" in {notice.code for notice in path.notices}
