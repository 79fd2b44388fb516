"""A laboratory's tables: their right values, and what is said about them."""

import csv
import shlex

import numpy as np
import pytest

from tests.core.fitting.trials import decay_log, finding, holds, typed
from tests.oracles import DATA
from vdv_core import InputError, Log, fit_logs, load_scenario, preset, read_log
from vdv_core.fitting import BATCH
from vdv_core.fitting.summary import fit_summaries
from vdv_core.logs import read_runs

TABLES = DATA / "tables"
DECAY = preset("doyle", **BATCH, k3=0)
BUILT_IN_AS_TYPED = r"reactions=A -> B ; k1\nB -> C ; k2\nA -> 0.5 D ; k3 * A^2"


def cases(folder):
    rows = csv.DictReader((DATA / folder / "expected.csv").read_text().splitlines())
    return [pytest.param(folder, row, id=row["file"]) for row in rows]


def table(out):
    return {row["key"]: row for row in csv.DictReader(out.splitlines())}


def text_log(text, s=DECAY, **options):
    return read_log(text.encode(), batch=True, states=s.states, **options)


def assert_right(vdv, case, *more):
    status, out, err = vdv(
        "fit", case["scenario"], case["file"], *shlex.split(case["options"]), *more
    )
    assert status == 0, err
    rows = table(out)
    for key, _, value in (pair.partition("=") for pair in case["right"].split()):
        assert float(rows[key]["estimate"]) == pytest.approx(float(value), rel=1e-3)
        assert float(rows[key]["low"]) < float(rows[key]["estimate"]) < float(rows[key]["high"])
        # FOCUS D scatters three times as widely as the noise that makes its fit the published one.
        expected = {"preset-start.csv": "two-optima", "focus-d.csv": "misfit"}
        assert rows[key]["status"] == expected.get(case["file"], "ok"), err


@pytest.mark.parametrize(("folder", "case"), cases("tables") + cases("kinetics"))
def test_each_table_gives_its_right_values(vdv, monkeypatch, folder, case):
    monkeypatch.chdir(DATA / folder)
    assert_right(vdv, case)


@pytest.mark.parametrize(("folder", "case"), cases("tables"))
def test_each_table_gives_them_for_typed_reactions_too(vdv, monkeypatch, folder, case):
    monkeypatch.chdir(DATA / folder)
    assert_right(vdv, case, "--set", BUILT_IN_AS_TYPED, "--column", "C=")


def test_time_zero_is_as_written_unless_it_is_given():
    written = fit_logs(DECAY, read_log(TABLES / "late-start.csv"), "ca0,k1")
    assert "first row to follow at 3 min" in finding(written, "time-zero")
    assert written.runs[0].run.log.t[0] == 0
    given = fit_logs(DECAY, read_log(TABLES / "late-start.csv", time_zero="first"), "ca0,k1")
    assert given.notices == ()
    assert given.scenario.ca0 == pytest.approx(0.5032 * np.exp(-180 * 9.202e-4), rel=1e-3)


@pytest.mark.parametrize(("start", "words"), [(0.427, "at its first row"), (0.503, "at time zero")])
def test_a_stated_start_decides_where_the_batch_began(start, words):
    fit = fit_logs(DECAY.replace(ca0=start), read_log(TABLES / "late-start.csv"), ["k1"])
    assert f"is taken to begin {words}" in finding(fit, "time-zero")
    assert fit.scenario.k1 == pytest.approx(9.202e-4, rel=0.01) and fit.warnings == ()


def test_a_clock_has_no_zero_and_readings_before_zero_are_left_out():
    rows = list(zip((0, 5, 10, 20, 40), (1.0, 0.74, 0.55, 0.305, 0.09), strict=True))
    clock = text_log("Time,CA\n" + "".join(f"09:{t:02}:00,{x}\n" for t, x in rows))
    assert "a clock's" in finding(by_clock := fit_logs(DECAY, clock, "ca0,k1"), "time-zero")
    early = text_log("t [min],CA\n-4,1.01\n" + "".join(f"{t},{x}\n" for t, x in rows))
    assert "1 reading is from before" in finding(
        fit := fit_logs(DECAY, early, "ca0,k1"), "time-zero"
    )
    assert fit.scenario.k1 == pytest.approx(by_clock.scenario.k1) == pytest.approx(1e-3, rel=0.01)


def test_a_presets_start_is_kept_if_it_fits_and_never_overruled_if_it_was_set(vdv):
    fit = fit_logs(preset("batch", k3=0), decay_log(start=1), ["k1"])
    assert list(fit.parameters) == ["k1", "sd_ca"] and fit.notices == ()
    fit = fit_logs(preset("batch", k3=0), decay_log(start=0.8), ["k1"])
    assert "contradict the preset's start (ca0 = 1), so ca0 is fitted" in finding(fit, "own-start")
    words = ("fit", "doyle", TABLES / "preset-start.csv", "--batch", "--set", "k3=0")
    _, out, err = vdv(*words, "--set", "ca0=3", "--set", "cb0=0", "--fit", "k1,k2")
    assert "ca0" not in table(out) and ",ok" not in out and "--fit" not in err


def test_a_product_that_is_read_above_zero_has_its_start_fitted():
    t = np.array([0, 2, 5, 10, 20, 40]) * 60
    a = 0.5 * np.exp(-1e-3 * t)
    rows = "".join(f"{x},{y:.3f},{0.7 - y:.3f}\n" for x, y in zip(t, a, strict=True))
    fit = fit_logs(DECAY.replace(k2=0), text_log(f"t [s],CA,CB\n{rows}"), ["k1"])
    assert (fit.scenario.ca0, fit.scenario.cb0) == pytest.approx((0.5, 0.2), abs=2e-3)


def test_auto_fits_the_energies_of_runs_at_several_temperatures():
    runs = read_runs(TABLES / "runs.csv", batch=True)
    *_, summary = fit_summaries(DECAY, runs, ["auto"], None, None)
    assert [run.temperature for run in summary.runs] == [20, 25, 30]
    fit = fit_logs(DECAY, runs, "auto", known=["k3"])
    assert list(fit.parameters) == ["k1", "e1", "ca0", "ca0[2]", "ca0[3]", "sd_ca"]
    plot = fit.arrhenius["k1"]
    alone = [fit_logs(DECAY, run, "k1,ca0").scenario.k1 for run in runs]
    assert plot.estimates == pytest.approx(alone, rel=1e-3)
    assert (plot.low < plot.line(plot.temperatures)).all()
    assert (plot.line(plot.temperatures) < plot.high).all()
    without = fit_logs(DECAY, runs, "ca0,k1", known=["k3"])
    assert [cure.option for cure in without.warnings[0].cures] == ["--fit e1"]


def test_a_summary_has_each_runs_readings_on_its_curve_from_time_zero():
    *_, summary = fit_summaries(
        DECAY, [read_log(TABLES / "late-start.csv")], ["ca0", "k1"], None, None
    )
    ca, fitted = summary.runs[0].sensors[0], summary.fit.scenario
    assert (ca.label, ca.unit, ca.readings[0, 0], ca.after[0, 0]) == ("CA", "mol/L", 180, 0)
    assert ca.after[1] == pytest.approx(fitted.ca0 * np.exp(-fitted.k1 * ca.after[0]), rel=1e-5)
    errors = ca.readings[1] - np.interp(ca.readings[0], *ca.after)
    assert ca.residuals[1] == pytest.approx(errors / fitted.sd_ca, abs=1e-3)


def test_noise_that_grows_with_the_reading_is_named_unless_its_kind_was_given():
    log = read_log(TABLES / "proportional.csv")
    fit = fit_logs(DECAY, log, "ca0,k1")
    assert {p.status for p in fit.parameters.values()} == {"uneven-noise"}
    assert str(fit.warnings[0]).endswith("Try --noise proportional")
    assert fit_logs(DECAY, log, "ca0,k1", noise="constant").parameters["k1"].status == "ok"
    both = fit_logs(DECAY, log, "ca0,k1", noise="both")
    assert list(both.parameters)[2:] == ["sd_ca", "sd_rel.ca"]
    assert holds(both.parameters["k1"], 8e-4)
    with pytest.raises(InputError, match="constant, proportional or both"):
        fit_logs(DECAY, log, noise="relative")


def test_proportional_noise_allows_for_a_products_first_reading():
    log = read_log(TABLES / "names.csv")  # it has 0.004 of B, where the model has exactly none
    fit = fit_logs(DECAY.replace(cb0=0), log, "ca0,k1,k2", noise="proportional")
    assert fit.scenario.k1 == pytest.approx(9.924e-4, rel=0.08)


def test_a_zero_does_not_pass_for_a_reading_without_noise():
    t, s = np.array([0, 1, 2, 4, 7, 10, 15, 20, 30, 45, 90]) * 60, typed("A -> B ; k")
    exact = np.column_stack((np.exp(-2e-3 * t), -np.expm1(-2e-3 * t)))
    readings = (exact + np.random.default_rng(0).normal(0, 0.01, exact.shape)).round(3)
    readings[0, 1] = readings[-1, 0] = 0
    log = Log(t, readings, sensors=["A", "B"])
    assert fit_logs(s, log).warnings == ()
    both = fit_logs(s, log, noise="both").scenario
    assert both["sd.A"] > 0.003 and both["k"] == pytest.approx(2e-3, rel=0.03)
    with pytest.raises(InputError, match="A has a reading of zero or less"):
        fit_logs(s, log, noise="proportional")


@pytest.mark.parametrize("digits", [".3f", ".4g", ".8g", ".17g"])
@pytest.mark.parametrize("rows", [12, 150])
def test_a_table_without_noise_is_no_misfit(digits, rows):
    t = np.linspace(0, 3000, rows).round()
    a, b = 1.5 * np.exp(-2.5e-3 * t), 1.5 * 2.5 / 1.7 * (np.exp(-8e-4 * t) - np.exp(-2.5e-3 * t))
    lines = (f"{x},{y:{digits}},{z:{digits}}\n" for x, y, z in zip(t, a, b, strict=True))
    log = text_log("t [s],CA,CB\n" + "".join(lines))
    fit = fit_logs(DECAY.replace(cb0=0), log, "ca0,k1,k2")
    assert fit.warnings == () and "CA and CB" in finding(fit, "noise-free")
    assert [fit.parameters[key].status for key in ("ca0", "k1", "k2")] == ["ok"] * 3
    assert (fit.scenario.k1, fit.scenario.k2) == pytest.approx((2.5e-3, 8e-4), rel=1e-3)


def test_a_small_missing_reaction_still_shows_in_a_table_without_noise():
    wrong = DECAY.replace(cb0=0, k3=1e-5)
    fit = fit_logs(wrong, read_log(TABLES / "exact.csv"), "ca0,k1,k2")
    assert "k3 was not fitted" in finding(fit, "doubtful")


def test_other_units_are_named_where_they_matter(vdv, tmp_path):
    fit = fit_logs(DECAY, read_log(TABLES / "relative-units.csv"), "ca0,k1")
    assert [p.unit for p in fit.parameters.values()] == ["%", "1/s", "%"] and fit.notices == ()
    t = np.array([0, 10, 20, 40, 80, 160])
    rows = "".join(f"{x},{y:.4g}\n" for x, y in zip(t, 4e7 / (1 + 0.02 * t), strict=True))
    log = text_log(f"t [s],CA [peak area]\n{rows}")
    fit = fit_logs(DECAY.replace(k1=0), log, "ca0,k3")
    assert fit.scenario.k3 == pytest.approx(0.02 / 4e7, rel=1e-3)
    assert "k3 (in 1/((peak area)·s)) holds for that unit" in finding(fit, "own-units")
    s = typed("A -> B ; k")
    log = text_log("t [s],A [mg/L],B [mg/L]\n0,50,0\n60,27,24\n120,15,34\n240,5,45\n", s)
    assert "unequal molar masses" in finding(fit_logs(s, log), "own-units")
    with pytest.raises(InputError, match="Log 1 has CA in %, and log 2 in mol/L"):
        fit_logs(DECAY, [read_log(TABLES / f"{x}.csv") for x in ("relative-units", "units")])


def test_a_noise_that_was_given_too_small_is_the_cause_that_is_named():
    s = load_scenario(DATA / "kinetics" / "focus-d.toml")
    log = read_log(DATA / "kinetics" / "focus-d.csv", states=s.states, batch=True)
    fit = fit_logs(s, log, sd={"parent": 1, "m1": 1})
    assert "as widely as the noise that was given" in str(fit.warnings[0])
    assert fit.scenario["initial.parent"] == pytest.approx(99.598, rel=1e-4)


@pytest.mark.study
@pytest.mark.parametrize(
    ("noise", "sd", "share"), [("proportional", 0, 0.05), ("both", 0.005, 0.05), ("both", 0, 0.05)]
)
def test_the_intervals_hold_the_truth_under_noise_that_grows(noise, sd, share):
    logs = (decay_log(sd=sd, share=share, seed=seed) for seed in range(400))
    fits = [fit_logs(DECAY, log, "ca0,k1", noise=noise).parameters for log in logs]
    for key, truth in (("ca0", 0.8), ("k1", 8e-4)):
        assert 0.92 <= np.mean([holds(fit[key], truth) for fit in fits]) <= 0.98


@pytest.mark.study
def test_constant_noise_is_seldom_doubted():
    fits = [fit_logs(DECAY, decay_log(seed=seed), "ca0,k1") for seed in range(400)]
    assert np.mean([fit.parameters["k1"].status != "ok" for fit in fits]) <= 0.03
