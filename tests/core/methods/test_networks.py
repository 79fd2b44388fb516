"""Every method on typed networks, against independent answers."""

import csv
import json
from collections import Counter

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from tests import networks
from tests.oracles import DATA
from tests.sweep import outcome
from vdv_core import METHODS, PRESETS, InputError, load_scenario, predict, preset
from vdv_core.accuracy.trial import hold_trial
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import schedule
from vdv_core.scenarios.files import scenario_from

NOISY = ["jacketed", "ester", "chemostat"]


def reference(name):
    found = json.loads((DATA / "networks" / f"{name}.json").read_text())
    s = load_scenario(DATA / "networks" / f"{name}.toml")
    assert s.states == (*found.pop("states"), "f")
    return s, {key: np.array(values) for key, values in found.items()}


def codes(estimate):
    return {notice.code: notice for notice in estimate.notices}


@pytest.mark.parametrize("name", [*NOISY, "robertson"])
def test_the_ekf_is_scipys(name):
    s, known = reference(name)
    ours = predict(s, "ekf", known["t"])
    np.testing.assert_allclose(ours.mean[:, :-1], known["ekf_mean"], rtol=1e-6)
    np.testing.assert_allclose(ours.variance[:, :-1], known["ekf_var"], rtol=1e-5)
    assert PRESETS.get(name, s) == s


@pytest.mark.parametrize("name", NOISY)
def test_centered_is_300_times_nearer_than_the_ekf(name):
    s, known = reference(name)
    ours = predict(s, "centered", known["t"])
    far, near = (
        np.abs((mean - known["mean"]) / known["var"] ** 0.5).max()
        for mean in (known["ekf_mean"], ours.mean[:, :-1])
    )
    assert 300 * near < far
    np.testing.assert_allclose(ours.variance[:, :-1], known["var"], rtol=0.005)
    assert (ours.trusted_until, ours.notices) == (s.t_end, ())


@pytest.mark.parametrize("name", NOISY)
def test_the_referee_is_right_to_its_noise(name):
    s, known = reference(name)
    ours = predict(s, "mc", known["t"])
    for own, error, key in (
        (ours.mean, ours.mean_se, "mean"),
        (ours.variance, ours.variance_se, "var"),
    ):
        z = (own[:, :-1] - known[key]) / np.hypot(error[:, :-1], known[f"{key}_se"])
        assert np.abs(z).max() < stats.t.isf(1e-4, 18) and np.mean(z**2) < 3


@pytest.mark.parametrize("method", ["true", "centered", "mc"])
def test_robertsons_stiff_reactions_are_followed(method):
    s, known = reference("robertson")
    ours = predict(s.replace(paths=100), method, known["t"])
    np.testing.assert_allclose(ours.mean[:, :-1], known["ekf_mean"], rtol=1e-5)


def test_a_fast_equilibrium_under_noise_is_its_slow_twin():
    """With B three times A at all times, their sum reacts as one species."""
    noise = {"preset": "doyle", "var_ca0": 0, "paths": 4096}
    slow = scenario_from(noise | {"reactions": "A -> C ; k * A^2", "k": 0.003})
    keys = {"kf": 3e5, "kr": 1e5, "k": 0.048, "cb0": 0, "var_cb0": 0}
    fast = scenario_from(noise | {"reactions": "A <-> B ; kf, kr\nA -> C ; k * A^2", **keys})
    t = np.linspace(30, 300, 10)
    assert schedule(model_of(fast), t).stable
    exact = predict(slow, "centered", t)
    for method in ("true", "ekf", "centered", "mc"):
        ours, twin = predict(fast, method, t), exact if method == "mc" else predict(slow, method, t)
        error = 4 * ours.mean_se[:, 1:3] if method == "mc" else 1e-3 if method == "true" else 1e-5
        assert (np.abs(ours.mean[:, 1:3] - twin.mean[:, :2] * [0.75, 1]) < error).all(), method
        if method != "true":
            error = 4 * ours.variance_se[:, 2] if method == "mc" else 1e-3 * twin.variance[:, 1]
            assert (np.abs(ours.variance[:, 2] - twin.variance[:, 1]) < error).all(), method


@pytest.mark.parametrize("seed", range(12))
def test_a_random_network_agrees_with_libroadrunner_and_conserves_mass(seed):
    one = networks.drawn(seed, 16 if seed == 11 else None, flowing=seed % 2, stiff=seed % 3 == 2)
    s, t = one.scenario, np.linspace(0, 300, 13)
    peer = networks.by_roadrunner(one.antimony, s.network.species, t)
    fed, start = (
        one.masses @ [s[f"{x}.{n}"] for n in s.network.species] for x in ("feed", "initial")
    )
    for method in ("true", "ekf"):
        ours = predict(s, method, t).mean[:, :-1]
        np.testing.assert_allclose(ours, peer, rtol=1e-5, atol=1e-8)
        mass = fed + (start - fed) * np.exp(-s.f_mean / s.v * t)
        np.testing.assert_allclose(ours @ one.masses, mass, rtol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_noise_cannot_move_a_mass_that_the_feed_matches(seed):
    masses, s = networks.drawn(seed, 3).masses, networks.noisy(seed, 256, 3)
    s = s.replace(
        **{
            f"{x}.{n}": s[f"initial.{n}"] * (x == "feed")
            for n in s.network.species
            for x in ("feed", "variance")
        }
    )
    for method in ("true", "ekf", "centered", "mc"):
        mass = predict(s, method, [0, 100, 300]).mean[:, :-1] @ masses
        np.testing.assert_allclose(mass, mass[0], rtol=1e-7)


def test_the_papers_methods_are_exact_on_a_linear_network():
    keys = {"k1": 0.3, "k2": 0.1, "k3": 0.2, "initial.A": 2, "variance.A": 0.5, "t_end": 9}
    s = scenario_from({"reactions": "A <-> B -> C", **keys})
    share = expm(9 * np.array([[-0.3, 0.1, 0], [0.3, -0.3, 0], [0, 0.2, 0]]))[:, 0]
    for method in ("carleman", "lifted", "bilinear"):
        ours = predict(s, method, [9])
        np.testing.assert_allclose(ours.mean[0, :3], 2 * share, rtol=1e-9)
        if method != "bilinear":
            np.testing.assert_allclose(ours.variance[0, :3], 0.5 * share**2, rtol=1e-9)


@pytest.mark.parametrize(("name", "why"), [("chemostat", "line 1"), ("jacketed", "Arrhenius")])
def test_the_papers_methods_are_left_out_elsewhere_with_the_reason(name, why, vdv):
    with pytest.raises(InputError, match=f"need polynomial rates, and .*{why}"):
        predict(preset(name), "carleman")
    status, out, err = vdv("run", name, "--times", "10")
    header = next(csv.reader(out.splitlines()))
    assert status == 0 and why in err
    assert f"ekf_{preset(name).states[1]}_var" in header and "carleman" not in out
    assert vdv("run", name, "--methods", "lifted")[0] == 2


@pytest.mark.parametrize("method", ["true", "ekf", "centered", "mc"])
@pytest.mark.parametrize(
    ("rate", "when", "words"),
    [("1 + sqrt(A - 1)", 0.614, "root of a negative"), ("1 / (A - 1)", 0.5, "divides by zero"),
     ("A * ln(B)^2", 0, "logarithm")],
)  # fmt: skip
def test_an_undefined_rate_is_named(method, rate, when, words):
    keys = {"initial.A": 2, "t_end": 1, "paths": 100}
    s = scenario_from({"reactions": f"# a comment\nA -> B ; {rate}", **keys})
    estimate = predict(s, method, np.linspace(0, 1, 21))
    notice = codes(estimate)["undefined"]
    assert "line 2" in str(notice) and words in str(notice)
    assert notice.time == pytest.approx(when + 0.025, abs=0.026)
    assert np.isfinite(estimate.mean[estimate.t < notice.time]).all()


def test_a_half_order_runs_out_and_centered_says_where_its_series_ends():
    keys = {"k": 1, "initial.A": 1, "t_end": 3, "paths": 4096}
    s, t = scenario_from({"reactions": "A -> B ; k * sqrt(A)", **keys}), np.linspace(0, 3, 31)
    for method in ("true", "ekf", "centered", "mc"):
        ours = predict(s.replace(paths=100), method, t)
        np.testing.assert_allclose(ours.ca, np.maximum(1 - t / 2, 0) ** 2, atol=1e-4)
    s = s.replace(**{"variance.A": 0.0025})
    ours, referee = predict(s, "centered", t), predict(s, "mc", t)
    assert "not smooth where A is zero" in str(codes(ours)["not-smooth"])
    assert 1.5 < ours.trusted_until < 1.9 and np.isfinite(ours.variance).all()
    sound = t <= ours.trusted_until
    np.testing.assert_allclose(ours.variance[sound, 0], referee.variance[sound, 0], rtol=0.01)


def test_a_large_network_stops_at_its_budget_and_says_so():
    text = "\n".join(f"S{i} + S{i + 1} <-> S{i + 2}" for i in range(14))
    keys = {f"k{i + 1}": 0.02 for i in range(28)} | {f"initial.S{i}": 1 for i in range(16)}
    keys |= {"feed.S0": 1, "paths": 4096}
    s = preset("doyle", reactions=text, beta=0.003, var_f0=0, **keys, t_end=100)
    ours, referee = predict(s, "centered", [100]), predict(s, "mc", [100])
    assert ours.order == 4 and "too much time or memory" in str(codes(ours)["budget"])
    assert (np.abs(ours.variance - referee.variance) < 4 * referee.variance_se).all()


def test_near_ignition_the_share_that_ignites_is_that_of_plain_euler_paths():
    s, rng, count, h = preset("exothermic", paths=4096), np.random.default_rng(0), 3000, 30
    a, temp, f = rng.normal(
        [[8.2], [41], [s.f0]], np.sqrt([[0.01], [0.25], [s.var_f0]]), (3, count)
    )
    for step in range(int(1.5 * s.t_end / h)):  # and then on at the mean flow
        f = f if step * h < s.t_end else s.f_mean
        k = 9703 * np.exp(-11843 / 1.987 / (temp + 273.15))  # as Bequette states it
        a, temp = (
            a + h * (f / s.v * (10 - a) - k * a),
            temp + h * ((f / s.v + 0.3 / 3600) * (24.85 - temp) + 5960 / 500 * k * a),
        )
        f = f + h * s.alpha * (s.f_mean - f) + s.beta * h**0.5 * rng.standard_normal(count)
    trial = hold_trial(s)
    assert (trial.verdict.winner, trial.verdict.sentence.code) == (None, "split")
    share = float(str(trial.verdict.sentence).split("%")[0].split()[-1]) / 100
    assert 0.1 < share < 0.9 and share == pytest.approx((temp > 70).mean(), abs=0.04)
    assert trial.estimates["centered"].trusted_until < s.t_end / 4


def test_run_tells_of_the_split_without_the_referee(vdv):
    assert "have ignited" in vdv("run", "exothermic", "--methods", "ekf", "--times", "1e5")[2]
    calm = ("--set", "f_mean=0.33", "--set", "beta=0.0002", "--set", "paths=512")
    assert "split" not in vdv("run", "exothermic", "--methods", "ekf,mc", *calm)[2]


@pytest.mark.parametrize("method", METHODS)
def test_one_species_and_a_long_horizon_will_do(method):
    keys = {"k": 1e-7, "initial.A": 1e8, "t_end": 1e7, "start": "random", "paths": 100}
    ours = predict(scenario_from({"reactions": "A -> ; k", **keys}), method, [1e7])
    assert ours.ca == pytest.approx(1e8 / np.e, rel=1e-6) and not ours.notices


@pytest.mark.study
def test_no_random_network_or_tank_near_ignition_is_trusted_while_wrong():
    cases = [networks.noisy(seed, 8192) for seed in range(20)]
    cases += [networks.near_ignition(seed, 8192) for seed in range(10)]
    outcomes = Counter(map(outcome, cases))
    assert not outcomes["trusted while wrong"]
    assert outcomes["trusted throughout, and right"] >= 10 and outcomes["warned in time"] >= 3
