import csv

import pytest

from tests.loops import REFERENCE, reference
from vdv_core import load_scenario, save_scenario

FEW = ("--set", "paths=100")


def summary(text):
    return {(row["method"], row["key"]): row["value"] for row in csv.DictReader(text.splitlines())}


def test_the_columns_are_the_references(vdv, tmp_path):
    save_scenario(reference(), tmp_path / "loop.toml")
    status, out, _ = vdv("control", tmp_path / "loop.toml", "--times", "0,50,55,600")
    rows = list(csv.DictReader(out.splitlines()))
    assert status == 0 and [float(row["t"]) for row in rows] == [0, 50, 55, 600]
    assert {"open_ca_var", "pi_f_q025", "mpc_cb_q975", "open_f_set"} <= rows[0].keys()
    for key in ("pi_cb", "mpc_cb", "pi_f_set", "mpc_f_set"):
        expected = pytest.approx([REFERENCE[key][k] for k in (0, 5, 60)], rel=1e-4)
        assert [float(rows[k][key]) for k in (0, 1, 3)] == expected
        assert [float(rows[k][f"{key}_path"]) for k in (0, 1, 3)] == expected
    assert rows[2]["pi_f_set"] == rows[1]["pi_f_set"]


def test_the_summary_has_scores_and_margins(vdv):
    status, out, err = vdv("control", "doyle", *FEW, "--summary")
    values = summary(out)
    for method in ("open", "pi", "mpc"):
        assert all(float(values[method, key]) > 0 for key in ("iae", "sd", "off_spec", "iae_se"))
        assert float(values[method, "lost"]) == 0
    assert float(values["pi", "peak_sensitivity"]) == pytest.approx(1.4, abs=0.01)
    assert status == 0 and "Against the open loop" in err and "warning" not in err


def test_a_tuned_loop_is_saved_and_runs_again_alike(vdv, tmp_path):
    words = ("--methods", "pi", "--summary")
    _, out, _ = vdv("control", "doyle", *FEW, *words, "--tune", "--save", tmp_path / "tuned.toml")
    assert load_scenario(tmp_path / "tuned.toml")["control.kc"] == float(summary(out)["pi", "kc"])
    assert vdv("control", tmp_path / "tuned.toml", *words)[1] == out


def test_a_target_out_of_reach_is_the_first_thing_said(vdv):
    status, out, err = vdv("control", "doyle", *FEW, "--set", "control.target=2", "--summary")
    assert status == 0 and err.startswith("vdv: warning: No flow from")
    assert summary(out)["pi", "gain_margin"] == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--methods", "pid"), "The loops are open, pi, mpc"),
        (("--set", "control.state=f"), "control.state must be one of ca, cb"),
        (("--set", "control.gain=1"), "The names under control are state, target, kc"),
        (("--set", "control.target=0", *FEW), "must not be 0"),
        (("--times", "400"), "300"),
        (("--save", "no/such/folder.toml"), "a folder that exists"),
    ],
)
def test_bad_input_is_named(vdv, words, message):
    status, out, err = vdv("control", "doyle", *words)
    assert (status, out) == (2, "") and message in err
