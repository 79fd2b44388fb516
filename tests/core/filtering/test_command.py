import re
from math import nan
from pathlib import Path

import pytest

from tests.core.cli.test_run import rows
from tests.oracles import DATA
from vdv_core import FILTERS, Log, filter_log, preset, read_log, save_scenario
from vdv_core.cli import terminal

LOG = DATA / "log.csv"


@pytest.mark.parametrize("method", FILTERS)
def test_columns_and_full_precision(vdv, method):
    options = ["--method", method, "--set", "paths=500", "--sd", "CB=0,03"]
    status, out, _ = vdv("filter", "doyle", LOG, *options)
    table, kinds = rows(out), ["", "_var", "_innovation"]
    names = [f"{method}_{state}{kind}" for kind in kinds for state in ("ca", "cb", "f")]
    assert (status, list(table[0])) == (0, ["t", *names, f"{method}_nis", "status"])
    scenario = preset("doyle").replace(paths=500)
    filtered = filter_log(scenario, read_log(LOG), method, sd={"cb": 0.03})
    assert [float(row[f"{method}_ca"]) for row in table] == filtered.ca.tolist()


def test_the_account_names_the_columns_and_each_assumed_sd(vdv, tmp_path):
    (tmp_path / "log.csv").write_text("t [min],F [L/h],CB,pH\n0,343,1.1,7\n1,350,Bad,7\n2,340,5,7")
    status, out, err = vdv("filter", "doyle", tmp_path / "log.csv", "--sd", "f=0.004")
    assert (status, [row["t"] for row in rows(out)]) == (0, ["0.0", "60.0", "120.0"])
    assert "3 rows used" in err
    assert "F is column 2, 'F [L/h]' (L/h): 3 readings" in err
    assert "warning: Columns not used: 'pH'" in err
    assert re.findall("assumed a sensor noise of (.*);", err) == ["0.02 mol/L for CB"]
    assert "warning: ekf: The CB reading at 2 min is an outlier" in err


def test_a_noise_that_the_scenario_states_is_not_called_assumed(vdv, tmp_path):
    save_scenario(preset("doyle", sd_cb=0.03), tmp_path / "plant.toml")
    err = vdv("filter", tmp_path / "plant.toml", LOG, "--set", "sd_f=0.004", "--sd", "ca=1")[2]
    assert "took a sensor noise of 0.03 mol/L for CB from the scenario's sd_cb" in err
    assert err.count("sensor noise") == 1


def test_smoothing_keeps_the_columns(vdv):
    plain, smooth = (rows(vdv("filter", "doyle", LOG, *words)[1]) for words in ([], ["--smooth"]))
    expected = filter_log(preset("doyle"), read_log(LOG), smooth=True)
    assert list(smooth[0]) == list(plain[0])
    assert [float(row["ekf_ca"]) for row in smooth] == expected.ca.tolist()
    assert float(smooth[0]["ekf_ca_var"]) < float(plain[0]["ekf_ca_var"])


def test_a_forecast_follows_the_rows_and_timestamps_come_last(vdv, tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,CB\n2026-10-25 02:58:00+02:00,1.1\n2026-10-25 02:59:00+02:00,1.12\n")
    words = ["filter", "doyle", log, "--zone", "Europe/Berlin"]
    plain, table = rows(vdv(*words)[1]), rows(vdv(*words, "--forecast", "150")[1])
    assert list(plain[0])[-3:] == ["ekf_nis", "timestamp", "status"]
    assert plain[1]["timestamp"] == "2026-10-25T02:59:00+02:00"
    assert list(table[0]) == [*list(plain[0])[:-2], "forecast", "timestamp", "status"]
    assert [row["forecast"] for row in table] == ["0"] * 2 + ["1"] * 100
    assert [row["ekf_cb"] for row in table[:2]] == [row["ekf_cb"] for row in plain]
    last, s = table[-1], preset("doyle")
    assert (last["t"], last["ekf_nis"]) == ("210.0", "")
    assert last["timestamp"] == "2026-10-25T02:01:30.000+01:00"  # the clocks have gone back
    unread = Log([0, 60, 210], [[nan, 1.1, nan], [nan, 1.12, nan], [nan] * 3])
    assert float(last["ekf_cb"]) == pytest.approx(filter_log(s, unread).cb[-1], rel=1e-6)


def test_the_options_settle_what_the_file_leaves_open(vdv, tmp_path):
    (tmp_path / "clean.csv").write_text("t,CB\n0,1.118\n86400,1.125")
    (tmp_path / "odd.csv").write_text("When;AI204;CA\n01/02/2024;1.118;9\n02/02/2024;1.125;9")
    options = "--column time=1 --column cb=AI204 --column ca= --unit cb=mmol/L"
    words = ["filter", "doyle", tmp_path / "odd.csv", *options.split()]
    for option, value in (("--decimal", "comma"), ("--dates", "day-first")):
        status, _, err = vdv(*words)
        assert status == 2 and option in err
        words += [option, value]
    assert vdv(*words, "-o", tmp_path / "out.csv")[:2] == (0, "")
    clean = vdv("filter", "doyle", tmp_path / "clean.csv")[1]
    for row, expected in zip(rows((tmp_path / "out.csv").read_text()), rows(clean), strict=True):
        assert row["t"] == expected["t"]
        assert float(row["ekf_cb"]) == pytest.approx(float(expected["ekf_cb"]))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere.csv", "nowhere.csv"),
        ("log.csv --method ukf", "The filters are ekf, centered, particle"),
        ("log.csv --smooth --method centered", "Centered has no smoother"),
        ("log.csv --forecast 0", "--forecast must be a number from 0.001"),
        ("log.csv --forecast soon", "--forecast must be a number"),
        ("log.csv --sd cb", "SENSOR=VALUE"),
        ("log.csv --sd cb=-1", "sd of cb must be a number from 0"),
        ("log.csv --sd cb=nan", "sd of cb must be a number from 0"),
        ("log.csv --sd t=1", "The sensors are ca, cb and f"),
        ("log.csv --column cb", "ROLE=NAME"),
        ("log.csv --column cb=AI204", "AI204"),
        ("log.csv --column cb=9", "--column"),
        ("log.csv --unit f=gal", "'gal' is not a unit of F"),
        ("log.csv -o ./log.csv", "would overwrite the log"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(vdv, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("t,CB\n0,1.1")
    status, out, err = vdv("filter", "doyle", *words.split())
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "words", [["run", "doyle", "--methods", "mc", "--set", "paths=100"], ["filter", "doyle", LOG]]
)
def test_a_bar_shows_only_once_a_run_has_taken_long(vdv, monkeypatch, words):
    monkeypatch.setattr(terminal, "BAR_DELAY", 1e9)
    assert "%|" not in vdv(*words)[2]
    monkeypatch.setattr(terminal, "BAR_DELAY", 1e-9)
    _, out, err = vdv(*words)
    assert "100%|" in err and "%|" not in out
