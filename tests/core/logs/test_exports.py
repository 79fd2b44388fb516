"""Files in the shapes that plant software writes, each beside its clean twin."""

import argparse
import csv
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.oracles import DATA
from vdv_core.cli.log_options import add_log_options, load_log
from vdv_core.errors import InputError
from vdv_core.logs import read_log

EXPORTS = DATA / "exports"
with (EXPORTS / "expected.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))


def load(name, words=""):
    parser = argparse.ArgumentParser()
    add_log_options(parser)
    return load_log(str(EXPORTS / name), parser.parse_args(shlex.split(words)))


@pytest.mark.parametrize("case", [c for c in CASES if c["clean"]], ids=lambda case: case["file"])
def test_an_export_reads_as_its_clean_twin(case):
    log, clean = load(case["file"], case["options"]), read_log(EXPORTS / case["clean"])
    assert_allclose(log.t, clean.t, rtol=0, atol=1e-9)
    assert_allclose(log.readings, clean.readings, rtol=1e-8)
    assert np.isnan(log.inputs).all()


def test_a_temperature_is_not_taken_for_the_time():
    assert [case["file"] for case in CASES if not case["clean"]] == ["no_time_column_T.csv"]
    with pytest.raises(InputError, match="--every"):
        load("no_time_column_T.csv")
    assert load("no_time_column_T.csv", "--every 15").t[:3].tolist() == [0, 15, 30]


@pytest.mark.parametrize("case", [c for c in CASES if c["options"]], ids=lambda case: case["file"])
def test_without_its_option_an_export_names_it(case):
    try:
        said = " ".join(load(case["file"]).report.notes)
    except InputError as error:
        said = str(error)
    assert case["options"].split()[0] in said


def test_the_step_test_has_its_inputs():
    log = read_log(DATA / "step-test.csv")
    table = np.genfromtxt(DATA / "step-test.csv", delimiter=",", skip_header=1)
    assert_allclose(np.column_stack((log.t, log.readings, log.inputs)), table, rtol=0)
    assert log.report.notes == ()


@pytest.mark.parametrize(("name", "seconds"), [("boxbod", 86400), ("theophylline", 3600)])
def test_the_measured_batches(name, seconds):
    log = read_log(DATA / "batches" / f"{name}.csv")
    t, cb = np.genfromtxt(DATA / "batches" / f"{name}.csv", delimiter=",", skip_header=1).T
    assert_allclose(np.column_stack((log.t, log.readings[:, 1])).T, [t * seconds, cb / 1000])
    assert log.report.notes == ()
