import numpy as np
import pytest

from tests import networks
from tests.loops import reference, tabled
from vdv_core import PRESETS, InputError, predict
from vdv_core.control.defaults import loop_of
from vdv_core.control.findings import forewarnings, verdict
from vdv_core.control.runs import CONTROLLERS, many_paths, one_path

NEAR_THE_PEAK = {"target": 1.255, "f_max": 0.8, "kc": 0.3, "ti": 30}


def holding(s):
    """The loop whose open flow is the scenario's own."""
    rest = predict(s.replace(t_end=50 * s.t_end), "ekf").mean[-1]
    return loop_of(tabled(s, control={"target": rest[loop_of(s).place]}))


@pytest.mark.parametrize("name", ["doyle", "ester"])
def test_the_open_loop_is_the_true_path_and_the_referees_band(name):
    s = tabled(name, start="random", seed=3, paths=8000)
    loop, t = holding(s), np.linspace(0, s.t_end, 11)
    assert loop.steady_flow == pytest.approx(s.f_mean, rel=1e-5)
    assert one_path(loop, "open", t).states == pytest.approx(predict(s, "true", t).mean, rel=2e-3)
    columns, referee = many_paths(loop, ["open"], t)["open"].columns, predict(s, "mc", t)
    mean, variance = referee.mean[1:, loop.place], referee.variance[1:, loop.place]
    assert np.abs((columns[f"open_{loop.state}"][1:] - mean) / np.sqrt(variance / 8000)).max() < 4
    assert columns[f"open_{loop.state}_var"][1:] == pytest.approx(variance, rel=0.08)


def test_every_controller_meets_the_same_noise():
    """Between limits that leave no choice, each path must be the same under all three."""
    s = tabled("doyle", paths=100, control={"f_min": 0.1, "f_max": 0.1 + 1e-9})
    bands = many_paths(loop_of(s))
    plain = bands["open"].scores.each_iae
    assert plain.std() > 1 and bands["mpc"].paths < bands["pi"].paths == 100
    for band in bands.values():
        assert band.scores.each_iae == pytest.approx(plain[: band.paths], rel=1e-6)
    assert "the PI and the MPC do no better" in verdict(bands)


def test_the_scores_follow_from_the_bands():
    s = reference({"tolerance": 0.03, "target": 1.117}, beta=0.003)
    band = many_paths(loop_of(s), ["open"])["open"]
    t, mean, variance = (band.columns[key] for key in ("t", "open_cb", "open_cb_var"))
    assert band.scores.sd.value == pytest.approx(variance[t >= 300].mean() ** 0.5, rel=2e-3)
    # With so little noise, CB is all but Gaussian.
    paths = np.random.default_rng(0).normal(mean - 1.117, variance**0.5, (20_000, len(t)))
    distance, beyond = np.abs(paths).mean(axis=0), (np.abs(paths) > 0.03).mean(axis=0)
    assert band.scores.iae.value == pytest.approx(np.trapezoid(distance, t), rel=0.02)
    assert band.scores.off_spec.value == pytest.approx(beyond.mean(), rel=0.05)


def test_the_standard_errors_are_the_scatter_between_seeds():
    runs = [
        many_paths(
            loop_of(reference(NEAR_THE_PEAK, beta=0.0075, t_end=1000, paths=200, seed=k)), ["pi"]
        )
        for k in range(40)
    ]
    for key in ("iae", "sd", "off_spec", "lost"):
        scores = [getattr(run["pi"].scores, key) for run in runs]
        ratio = np.std([x.value for x in scores], ddof=1) / np.mean([x.error for x in scores])
        assert 0.7 < ratio < 1.4, key


@pytest.mark.parametrize(
    ("s", "method", "fate"),
    [
        (reference({"kc": 0.8}), "pi", "swinging"),
        (reference(NEAR_THE_PEAK | {"target": 1.28}, t_end=4000), "pi", "washed_out"),
        (reference({"kc": -0.1}, t_end=2000), "pi", "starved"),
        (reference(beta=0.5, alpha=0.002, t_end=3000), "open", "ran_away"),
        (tabled("exothermic", beta=0.003, control={"target": 1.6}), "open", "elsewhere"),
    ],
)
def test_each_way_to_lose_the_loop_is_counted(s, method, fate):
    scores = many_paths(loop_of(s.replace(paths=400)), [method])[method].scores
    assert scores.fates[fate] > 0.8 * scores.lost.value > 0.1
    assert sum(scores.fates.values()) == pytest.approx(scores.lost.value)


def test_the_nearest_miss_of_a_target_out_of_reach_is_no_lost_loop():
    bands = many_paths(loop_of(reference({"target": 1.4})))
    assert [band.scores.lost.value for band in bands.values()] == [0, 0, 0]
    assert min(band.scores.off_spec.value for band in bands.values()) == pytest.approx(1)


def test_feedback_that_does_not_help_is_said_not_to():
    fast_noise = reference({"target": 1.117}, alpha=1, beta=0.06, sd_cb=0.02, paths=2000)
    assert "the PI does worse" in verdict(many_paths(loop_of(fast_noise), ["open", "pi"]))
    upset = reference({"upset": -0.1}, step_at=0)
    assert "the PI cuts the integral error" in verdict(many_paths(loop_of(upset), ["open", "pi"]))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"target": 1.3, "f_max": 1}, "holds CB = 1.3 mol/L. The nearest is 1.266 mol/L"),
        ({"target": 1.2, "f_max": 0.1}, "It would take 0.126"),
        ({"target": 1.2, "f_max": 1}, "Two flows give CB = 1.2 mol/L"),
        ({"target": 1.2659, "f_max": 1}, "Two flows give"),
    ],
)
def test_a_doubtful_target_is_told_beforehand(keys, words):
    (told,) = forewarnings(s := reference(keys), loop_of(s))
    assert words in told


def test_the_flows_that_give_a_target_solve_the_closed_form():
    s = reference({"target": 1.2, "f_max": 1})
    aim = loop_of(s).aim
    for d in (aim.point.flow / s.v, aim.others[0].flow / s.v):
        ca = max(np.roots([s.k3, s.k1 + d, -d * s.caf]))
        assert s.k1 * ca / (s.k2 + d) == pytest.approx(1.2)
    assert aim.point.flow < 0.215 < aim.others[0].flow


@pytest.mark.parametrize(
    ("s", "words"),
    [
        (tabled("paper-1"), "no steady flow"),
        (tabled("batch"), "closed vessel"),
        (reference(alpha=0), "never follows"),
        (reference({"f_min": 0.3}), "must be below control.f_max"),
        (reference({"period": 1e-4}), "at most 100,000 periods"),
        (reference(k1=0), "no effect on CB"),
    ],
)
def test_a_loop_that_cannot_be_is_refused(s, words):
    with pytest.raises(InputError, match=words):
        loop_of(s)


FLOWING = [s for s in PRESETS.values() if s.f_mean]


@pytest.mark.parametrize("s", [*FLOWING, *(networks.noisy(seed, 100) for seed in range(4))])
def test_the_defaults_hold_any_state_of_any_network(s):
    for state in s.states[:-1][:4]:
        loop = loop_of(tabled(s, control={"state": state}))
        assert loop.aim.reached and loop.margins.stable, state
        for method in CONTROLLERS:
            path = one_path(loop, method)
            assert np.isfinite(path.states).all() and path.failures == 0, (state, method)
            assert loop.f_min <= path.set_points.min() <= path.set_points.max() <= loop.f_max
