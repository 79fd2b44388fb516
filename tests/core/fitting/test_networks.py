"""Typed reactions: published fits, other kinds of rate, and what the data cannot tell."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.core.fitting.trials import finding, holds, typed
from tests.oracles import DATA
from vdv_core import PRESETS, InputError, Log, fit_logs, load_scenario, read_log
from vdv_core.fitting import default_keys
from vdv_core.fitting.example import example_logs, wrong_start


def batch(s, slope, start, t, sd, seed=0):
    """By SciPy, from typed-out equations. An `sd` of NaN means that the species is not read."""
    path = solve_ivp(lambda _, x: slope(*x), (0, t[-1]), start, "Radau", t, rtol=1e-9, atol=1e-14)
    readings = path.y.T + np.random.default_rng(seed).standard_normal(path.y.T.shape) * sd
    return Log(t, readings, sensors=s.states[:-1])


def assert_found(fit, truth, within):
    assert fit.warnings == ()
    for key, value in truth.items():
        p = fit.parameters[key]
        assert p.status == "ok" and abs(p.estimate - value) < 3.5 * p.se < within * abs(value), key


def test_pinenes_published_constants_and_sum_of_squares():
    s = load_scenario(DATA / "kinetics" / "pinene.toml")
    log = read_log(DATA / "kinetics" / "pinene.csv", states=s.states)
    fit = fit_logs(s, log, sd=dict.fromkeys(s.network.species, 1))
    per_minute = [6e6 * p.estimate for p in fit.parameters.values()]
    assert per_minute == pytest.approx([5.93, 2.96, 2.05, 27.5, 4.00], rel=3e-3)
    assert np.nansum(fit.runs[0].residuals ** 2) == pytest.approx(19.872, abs=1e-3)
    assert all(p.status == "ok" and p.low < p.estimate < p.high for p in fit.parameters.values())


def test_robertsons_stiff_constants_from_no_starting_values():
    s = typed("A -> B ; k1\n2 B -> B + C ; k2\nB + C -> A + C ; k3", **{"initial.A": 1})

    def slope(a, b, c):
        return -0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b

    log = batch(s, slope, [1, 0, 0], np.append(0, np.geomspace(1e-3, 1e4, 22)), [3e-3, 2e-7, 3e-3])
    assert_found(fit_logs(s, log), {"k1": 0.04, "k2": 3e7, "k3": 1e4}, 0.2)


def test_monods_law_and_a_fitted_order():
    s = typed("S -> 0.5 X ; mu * X * S / (Ks + S)", **{"initial.S": 0.1, "initial.X": 0.002})

    def growth(substrate, cells):
        return np.array([-1, 0.5]) * 2.5e-4 * cells * substrate / (0.02 + substrate)

    fit = fit_logs(s, batch(s, growth, [0.1, 0.002], np.linspace(0, 5e4, 25), 3e-4))
    assert_found(fit, {"mu": 2.5e-4, "Ks": 0.02}, 0.3)
    assert (fit.parameters["mu"].unit, fit.parameters["Ks"].unit) == ("1/s", "mol/L")
    s = typed("A -> ; k * A^n", **{"initial.A": 2})
    log = batch(s, lambda a: [-0.01 * a**1.5], [2], np.linspace(0, 600, 16), 0.005)
    assert_found(fit_logs(s, log), {"k": 0.01, "n": 1.5}, 0.1)


def test_a_heat_and_an_energy_from_a_batch_that_warms_itself():
    keys = {"energy_balance": "reactor", "rho_cp": 4, "temp_feed": 30, "temp_jacket": 30}
    s = typed("A -> B ; k ; dh", temp_ref=40, **keys, **{"initial.A": 2})

    def slope(a, _b, temp):
        rate = 2e-3 * math.exp(60 / 8.314462618e-3 * (1 / 313.15 - 1 / (temp + 273.15))) * a
        return -rate, rate, (70 * rate + 0.01 * (30 - temp)) / 4

    log = batch(s, slope, [2, 0, 30], np.linspace(0, 1800, 31), [0.01, np.nan, 0.1])
    fit = fit_logs(s, log, "auto", known=["temp_ref", "initial.T"])
    assert_found(fit, {"k": 2e-3, "dh": -70, "energy.k": 60, "ua": 0.01}, 0.15)


def test_a_jacketed_tank_under_a_noisy_flow():
    truth = PRESETS["jacketed"]
    keys = [*default_keys(truth), "dh3"]
    fit = fit_logs(wrong_start(truth, keys), example_logs(truth, rows=72), keys)
    assert_found(fit, {key: truth[key] for key in keys}, 0.5)


def chain(s, k1, k2, sd):
    t = np.array([0, 30, 60, 120, 240, 400, 700, 1000, 1500, 2200.0])
    return batch(s, lambda a, b: (-k1 * a, k1 * a - k2 * b), [1, 0], t, sd)


def test_either_step_of_any_chain_may_be_the_slow_one():
    s = typed("Drug -> Blood ; ka\nBlood -> ; ke")
    fit = fit_logs(s, chain(s, 1e-3, 1e-2, [np.nan, 1e-3]), "ka,constants.ke,initial.Drug")
    assert list(fit.parameters) == ["ka", "constants.ke", "initial.Drug", "sd.Blood"]
    assert fit.parameters["ka"].status == "two-optima" and holds(fit.parameters["ka"], 1e-3)
    assert fit.scenario["ka"] > fit.scenario["ke"]
    text = finding(fit, "second-optimum")
    assert "ka and constants.ke swapped" in text and "A reading of Drug" in text


def test_parallel_reactions_show_only_their_sum_in_the_reactant():
    s = typed("A -> B ; kb\nA -> C ; kc", **{"initial.A": 1})
    t = np.linspace(0, 300, 9)
    log = batch(s, lambda a, b, c: (-0.01 * a, 0, 0), [1, 0, 0], t, [0.005, np.nan, np.nan])
    fit = fit_logs(s, log)
    assert fit.scenario["kb"] + fit.scenario["kc"] == pytest.approx(0.01, rel=0.03)
    assert "kb and kc" in finding(fit, "combination")
    assert "Readings of B would help" in finding(fit, "combination")
    assert fit.saved().covariance.count("\n") == 0  # one is held, and the other has a variance


def test_which_keys_are_fitted_unless_they_are_named():
    s = typed("A -> B ; k1\nB -> ; k2", **{"initial.A": 1, "k1": 0.02})
    log = chain(s, 0.02, 1e-3, 0.005)
    assert list(fit_logs(s, log).parameters) == ["k2", "sd.A", "sd.B"]
    assert list(fit_logs(s.replace(k2=1), [log, log]).parameters)[:2] == ["k1", "k2"]
    assert "initial.A[2]" in fit_logs(s, [log, log], "k2,initial.A").parameters
    with pytest.raises(InputError, match="the constant k2 has no value"):
        fit_logs(s, log, ["k1"])
    with pytest.raises(InputError, match=r"Did you mean initial\.A\?"):
        fit_logs(s, log, ["initial.a"])


def test_species_with_few_readings_share_one_noise():
    s = typed("A -> B ; k1\nB -> ; k2")
    whole = chain(s, 0.01, 1e-3, 0.005)
    log = Log(whole.t[[2, 4, 7]], whole.readings[[2, 4, 7]], sensors=whole.sensors)
    fit = fit_logs(s, log, "k1,k2,initial.A")
    assert "share sd.A" in finding(fit, "shared-noise")
    assert fit.scenario["sd.A"] == fit.scenario["sd.B"] == fit.parameters["sd.A"].estimate


def test_an_answer_that_rests_on_a_limit_names_it():
    s = typed("A -> ; k", **{"initial.A": 1})
    logs = []
    for temperature, k in ((25, 1e-3), (26, 1e-2)):  # no energy under 1,000 kJ/mol does that
        log = batch(s, lambda a, k=k: [-k * a], [1], np.linspace(0, 600, 8), 0.005)
        inputs = np.tile([np.nan, np.nan, temperature], (8, 1))
        logs.append(Log(log.t, log.readings, inputs=inputs, sensors=["A"]))
    fit = fit_logs(s, logs, "k,energy.k")
    assert "its limit of 1000 kJ/mol, and the other estimates rest on" in finding(fit, "at-limit")
