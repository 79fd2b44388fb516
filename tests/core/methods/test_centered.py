import numpy as np
import pytest

from tests import oracles, sweep
from tests.oracles import REFERENCE, reference_columns
from vdv_core import PRESETS, predict, preset


def assert_beats_the_ekf(s, t, referee):
    centered, ekf = (reference_columns(predict(s, method, t)) for method in ("centered", "ekf"))
    ours, theirs = (np.abs(columns - referee)[:, :2].max(axis=0) for columns in (centered, ekf))
    assert (50 * ours < theirs).all()
    np.testing.assert_allclose(centered[:, 2:], np.array(referee)[:, 2:], rtol=0.02)


@pytest.mark.parametrize("name", ["paper-1", "doyle"])
def test_it_beats_the_ekf_fiftyfold_against_the_reference(name):
    assert_beats_the_ekf(PRESETS[name], REFERENCE[name]["t"], REFERENCE[name]["mc"])
    estimate = predict(PRESETS[name], "centered")
    assert (estimate.trusted_until, estimate.notices) == (PRESETS[name].t_end, ())


@pytest.mark.study
@pytest.mark.parametrize(
    "s",
    [
        preset("klatt-engell", t_end=100),
        preset("doyle", k1=0.03, k2=0.01, k3=0.001, caf=6, ca0=1, t_end=80),
    ],
)
def test_it_beats_the_ekf_fiftyfold_on_other_reactors(s):
    t = np.linspace(0, s.t_end, 6)[1:]
    assert_beats_the_ekf(s, t, reference_columns(predict(s.replace(paths=300_000), "mc", t)))


def test_it_converges_to_a_closed_form():
    # With only washout, CB = CB(0) exp(-∫F/v) is lognormal.
    s = preset("doyle", k1=0, k2=0, alpha=0, var_cb0=0, t_end=60)
    t = np.linspace(10, 60, 6)
    spread = (s.var_f0 * t**2 + s.beta**2 * t**3 / 3) / s.v**2
    mean = s.cb0 * np.exp(-s.f0 * t / s.v + spread / 2)
    exact = np.array([mean, mean**2 * np.expm1(spread)])
    errors = []
    for order in (2, 4, 6, 8):
        estimate = predict(s.replace(order=order), "centered", t)
        errors.append(np.abs([estimate.cb, estimate.variance[:, 1]] / exact - 1).max())
    assert (np.diff(np.log10(errors)) < -0.8).all()
    assert errors[-1] < 1e-4


@pytest.mark.parametrize("order", range(2, 9))
def test_it_is_the_kalman_answer_on_a_linear_reactor(order):
    s = preset("doyle", k3=0, beta=0, var_f0=0, f0=0.3, order=order)
    estimate = predict(s, "centered")
    ours = np.column_stack((estimate.mean, estimate.variance))
    np.testing.assert_allclose(ours, oracles.ekf(s, estimate.t), rtol=1e-5, atol=1e-11)


def test_it_copes_with_a_stiff_reactor():
    s, t = preset("doyle", k1=50, t_end=5000), [1, 100, 300]
    estimate, referee = predict(s, "centered", t), predict(s.replace(t_end=300), "mc", t)
    assert estimate.trusted_until == s.t_end
    assert (np.abs(estimate.mean - referee.mean) < 4 * referee.mean_se + 2e-4 * referee.mean).all()
    assert (np.abs(estimate.variance - referee.variance) < 4 * referee.variance_se).all()


def test_it_gives_up_early_on_the_second_case_whatever_times_are_asked(vdv):
    whole, last = (
        predict(preset("paper-2"), "centered"),
        predict(preset("paper-2"), "centered", 400),
    )
    assert 0 < whole.trusted_until == last.trusted_until < 40
    assert "can be trusted only up to" in vdv("run", "paper-2", "--methods", "centered")[2]


def test_the_trust_check_holds_on_a_seeded_sweep():
    outcomes = [sweep.outcome(sweep.reactor(seed, 8192)) for seed in range(16)]
    assert "trusted while wrong" not in outcomes
    assert {"trusted throughout, and right", "warned in time"} <= set(outcomes)


def test_lifted_has_carlemans_mean_and_the_published_variances():
    s, t = preset("paper-1"), [5, 20, 100]
    lifted = predict(s, "lifted", t)
    np.testing.assert_array_equal(lifted.mean, predict(s, "carleman", t).mean)
    # Computed independently from the paper's (11).
    expected = [[0.74843, 0.40191, 0.06624], [0.75980, 0.38587, 0.05997]]
    np.testing.assert_allclose(lifted.variance[:, :2].T, expected, atol=5e-6)


@pytest.mark.parametrize("case", oracles.SHARP, ids=lambda case: case["preset"])
def test_left_to_choose_it_is_a_thousand_times_nearer_than_the_ekf(case):
    s, sharp = preset(case["preset"], **case["changes"]), np.array(case["value"])
    centered, ekf = (predict(s, method, case["t"]) for method in ("centered", "ekf"))
    ours, theirs = (np.abs(e.mean[:, :2] - sharp[:, :2]).max(axis=0) for e in (centered, ekf))
    assert (1000 * ours < theirs).all()
    np.testing.assert_allclose(centered.variance[:, :2], sharp[:, 2:], rtol=0.005)
    assert (
        centered.mean.tolist()
        == predict(s.replace(order=centered.order), "centered", case["t"]).mean.tolist()
    )


def test_the_order_rises_with_the_noise_unless_it_is_stated(vdv):
    washout = preset("doyle", k1=0, k2=0, k3=0, alpha=0, var_cb0=0)
    orders = []
    for t_end in (40, 120, 190):
        s = washout.replace(t_end=t_end)
        spread = (s.var_f0 * t_end**2 + s.beta**2 * t_end**3 / 3) / s.v**2
        exact = s.cb0**2 * np.exp(-2 * s.f0 * t_end / s.v + spread) * np.expm1(spread)
        estimate = predict(s, "centered", t_end)
        orders.append(estimate.order)
        if estimate.trusted_until == t_end and not estimate.notices:
            assert estimate.variance[0, 1] == pytest.approx(exact, rel=0.005)
        assert predict(s.replace(order=4), "centered", t_end).order == 4
    assert orders[0] < orders[1]
    assert "centered chose order 6" in vdv("run", "doyle", "--methods", "centered")[2]


def test_a_hopeless_case_stops_at_the_first_pair_of_orders():
    assert predict(preset("paper-2"), "centered").order == 6


def test_reactors_around_the_presets_converge_or_are_warned_of():
    reactors = [sweep.nearby(seed, 16_384) for seed in range(24)]
    outcomes = [sweep.convergence(s) for s in reactors]
    assert outcomes.count("converged") > 15
    for s, outcome in zip(reactors, outcomes, strict=True):
        if outcome == "not converged":
            assert s.f_mean == 0 and predict(s, "centered").notices


def test_even_orders_that_agree_on_a_wrong_answer_are_not_trusted():
    # Orders 6 and 8 differ by 2% at the end, and are both over 12% too high.
    assert sweep.outcome(sweep.reactor(16, 40_000)) == "warned in time"
