"""A plant's own troubles, on a simulated Monday: late, biased and failing sensors, and drift."""

import dataclasses
import math

import numpy as np
import pytest

from tests.core.filtering.plant import K1, K2, K3, Plant, days
from tests.core.fitting.trials import finding, holds
from vdv_core import Log, filter_log, fit_logs, load_scenario, preset, read_log
from vdv_core.scenarios.fitted import choices_of, covariance_of

PLANTS = {
    "healthy": Plant(),
    "late": Plant(delay=180),
    "biased": Plant(bias=0.1, lab=True),
    "wild": Plant(outliers=0.02),
    "decaying": Plant(decay=0.15),
    "tripping": Plant(trip=(4000, 4600)),
}
MONDAY = dict(zip(PLANTS, days(list(PLANTS.values()), 0, monday=True), strict=True))
RATES = {"k1": K1, "k2": K2, "k3": K3}
DOYLE = preset("doyle")
QUICK = {"sd": {"ca": 0.05, "f": 0.004}}


def log_of(day, rows=720):
    inputs = np.column_stack((day.set_point, np.full((len(day.t), 2), np.nan)))[:rows]
    sensors = ("ca", "cb", "f", "lab_cb")
    return Log(day.t[:rows], day.readings[:rows], None, inputs, day.begins, sensors)


def assert_right(fit, **more):
    assert fit.warnings == ()
    for key, truth in (RATES | more).items():
        p = fit.parameters[key]
        assert p.status == "ok" and abs(p.estimate - truth) < 3.5 * p.se < 0.3 * truth, key


def options(fit):
    assert "ok" not in {p.status for p in fit.parameters.values()}
    return [cure.option for cure in fit.warnings[0].cures]


def test_monday_is_saved_ready_for_tuesday(vdv, tmp_path):
    (tuesday,) = days([Plant(start=(1.5, 0.6))], 0)
    for name, day in (("monday", MONDAY["healthy"]), ("tuesday", tuesday)):
        (tmp_path / f"{name}.csv").write_text("".join(day.lines()).replace("CB [", "AI-7 [", 1))
    words = ("--set", "v=10", "--set", "caf=10", "--column", "cb=AI-7", "--held", "cb")
    saving = ("--fit", "auto", "--save", tmp_path / "R1.toml")
    status, out, err = vdv("fit", "paper-1", tmp_path / "monday.csv", *words, *saving)
    assert status == 0 and "cannot see a constant bias of CA or CB" in err
    saved = load_scenario(tmp_path / "R1.toml")
    assert (saved.name, saved.outliers, saved.filter_start) == ("R1", "reject", "log")
    keys, covariance = covariance_of(saved)
    errors = [float(line.split(",")[4]) for line in out.splitlines()[1:4]]
    assert len(keys) == 3 and np.sqrt(covariance.diagonal()) == pytest.approx(errors, rel=0.02)
    assert saved.sd_ca > 0.02 and saved.sd_f > 0.002
    log = read_log(tmp_path / "tuesday.csv", remembered=choices_of(saved))
    filtered = filter_log(saved, log)
    assert math.sqrt(np.mean((filtered.cb - tuesday.truth[:, 1]) ** 2)) < 0.014
    again = fit_logs(saved, Log(log.t[:400], log.readings[:400], inputs=log.inputs[:400]), ["k1"])
    assert again.warnings == () and holds(again.parameters["ca0"], 1.5)
    assert covariance_of(again.saved())[0] == ("constants.k2", "constants.k3", "constants.k1")


def test_a_noise_that_cannot_be_told_from_zero_is_not_saved_as_zero():
    day = MONDAY["healthy"]
    readings = day.readings.copy()
    readings[:, 2] = day.truth[:, 2] + 1e-4 * np.sin(day.t)
    fit = fit_logs(DOYLE, log_of(dataclasses.replace(day, readings=readings), 300), ["k1"])
    p = fit.parameters["sd_f"]
    assert math.isnan(p.low) and max(p.estimate, p.high / 2) < fit.saved().sd_f < p.high


def test_a_late_analyzer_is_named_and_its_delay_fitted():
    log = log_of(MONDAY["late"])
    fit = fit_logs(DOYLE, log, **QUICK)
    assert options(fit) == ["--fit delay.cb"] and "about 180 s late" in str(fit.warnings[0])
    assert "--" not in fit.warnings[0].text()
    assert_right(fit_logs(DOYLE, log, [*RATES, "delay.cb"], **QUICK), **{"delay.cb": 180})
    assert_right(fit_logs(DOYLE.replace(**{"delay.cb": 180}), log, **QUICK))


def test_an_analyzers_repeats_are_not_taken_for_a_delay():
    log = read_log("".join(list(MONDAY["healthy"].lines())[:300]).encode())
    assert options(fit_logs(DOYLE, log, ["k1"], **QUICK)) == ["--held cb"]


def test_a_laboratory_shows_the_analyzers_bias():
    day = MONDAY["biased"]
    readings, sampled = day.readings.copy(), day.t % 900 == 0
    noise = np.random.default_rng(1).normal(0, 0.01, sampled.sum())
    readings[sampled, 3] = day.truth[sampled, 1] + noise
    log = log_of(dataclasses.replace(day, readings=readings))
    given = {"sd": {**QUICK["sd"], "lab_cb": 0.01}}
    assert options(fit_logs(DOYLE, log, **given))[0] == "--fit bias.cb"
    fit = fit_logs(DOYLE, log, [*RATES, "bias.cb"], **given)
    assert_right(fit, **{"bias.cb": 0.1})
    assert "bias of CA," in finding(fit, "unseen") and "bias.cb" in covariance_of(fit.saved())[0]


def test_outliers_are_set_aside_unless_they_are_to_be_used():
    day = MONDAY["wild"]
    fit = fit_logs(DOYLE, log_of(day), **QUICK)
    assert_right(fit)
    assert holds(fit.parameters["sd_cb"], 0.02)
    errors = np.abs(day.readings[:720, :3] - day.truth[:720])
    aside = np.isfinite(fit.runs[0].set_aside[:, :3])
    assert aside.sum() >= 5 and (errors > [0.25, 0.1, 0.02])[aside].all()
    assert "set aside as outliers" in finding(fit, "set-aside")
    used = fit_logs(DOYLE, log_of(day, 300), ["k1"], known=["outliers"], **QUICK)
    assert not np.isfinite(used.runs[0].set_aside).any()


@pytest.mark.parametrize("sensor", [0, 1, 2])
def test_a_reading_a_thousand_times_too_large_does_no_harm(sensor):
    log = log_of(MONDAY["healthy"], 900 if sensor == 0 else 400)
    log.readings[180, sensor] *= 1000
    fit = fit_logs(DOYLE, log, ["k1"], sd={"f": 0.004})
    assert fit.parameters["k1"].estimate == pytest.approx(K1, rel=0.03)
    assert "The first is at 06:30" in finding(fit, "set-aside") and fit.warnings == ()


def test_a_decaying_catalyst_is_named_and_can_be_followed():
    log = log_of(MONDAY["decaying"], None)
    fit = fit_logs(DOYLE, log, **QUICK)
    assert "--track k1" in options(fit) and "k1 seems to fall" in str(fit.warnings[0])
    tracked = fit_logs(DOYLE.replace(track="k1", **{"drift.k1": 0.08}), log, **QUICK)
    assert_right(tracked)
    assert "at the start of a log" in finding(tracked, "tracked")


def test_a_trip_and_a_frozen_flow_meter_are_named_and_do_no_harm():
    log = log_of(MONDAY["tripping"])
    log.readings[600:680, 2] = log.readings[600, 2]
    fit = fit_logs(DOYLE, log, **QUICK)
    assert_right(fit)
    trip, frozen = (str(notice) for notice in fit.notes if notice.code == "faults")
    assert "tripped at 07:06:40" in trip and "F sensor seems frozen at 07:40" in frozen


def test_a_historians_file_and_a_laboratorys_are_one_log(vdv, tmp_path):
    rows = [line.rstrip().split(",") for line in MONDAY["healthy"].lines()][:400]
    files = {"all": rows, "dcs": [x[:4] for x in rows], "lab": [x[::4] for x in rows if x[4]]}
    for name, lines in files.items():
        (tmp_path / f"{name}.csv").write_text("".join(",".join(x) + "\n" for x in lines))
    one, joined = (
        vdv("fit", "doyle", *(tmp_path / f"{x}.csv" for x in names), "--held", "cb", "--fit", "k1")
        for names in (["all"], ["dcs", "lab"])
    )
    assert one[1] == joined[1] and "sd_ca" in one[1]


def test_advice_is_for_this_run_and_at_most_three_warnings_are_shown(vdv, tmp_path):
    (tmp_path / "late.csv").write_text("".join(list(MONDAY["late"].lines())[:500]))
    words = ("fit", "doyle", tmp_path / "late.csv", "--held", "cb", "--sd", "f=0.004")
    assert "Try --fit delay.cb,k1,k2,k3" in vdv(*words)[2]
    more = ("--set", "caf=5", "--set", "v=30", "--set", "k3=0", "--fit", "k1,k2,e1,e2,e3")
    told = vdv(*words, *more)[2].partition("starts agreed")[2]
    everything = vdv(*words, *more, "--all-warnings")[2].partition("starts agreed")[2]
    assert told.count("warning: ") == 3 < everything.count("warning: ")
    assert not any(x in everything for x in ("caf", "k3", "--fit v", "--batch", "step in the"))


@pytest.mark.study
def test_a_healthy_monday_is_seldom_doubted_and_a_faulty_one_always():
    plants = [Plant()] * 40 + [Plant(delay=60)] * 10 + [Plant(decay=0.15)] * 10
    fits = [fit_logs(DOYLE, log_of(day, None), **QUICK) for day in days(plants, 7, monday=True)]
    assert sum(bool(fit.warnings) for fit in fits[:40]) <= 2
    assert all(options(fit) == ["--fit delay.cb"] for fit in fits[40:50])
    assert sum(bool(fit.warnings) and "--track k1" in options(fit) for fit in fits[50:]) >= 9
