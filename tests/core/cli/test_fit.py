import csv
import os

import pytest

from tests.oracles import DATA
from vdv_core import load_scenario
from vdv_core.cli import fit

BOXBOD = DATA / "batches" / "boxbod.csv"
WORDS = ("fit", "doyle", BOXBOD, "--batch", "--set", "k2=0", "--set", "k3=0", "--set", "cb0=0")


def test_the_table_and_the_saved_scenario(vdv, tmp_path):
    status, out, err = vdv(*WORDS, "--fit", "ca0,k1,e1", "--save", tmp_path / "fitted.toml")
    rows = {row["key"]: row for row in csv.DictReader(out.splitlines())}
    assert status == 0 and out.startswith("key,estimate,low,high,se,unit,status\n")
    assert list(rows) == ["ca0", "k1", "e1", "sd_cb"]
    assert [rows["e1"][cell] for cell in ("low", "high", "se", "unit")] == ["", "", "", "kJ/mol"]
    assert "do not determine e1" in err and "starts agreed" in err
    saved = load_scenario(tmp_path / "fitted.toml")
    assert (saved.k1, saved.sd_cb) == tuple(float(rows[key]["estimate"]) for key in ("k1", "sd_cb"))
    assert vdv("filter", tmp_path / "fitted.toml", BOXBOD)[0] == 0


def test_a_given_noise_is_not_fitted_but_saved(vdv, tmp_path):
    out = vdv(*WORDS, "--fit", "ca0,k1", "--sd", "cb=0.01", "--save", tmp_path / "fitted.toml")[1]
    assert "sd_cb" not in out and load_scenario(tmp_path / "fitted.toml").sd_cb == 0.01


def test_a_long_fit_tells_its_estimates_first(vdv, monkeypatch):
    monkeypatch.setattr(fit, "NEWS_AFTER", -1)
    err = vdv(*WORDS, "--fit", "ca0,k1")[2]
    assert err.index("estimates: ca0 = 0.21381") < err.index("ca0: from") < err.index("k1: from")


@pytest.mark.parametrize("option", ["--save", "-o"])
def test_an_interrupt_while_writing_leaves_the_old_file_whole(vdv, tmp_path, monkeypatch, option):
    def interrupt(_file):
        raise KeyboardInterrupt

    (tmp_path / "old").write_text("precious")
    monkeypatch.setattr(os, "fsync", interrupt)
    assert vdv(*WORDS, "--fit", "ca0,k1", option, tmp_path / "old")[0] == 130
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "precious")]


def test_saving_through_a_link_keeps_the_link_and_the_mode(vdv, tmp_path):
    (tmp_path / "real.toml").touch(mode=0o600)
    (tmp_path / "link.toml").symlink_to("real.toml")
    vdv(*WORDS, "--fit", "ca0,k1", "--save", tmp_path / "link.toml")
    assert load_scenario(tmp_path / "real.toml").ca0 == pytest.approx(0.21381, rel=1e-4)
    assert (tmp_path / "real.toml").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--save", BOXBOD), "overwrite a log"),
        (("--save", "no/such/folder.toml"), "folder that exists"),
        (("--save", "same", "-o", "same"), "the same file"),
        (("--fit", "t_end"), "cannot be fitted"),
        (("--sd", "cb=0"), "sd_cb = 0"),
    ],
)
def test_a_slip_is_refused_in_words(vdv, words, message):
    status, out, err = vdv(*WORDS, *words)
    assert (status, out) == (2, "") and message in err


def test_auto_leaves_what_was_set_and_says_what_it_left(vdv):
    out = vdv(*WORDS, "--fit", "auto")[1]
    assert [line.partition(",")[0] for line in out.splitlines()] == ["key", "k1", "ca0", "sd_cb"]
    assert "as the scenario has them: k1 = 0.01389" in vdv(*WORDS, "--fit", "ca0")[2]


def test_auto_leaves_the_charge_that_a_file_of_reactions_states(vdv, tmp_path):
    (tmp_path / "own.toml").write_text('reactions = "A -> B ; k"\n[initial]\nA = 1\n')
    out = vdv("fit", tmp_path / "own.toml", DATA / "tables" / "names.csv", "--fit", "auto")[1]
    assert [line.partition(",")[0] for line in out.splitlines()] == ["key", "k", "sd.A", "sd.B"]


def test_a_log_in_the_scenarios_place_is_named(vdv):
    assert "the scenario comes first" in vdv("fit", BOXBOD, BOXBOD)[2]
