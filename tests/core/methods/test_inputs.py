"""A step in the set-point, and a temperature, in every prediction method."""

import math

import numpy as np
import pytest

from tests import oracles
from vdv_core import METHODS, predict, preset

STEP = preset("doyle", step_at=100.3, step_f=0.08)
T = np.linspace(0, 300, 21)


def in_two_parts(slope, s, start, t):
    early = t < s.step_at
    before = oracles.solve(slope, s, start, [*t[early], s.step_at])
    stepped = s.replace(f_mean=s.f_mean + s.step_f)
    return np.vstack(
        (before[:-1], oracles.solve(slope, stepped, before[-1], t[~early] - s.step_at))
    )


@pytest.mark.parametrize("s", [STEP, STEP.replace(k1=50, alpha=3)], ids=["doyle", "stiff"])
def test_the_estimates_follow_the_typed_out_equations_through_a_step(s):
    means, variances = [s.ca0, s.cb0, s.f0], [s.var_ca0, s.var_cb0, s.var_f0]
    ekf = in_two_parts(oracles.ekf_slope, s, [*means, *np.diag(variances).flat], T)
    carleman = in_two_parts(oracles.carleman_slope, s, [*means, *variances, 0, 0, 0], T)
    for method, expected in (("ekf", ekf[:, [0, 1, 2, 3, 7, 11]]), ("carleman", carleman[:, :6])):
        ours = predict(s, method, T)
        np.testing.assert_allclose(np.hstack((ours.mean, ours.variance)), expected, 1e-5, 1e-12)
    quiet = predict(s.replace(beta=0), "true", T).mean
    np.testing.assert_allclose(quiet, ekf[:, :3], rtol=1e-3)


@pytest.mark.parametrize("method", ["bilinear", "lifted"])
def test_without_noise_the_lifted_methods_are_carlemans_mean_through_a_step(method):
    s = STEP.replace(beta=0, var_ca0=0, var_cb0=0, var_f0=0)
    expected = predict(s, "carleman", T).mean
    np.testing.assert_allclose(predict(s, method, T).mean, expected, atol=1e-4)


def test_centered_and_the_referee_agree_through_a_step():
    centered, referee = (predict(STEP.replace(paths=65_536), m, T) for m in ("centered", "mc"))
    assert (np.abs(centered.mean - referee.mean) <= 4 * referee.mean_se + 1e-5 * referee.mean).all()
    assert (np.abs(centered.variance - referee.variance) < 4.5 * referee.variance_se).all()
    assert (referee.variance_se < 0.005 * referee.variance).all()
    assert centered.cb[8] < centered.cb[6] < centered.cb[-1]  # the inverse response


def test_a_step_keeps_the_seeds_noise():
    stepped, plain = (predict(s, "true", T).f for s in (STEP, STEP.replace(step_f=0)))
    rise = -STEP.step_f * np.expm1(-STEP.alpha * np.maximum(T - STEP.step_at, 0))
    np.testing.assert_allclose(stepped - plain, rise, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_temperature_is_arrhenius_rates(method):
    warm = preset("klatt-engell", temp_offset=6, paths=500)
    # Klatt and Engell's own form: exp(-E / T), with E = 9758.3 K and 8560 K.
    k1, k3 = (math.exp(e * (1 / 407.29 - 1 / 413.29)) for e in (9758.3, 8560))
    same = warm.replace(temp_offset=0, k1=warm.k1 * k1, k2=warm.k2 * k1, k3=warm.k3 * k3)
    np.testing.assert_allclose(predict(warm, method, T).mean, predict(same, method, T).mean, 1e-4)
