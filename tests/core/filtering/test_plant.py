"""A day of a simulated plant with each fault: the estimate, the status and the words."""

import csv
import re
import shlex

import numpy as np
import pytest

from tests.core.filtering.tuesdays import DOYLE, SAVED, day, log_of
from vdv_core import Log, filter_log, preset, save_scenario
from vdv_core.filtering import simulate_log
from vdv_core.filtering.overview import overview
from vdv_core.scenarios.fitted import saved_fit

NAN = np.nan


def error(filtered, name, rows=slice(None)):
    return np.sqrt(np.mean((filtered.cb - day(name).truth[:, 1])[rows] ** 2))


def held(filtered, name, rows=slice(None)):
    misses = (filtered.mean - day(name).truth) ** 2 / filtered.variance
    return (misses[rows, :2] < 1.96**2).mean()


def marked(filtered, word):
    return filtered.t[[word in status.split() for status in filtered.status]]


def changed(name, sensor, rows, values):
    log = log_of(name)
    log.of(sensor)[rows] = values
    return log


@pytest.mark.parametrize("name", ["healthy", "elsewhere"])
@pytest.mark.parametrize("track", ["", "auto"])
def test_a_healthy_day_is_quiet_wherever_it_starts(name, track):
    filtered = filter_log(SAVED.replace(track=track, var_ca0=0, var_cb0=0), log_of(name))
    assert filtered.notices == () and not any(filtered.status)
    assert error(filtered, name) < (0.016 if track else 0.0125) and held(filtered, name) > 0.93


def test_the_bands_include_the_doubt_of_the_constants():
    s = DOYLE.replace(beta=0, var_ca0=0, var_cb0=0, var_f0=0)
    log, sd = Log([0, 3000], np.full((2, 3), NAN)), 0.02 * s.k1
    low, high = (filter_log(s.replace(k1=s.k1 + x), log).mean[-1] for x in (-sd, sd))
    filtered = filter_log(s.replace(covariance=f"k1 k1 {sd**2}"), log)
    assert filtered.variance[-1] ** 0.5 == pytest.approx(np.abs(high - low) / 2, rel=1e-3)


def test_a_batch_starts_from_its_first_row_and_keeps_the_rest_of_its_charge():
    s = saved_fit(preset("batch"), ["k1"], np.array([[1e-8]]))
    log, truth = simulate_log(preset("batch", ca0=2.5), {"ca": 30}, {"ca": 0.02})
    filtered = filter_log(s, log, sd={"ca": 0.02})
    assert filtered.notices == () and filtered.variance[0, 1] == 0
    assert (np.abs(filtered.mean - truth.mean) <= 3 * filtered.variance**0.5).all()


CAUSES = {
    "decay": r"k1 seems to have fallen gradually by 1[3-7]% since about 0[67]:",
    "feed step": r"The feed seems to have fallen by (9|10|11)% at about (09:5.|10:0.)\.",
    "late": r"The CB sensor seems to report 1[78]\d s late",
    "biased": r"The CB sensor seems to read 0.(09|1)\d* mol/L too high\. A change in k2 would "
    "explain the readings as well: a laboratory reading of CB would tell which",
    "drifting": r"The CB sensor seems to have drifted up by 0.(09|1)\d* mol/L since about 0[67]:"
    r"\d\d\. The model",
}


@pytest.mark.parametrize("name", CAUSES)
def test_the_cause_is_named_and_its_option_mends_it(vdv, tmp_path, name):
    plant, log = tmp_path / "plant.toml", tmp_path / "log.csv"
    save_scenario(SAVED.replace(log_choices="held = cb\ncolumn.lab_cb = LIMS"), plant)
    log.write_text("".join(day(name).lines()))
    status, out, err = vdv("filter", plant, log, "--strict")
    assert status == 3 and re.search(CAUSES[name], err) and "misfit:cb" in out
    option = re.search(r"Try (.*?)(, or|\n)", err)[1]
    status, out, _ = vdv("filter", plant, log, "--strict", *shlex.split(option))
    errors = [float(row["ekf_cb"]) for row in csv.DictReader(out.splitlines())] - day(name).truth[
        :, 1
    ]
    assert status == 0 and np.sqrt(np.mean(errors**2)) < 0.018


def test_a_cure_is_data_too_and_the_sentence_has_no_option():
    misfit = filter_log(SAVED, log_of("decay")).notices[0]
    assert "--" not in misfit.text() and misfit.cures[0].label == "Track k1"
    filtered = filter_log(SAVED.replace(**dict(misfit.cures[0].changes)), log_of("decay"))
    value, variance = filtered.tracked["k1"][-1]
    assert abs(value - 0.85 * DOYLE.k1) < 3 * variance**0.5 < 0.1 * DOYLE.k1


def test_a_typed_network_has_its_cause_named():
    s, sd = preset("ester", t_end=30_000), {"Ester": 0.02, "Acid": 0.02, "Ether": 0.005, "f": 0.002}
    log, _ = simulate_log(
        s.replace(ks=3e-5), {"f": 30, "Ester": 300, "Acid": 300, "Ether": 600}, sd
    )
    misfit = filter_log(s, log, sd=sd).notices[0]
    assert re.match(r"ks seems to be (4[5-9]|5[0-5])% higher", misfit.text())


def test_a_noisy_sensor_and_a_wrong_mean_flow_are_not_blamed_on_the_plant():
    log = log_of("healthy")
    notice = filter_log(SAVED.replace(sd_cb=0.004), log).notices[0]
    assert dict(notice.cures[0].changes) == {"sd_cb": pytest.approx(0.02, rel=0.25)}
    notice = filter_log(SAVED.replace(f_mean=0.06), Log(log.t, log.readings)).notices[0]
    assert dict(notice.cures[0].changes) == {"f_mean": pytest.approx(0.0953, rel=0.03)}


def test_tracking_says_when_a_drifting_analyzer_would_look_the_same():
    tracking = SAVED.replace(track="auto")
    (moved,) = filter_log(tracking, log_of("decay")).notices
    assert moved.code == "moved" and re.search(r"has k1 \d+% below", moved.text())
    (doubt,) = filter_log(tracking, log_of("biased")).notices
    assert doubt.code == "ambiguous" and "a laboratory reading of CB" in doubt.text()


def test_outliers_are_set_aside_as_if_their_cells_were_empty():
    rows = [180, 900, 918, 1800]
    filtered = filter_log(SAVED, changed("healthy", "cb", rows, [2.0, 0.3, 1.9, 0.0]))
    assert (
        filtered.mean.tolist()
        == filter_log(SAVED, changed("healthy", "cb", rows, NAN)).mean.tolist()
    )
    assert marked(filtered, "rejected:cb").tolist() == [10 * row for row in rows]
    (notice,) = filtered.notices
    assert str(notice).endswith(
        "4 of 161 readings of CB were set aside as outliers, the first at 06:30."
    )


def test_a_real_change_is_believed_at_its_second_reading_and_a_dead_analyzer_never():
    jump = log_of("healthy")
    jump.of("cb")[1440:] += 0.3
    filtered = filter_log(SAVED.replace(track="bias.cb", **{"drift.bias.cb": 0.1}), jump)
    assert marked(filtered, "rejected:cb").tolist() == [14400]
    assert filtered.tracked["bias.cb"][1600, 0] == pytest.approx(0.3, abs=0.05)
    dead = filter_log(SAVED, changed("healthy", "cb", slice(1440, None, 18), 0.0))
    assert len(marked(dead, "rejected:cb")) == 81 and error(dead, "healthy") < 0.015


def test_a_frozen_flow_meter_is_named_and_set_aside():
    log, rows = log_of("healthy"), slice(720, 1080)
    log.of("f")[rows] = log.of("f")[720]
    filtered = filter_log(SAVED, log)
    assert marked(filtered, "stale:f")[[0, -1]] == pytest.approx([7200, 10790], abs=50)
    assert "flow meter is frozen at one value from 08:00 to 09:00" in str(filtered.notices[0])
    assert held(filtered, "healthy", rows) > 0.88
    used = filter_log(SAVED.replace(outliers="use"), log)
    assert held(used, "healthy", rows) < 0.6
    (stale,) = [notice for notice in used.notices if notice.code == "stale"]
    assert str(stale).endswith("were used all the same. Try --set outliers=reject")


@pytest.mark.parametrize(("value", "words"), [(NAN, "gives no new value"), (1.1, "is frozen")])
def test_a_frozen_analyzer_is_named_whether_or_not_it_is_held(value, words):
    filtered = filter_log(SAVED, changed("healthy", "cb", slice(1440, None, 18), value))
    stale = marked(filtered, "stale:cb")
    assert 14400 < stale[0] <= 14400 + 5 * 180 and len(stale) == (filtered.t >= stale[0]).sum()
    (notice,) = filtered.notices
    assert re.match(f"The CB sensor {words} .*from (09:57|10:00) on", str(notice))


def test_a_coarse_display_and_an_irregular_sensor_are_not_stale():
    rng, plant = np.random.default_rng(0), day("healthy")
    readings = np.round(plant.truth + rng.normal(0, [0.05, 0.02, 0.004], plant.truth.shape), 3)
    readings[:, 0] = np.where(rng.random(len(plant.t)) < 0.03, readings[:, 0], NAN)
    readings[:, 1] = np.round(readings[:, 1] * 20) / 20
    filtered = filter_log(SAVED.replace(sd_cb=0.025), Log(plant.t, readings))
    assert not any("stale" in status for status in filtered.status)


@pytest.mark.parametrize("word", ["trip", "shutdown"])
def test_a_stop_is_named_and_is_no_misfit(word):
    log = log_of("trip")
    if word == "shutdown":
        log.inputs[720:900, 0] = 0
    filtered = filter_log(SAVED, log)
    assert marked(filtered, word)[[0, -1]] == pytest.approx([7200, 9000], abs=40)
    assert set(filtered.status[filtered.t != 7200]) == {"", word}  # one 0 may be an outlier
    assert filtered.notices[0].code == word and "from 08:00 to 08:30" in str(filtered.notices[0])
    assert "misfit" not in [notice.code for notice in filtered.notices]
    assert error(filtered, "trip") < 0.014 and held(filtered, "trip") > 0.9


def test_files_are_joined_and_tracked_keys_get_columns(vdv, tmp_path):
    rows = [line.rstrip().split(",") for line in day("drifting").lines()]
    plant, whole, historian, lab = (tmp_path / x for x in ("p.toml", "w.csv", "h.csv", "l.csv"))
    save_scenario(SAVED, plant)
    whole.write_text("".join(day("drifting").lines()))
    historian.write_text("".join(",".join(row[:5]) + "\n" for row in rows))
    lab.write_text("Timestamp,CB\n" + "".join(f"{r[0]},{r[5]}\n" for r in rows[1:] if r[5]))
    words = ("--track", "k1,bias.cb", "--sd", "lab_cb=0.01")
    out = vdv("filter", plant, historian, lab, *words)[1]
    assert out == vdv("filter", plant, whole, "--column", "lab_cb=LIMS", *words)[1]
    assert out.partition("\n")[0].endswith(
        "ekf_k1,ekf_k1_var,ekf_bias.cb,ekf_bias.cb_var,timestamp,status"
    )


@pytest.mark.parametrize("smooth", [False, True])
def test_the_overview_has_what_is_tracked_set_aside_and_from_the_laboratory(smooth):
    s = SAVED.replace(track="bias.cb", **{"delay.lab_cb": 5})
    log = changed("drifting", "cb", 900, 2.0)
    seen = overview(s, log, "ekf", {}, 0.1, None, lambda _: None, smooth=smooth)
    _, cb, _ = seen.tracks
    assert cb.rejected.tolist() == [[9000], [2.0]] and np.isfinite(cb.lab[1]).sum() == 9
    assert seen.tracked["bias.cb"][1, -1] == pytest.approx(0.1, abs=0.04)
    assert cb.last[0] == filter_log(s, log, smooth=smooth).cb[-1]
