import csv
import socket
import subprocess
import sys

import pytest

from vdv_core import predict, preset


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_default_columns_and_full_precision(vdv):
    status, out, err = vdv("run", "doyle")
    table = rows(out)
    kinds = ["{}", "{}_var", "{}_err"]
    names = [
        k.format(f"{m}_{s}") for m in ("carleman", "ekf") for k in kinds for s in ("ca", "cb", "f")
    ]
    assert list(table[0]) == ["t", "true_ca", "true_cb", "true_f", *names]
    assert status == 0
    (warning,) = err.splitlines()  # the EKF is near enough to go without one
    assert "Carleman is far off" in warning and "64% in a mean" in warning
    assert [float(row["ekf_cb"]) for row in table] == predict(preset("doyle"), "ekf").cb.tolist()
    last = {key: float(value) for key, value in table[-1].items()}
    assert last["ekf_ca_err"] == abs(last["ekf_ca"] - last["true_ca"])


def test_a_file_with_changes_times_and_an_output_file(vdv, tmp_path):
    (tmp_path / "in.toml").write_text('preset = "paper-1"\nvar_f0 = 1')
    words = [
        "--set",
        "var_f0=5,0",
        "--methods",
        "ekf",
        "--times",
        "20,10",
        "-o",
        tmp_path / "out.csv",
    ]
    status, out, err = vdv("run", tmp_path / "in.toml", *words)
    assert (status, out) == (0, "") and "The EKF cannot be trusted after" in err
    table = rows((tmp_path / "out.csv").read_text())
    assert [float(row["ekf_ca_var"]) for row in table] == pytest.approx([11.23, 12.53], rel=0.01)
    assert "ekf_ca_err" not in table[0]


def test_what_could_not_be_computed_is_empty_and_explained(vdv):
    status, out, err = vdv("run", "paper-2", "--set", "beta=0.5", "--set", "k3=0")
    assert status == 0
    assert rows(out)[-1]["true_ca"] == rows(out)[-1]["ekf_ca_err"] == ""
    assert "The true path runs away" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere", "neither a file nor a preset"),
        (". ", "Cannot read"),
        ("doyle --set k1=-1", "k1 must be a number from 0 to 1e+12"),
        ("doyle --set k1=inf", "k1 must be"),
        ("doyle --set k1", "KEY=VALUE"),
        ("doyle --set self=1", "Unknown key 'self'"),
        ("doyle --set t_end=1e9", "t_end must be a number from 0.001 to 100000000"),
        ("doyle --methods ekf,ukf", "Unknown method 'ukf'"),
        ("doyle --times 1,x", "--times takes numbers"),
        ("doyle --times 301", "t_end = 300"),
        ("doyle -o no/such/folder.csv", "Cannot write"),
    ],
)
def test_bad_input_gives_status_2_and_the_cause(vdv, words, message):
    status, out, err = vdv("run", *words.split())
    assert (status, out) == (2, "")
    assert message in err


def test_a_port_in_use_is_named(vdv):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = vdv("--port", taken.getsockname()[1], "--no-browser")
    assert status == 2
    assert "Choose another --port" in err


def test_the_core_imports_no_web_library():
    code = "import sys, vdv_core.cli; assert not {'dash', 'plotly', 'flask'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
