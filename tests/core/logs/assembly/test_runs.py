"""Several runs in one table, and replicates."""

import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.logs.helpers import read, said
from vdv_core.logs import LogError, read_runs

TIMES = (0, 5, 10, 20, 30, 45)


def decay(start, k, times=TIMES):
    return [(t, round(start * math.exp(-k * t), 4)) for t in times]


COLD, WARM, STRONG = decay(1, 0.02), decay(1, 0.05), decay(2, 0.02)


def lines(rows, form="{},{}"):
    return "".join(form.format(*row) + "\n" for row in rows)


def runs(text, **options):
    return read_runs(text.encode(), **{"batch": True} | options)


def points(log):
    read = ~np.isnan(log.of("ca"))
    return list(zip(((log.t + (log.about.lead or 0)) / 60)[read], log.of("ca")[read], strict=True))


HEAD = "t [min],CA\n"
BESIDE = [(t, x, y) for (t, x), (_, y) in zip(COLD, WARM, strict=True)]
AT_TWO_TEMPERATURES = {
    "a run column": "t [min],CA,Run,T [°C]\n"
    + lines(COLD, "{},{},1,20")
    + lines(WARM, "{},{},2,30"),
    "written once": "t [min],CA,Exp. no.,Temp [K]\n0,1,a,293.15\n"
    + lines(COLD[1:], "{},{},,")
    + "0,1,b,303.15\n"
    + lines(WARM[1:], "{},{},,"),
    "temperature alone": "t [min],CA,T [°C]\n" + lines(COLD, "{},{},20") + lines(WARM, "{},{},30"),
    "the same run twice": "t [min],CA,Run,T [°C]\n"
    + lines(COLD, "{},{},1,20")
    + lines(WARM, "{},{},1,30"),
    "sorted by time": "t [min],CA,T [°C]\n" + lines(BESIDE, "{0},{1},20\n{0},{2},30"),
    "newest first": "t [min],CA,T [°C]\n"
    + lines(COLD[::-1], "{},{},20")
    + lines(WARM[::-1], "{},{},30"),
    "a bare T": "T,t [min],CA\n" + lines(COLD, "20,{},{}") + lines(WARM, "30,{},{}"),
    "names": "t [min],CA,Batch\n" + lines(COLD, "{},{},20 °C") + lines(WARM, "{},{},30 °C"),
    "titles": f"T = 20 °C\n{HEAD}{lines(COLD)}\nT = 30 °C\n{HEAD}{lines(WARM)}",
    "titles in cells": f"Run 1,20 °C\n{HEAD}{lines(COLD)}Run 2,30 °C\n{HEAD}{lines(WARM)}",
    "titles below the header": f"{HEAD}Temperature,20\n{lines(COLD)}Temperature,30\n{lines(WARM)}",
    "side by side": "t [min],CA (20 °C),CA at 303.15 K [mol/L]\n" + lines(BESIDE, "{},{},{}"),
    "blocks": "20 °C,,30 °C,\nt [min],CA,t [min],CA\n" + lines(BESIDE, "{0},{1},{0},{2}"),
    "blocks with temperatures": "t [min],T [°C],CA,t [min],T [°C],CA\n"
    + lines(BESIDE, "{0},20,{1},{0},30,{2}"),
    "long form": "Run,t [min],Species,Value,T [°C]\n"
    + lines(COLD, "1,{0},A,{1},20\n1,{0},B,0.5,20")
    + lines(WARM, "2,{0},A,{1},30\n2,{0},B,0.6,30"),
    "long form with no run": "t [min],Species,Value,T [°C]\n"
    + lines(COLD, "{0},A,{1},20")
    + lines(COLD, "{0},B,{1},20")
    + lines(WARM, "{0},A,{1},30")
    + lines(WARM, "{0},B,{1},30"),
    "stopwatch": "t,CA,T [°C]\n"
    + lines(COLD, "0:{:02}:00,{},20")
    + lines(WARM, "0:{:02}:00,{},30"),
    "clock": "t,CA,Run,T [°C]\n" + lines(COLD, "9:{:02},{},1,20") + lines(WARM, "13:{:02},{},2,30"),
    "timestamps": "t,CA,Run,T [°C]\n"
    + lines(COLD, "2024-03-01 09:{:02},{},1,20")
    + lines(WARM, "2024-03-02 09:{:02},{},2,30"),
}


@pytest.mark.parametrize("shape", AT_TWO_TEMPERATURES)
def test_each_run_has_its_readings_and_its_temperature(shape):
    found = runs(AT_TWO_TEMPERATURES[shape])
    assert [points(log) for log in found] == [COLD, WARM]
    assert_allclose([log.inputs[0, 2] for log in found], [20, 30])
    assert len({log.about.label for log in found} - {""}) == 2
    assert sum(one.readings for one in found[0].report.columns if one.role == "ca") == 12


@pytest.mark.parametrize(
    ("text", "options", "second"),
    [
        (HEAD + lines(COLD + STRONG), {}, STRONG),
        (HEAD + lines(COLD) + HEAD + lines(WARM), {}, WARM),
        (HEAD + lines(COLD) + ",\n" + lines(WARM), {}, WARM),
        (HEAD + lines(COLD) + "\n" + lines(WARM[1:]), {"batch": False}, WARM[1:]),
        (HEAD + lines(COLD + WARM), {"columns": {"run": "time"}}, WARM),
        (HEAD + lines(COLD + WARM), {"columns": {"run": 1}}, WARM),
        (
            "t [min],CA,pH\n" + lines(BESIDE, "{0},{1},4\n{0},{2},7"),
            {"columns": {"run": "pH"}},
            WARM,
        ),
        ("t [min],CA run 1,Run 2 CA\n" + lines(BESIDE, "{},{},{}"), {}, WARM),
        (
            "t [min],CA 1,CA 2\n" + lines([(t, x / 2, x) for t, x in STRONG], "{},{:.4f},{}"),
            {},
            STRONG,
        ),
    ],
)
def test_runs_at_one_temperature(text, options, second):
    first, other = runs(text, **options)
    assert_allclose(points(first), COLD, atol=1.1e-4)
    assert points(other) == second
    assert np.isnan(other.inputs).all()


def test_a_star_names_columns_that_do_not_name_their_species():
    text = "t [min],20 °C,30 °C\n" + lines(BESIDE, "{},{},{}")
    with pytest.raises(LogError, match=r'--column "cb=\* °C"'):
        runs(text)
    found = runs(text, columns={"ca": "* °C"})
    assert [(log.inputs[0, 2], points(log)) for log in found] == [(20, COLD), (30, WARM)]
    (log,) = runs("t [min],Rep 1,Rep 2\n" + lines(COLD, "{0},{1},{1}"), columns={"ca": "rep*"})
    assert points(log) == sorted(2 * COLD)


@pytest.mark.parametrize("header", ["Run", "Temperature"])
def test_a_quick_run_may_end_before_a_slow_one_is_first_read(header):
    slow, quick = decay(1, 0.01, (10, 30, 90)), decay(1, 0.2, (1, 4, 8))
    text = f"t [min],CA,{header}\n" + lines(slow, "{},{},20") + lines(quick, "{},{},50")
    assert [points(log) for log in runs(text)] == [slow, quick]


def test_replicates_that_lie_far_apart_are_doubted():
    text = "t [min],CA,pH\n" + lines(COLD, "{},{},4") + lines(STRONG, "{},{},7")
    head, *rows = text.splitlines()
    log = read("\n".join([head, *sorted(rows, key=lambda row: int(row.split(",")[0]))]), batch=True)
    assert "--column run=NAME" in said(log)


def test_what_may_be_one_log_is_a_question():
    text = HEAD + lines(COLD + WARM)
    with pytest.raises(LogError, match=r"row 8.*--column run=time.*--column run=\)"):
        runs(text)
    (log,) = runs(text, columns={"run": None})
    assert sorted(points(log)) == sorted(COLD + WARM)


def test_one_log_is_not_read_from_several_runs():
    with pytest.raises(LogError, match=r"2 runs \('Run 1' and 'Run 2'\)"):
        read(AT_TWO_TEMPERATURES["a run column"])


def test_a_run_without_its_temperature_is_refused():
    with pytest.raises(LogError, match="but not 'Run 2'"):
        runs("t,CA,Run,T [°C]\n" + lines(COLD, "{},{},1,20") + lines(WARM, "{},{},2,"))


@pytest.mark.parametrize(
    "text",
    [
        HEAD + lines(COLD[::2] + COLD[1::2]),
        HEAD + lines(COLD[3:]) + HEAD + lines(COLD[:3]),
        HEAD + lines(COLD[:5]) + HEAD + lines(COLD[1:]),
        HEAD + lines(COLD[:3]) + "\n" + lines(COLD[3:]),
        HEAD + lines(COLD[:1] + COLD[2:] + COLD[1:2]),
        "t [min],CA,CB\n" + lines(COLD, "{},{},") + "\n" + lines(WARM, "{},,{}"),
        "t [min],CA,Batch\n" + lines(COLD[:3], "{},{},7") + lines(COLD[3:], "{},{},8"),
        "t [min],CA,Run\n" + lines(COLD, "{0},{1},{0}"),
        "t [min],CA,Run\n" + lines([(t, x, t % 2) for t, x in COLD], "{},{},{}"),
        "t [min],CA,T [°C]\n" + lines(COLD, "{0},{1},{0}"),
    ],
)
def test_one_log_stays_one(text):
    assert points(read(text)) == COLD


def test_shuffled_rows_are_one_log():
    for seed in range(100):
        rows = [(t, x, 20 + t / 4) for t, x in decay(1, 0.03, range(0, 60, 5))]
        random.Random(seed).shuffle(rows)
        log = read("t [min],CA,T [°C]\n" + lines(rows, "{},{},{}"))
        assert points(log) == sorted(row[:2] for row in rows)


@pytest.mark.parametrize(
    ("text", "batch"),
    [
        (HEAD + lines(COLD, "{0},{1}\n{0},{1}"), True),
        ("t [min],CA,Replicate\n" + lines(COLD, "{0},{1},1\n{0},{1},2"), False),
        ("t [min],CA,Rep\n" + lines(COLD, "{},{},a") + "\n" + lines(COLD, "{},{},b"), False),
        ("t [min],CA rep 1,CA (rep 2)\n" + lines(COLD, "{0},{1},{1}"), False),
        ("t [min],CA 1 [mol/L],CA 2 [mol/L],CA mean\n" + lines(COLD, "{0},{1},{1},9"), True),
        ("t,CA 2,CA 1\nmin,-,-\n" + lines(COLD, "{0},{1},{1}"), True),
        ("t [min],A1,A2\n" + lines(COLD, "{0},{1},{1}"), True),
        ("t [min],CA,CA.1\n" + lines(COLD, "{0},{1},{1}"), True),
        ("t [min],CA,CA\n" + lines(COLD, "{0},{1},{1}"), True),
        ("t [min],CA [M] #1,CA [M] #2\n" + lines(COLD, "{0},{1},{1}"), True),
    ],
)
def test_equal_replicates_each_count(text, batch):
    log = read(text, batch=batch)
    assert points(log) == sorted(2 * COLD)
    assert "merged" not in said(log)


def test_a_replicate_with_no_unit_has_its_neighbors():
    assert points(read("t [min],CA 1 [mM],CA 2\n0,2,2\n", batch=True)) == [(0, 0.002)] * 2


def test_numbered_columns_of_a_plant_are_not_replicates():
    with pytest.raises(LogError, match="--column cb=NAME"):
        read("t,CB 1,CB 2\n0,1,2\n")
