"""Series with times of their own, tags, sheets and known inputs. The data are made up."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.logs import containers
from tests.core.logs.helpers import read, said, series
from vdv_core.logs import LogError, read_log

APART = {"cb": {3: 1.1, 20: 1.2}, "f": {0: 0.1, 10: 0.2, 20: 0.3}}
PAIRS = "\n@00,0.1,@03,1.1\n@10,0.2,@20,1.2\n@20,0.3,,"
LONG = "\nFI101,@00,0.1\nAI204,@03,1.1\nFI101,@10,0.2\nFI101,@20,0.3\nAI204,@20,1.2"
TAGS = {"f": "FI101", "cb": "AI204"}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Time,F,Time.1,CB" + PAIRS, {}),
        ("Time,F,Lab time,CB" + PAIRS, {}),
        ("F,,CB,\nTimestamp,Value,Timestamp,Value" + PAIRS, {}),
        ("FI101,,AI204,\nTimestamp,Value,Timestamp,Value" + PAIRS, TAGS),
        ("FI101 Time,FI101 ValueY,AI204 Time,AI204 ValueY" + PAIRS, TAGS),
        ("t_F,F,t_CB,CB" + PAIRS.replace("@", ""), {}),
        ("TagName,DateTime,Value" + LONG, TAGS),
        (LONG, TAGS),
        ("Tag,Time,Value" + LONG.replace("FI101", "1001"), TAGS | {"f": 1001}),
    ],
)
def test_each_series_keeps_its_own_times(text, columns):
    assert series(read(text, columns=columns)) == APART


def test_a_second_time_column_of_doubtful_meaning_is_pointed_out():
    log = read("Time,F,Stored,CB\n@00,0.1,@03,1.1\n@10,0.2,@15,1.2")
    assert series(log)["cb"] == {0: 1.1, 10: 1.2}
    assert "'Stored') holds other times" in said(log)


def test_one_series_shows_the_order_of_anothers_dates():
    log = read("Time,F,Time,CB\n03/12/2024 10:00,1,03/12/2024 11:00,2\n03/13/2024 10:00,3,,")
    assert series(log) == {"cb": {3600: 2}, "f": {0: 1, 86400: 3}}


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("Tag,Time,Value" + LONG, {}, r"among 'FI101' and 'AI204'.*--column cb=NAME"),
        ("Tag,Time,Value" + LONG, {"f": "Value"}, "several tags"),
        ("Time,R1/CB.PV,R2/CB.PV\n0,1,2", {}, "each claim to be CB"),
        ("Time,Cooling/Flow,Flow_Max\n0,1,2", {}, "No column of CA, CB or F"),
        ("Time,F,CB time,CB\n@00,1,5,2\n@10,1,9,2", {}, "cannot be lined up"),
        ("Sample,Retention time,CB\nS1,4.21,1\nS2,4.22,2", {}, "No time column"),
        ("Sample,Run Time,CB\nS1,2.5,1\nS2,2.5,2", {}, "No time column"),
        ("T,CB\n380,1\n380.1,2\n380.2,3", {}, "--every"),
    ],
)
def test_what_is_not_safe_to_guess_is_asked(text, columns, message):
    with pytest.raises(LogError, match=message):
        read(text, columns=columns)


def test_sheets_of_tags_are_joined_and_sheets_of_runs_are_not():
    def sheet(name, value):
        return [["Time", name], [datetime(2024, 3, 14, 10, 0, value), value]]

    data = containers.xlsx(
        {"Run 1": sheet("F", 1), "CB": sheet("Value", 4), "Run 2": sheet("F", 2)}
    )
    assert series(read_log(data)) == {"cb": {3: 4}, "f": {0: 1}}
    assert "not 'Run 2'" in said(read_log(data))
    assert series(read_log(data, sheet="run 2")) == {"f": {0: 2}}
    with pytest.raises(LogError, match="choose among 'Run 1', 'CB' and 'Run 2'"):
        read_log(data, sheet="Run 3")


def test_a_later_sheet_that_cannot_be_lined_up_is_left_out():
    data = containers.xlsx(
        {"A": [["t", "F"], [0, 1]], "B": [["t", "CB"], [datetime(2024, 3, 1), 2]]}
    )
    assert series(read_log(data)) == {"f": {0: 1}}
    assert "was not used for CB" in said(read_log(data))


@pytest.mark.parametrize(
    ("header", "cell", "inputs"),
    [
        ("Flow SP (L/h)", 360, [0.1, np.nan, np.nan]),
        ("Plant/R1/Flow.SP", 6, [0.1, np.nan, np.nan]),  # in the unit of F
        ("Feed concentration", 5.1, [np.nan, 5.1, np.nan]),
        ("T (K)", 373.15, [np.nan, np.nan, 100]),
        ("Temp degF", 212, [np.nan, np.nan, 100]),
        ("Temperature", 100, [np.nan, np.nan, 100]),
    ],
)
def test_known_inputs(header, cell, inputs):
    log = read(f"t,F [L/min],{header}\n0,6,{cell}\n5,6,")
    assert_allclose(log.inputs, [inputs, [np.nan] * 3])


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Flow SP (%)", 40), ("Temperature", 400), ("Temp", "warm"), ("CAf", "1.2.3")],
)
def test_an_input_that_is_not_understood_is_left_out_unless_it_was_chosen(header, cell):
    text = f"t,CB,{header}\n0,1,{cell}"
    assert series(read(text)) == {"cb": {0: 1}}
    assert f"({header!r}) was not used" in said(read(text))
    if cell != "warm":
        with pytest.raises(LogError):
            read(text, columns={"temp": 3})


def test_a_set_point_from_weeks_before_holds_from_the_first_reading():
    old = "Flow SP,2024-02-01 08:00:00,1\nFlow SP,2024-03-01 08:00:00,2\n"
    log = read(f"Tag,Time,Value\n{old}F,@00,2.1\nF,@20,2.9\nFlow SP,@10,3")
    assert series(log) == {"f": {0: 2.1, 20: 2.9}, "f_set": {0: 2, 10: 3}}
    assert log.start == datetime(2024, 3, 14, 10)


@pytest.mark.parametrize(
    "text",
    [
        "# Flow unit: L/h\n# CB unit: mmol/L\nt,F,CB\n0,360,1000",
        "Units: F in litres per hour, CB=mM\nt,F,CB\n0,360,1000",
        "t,F,Unit,CB,CB unit\n0,360,L/h,1000,mM",
        "t,F,CB\n0 s,6 L/min,1000 mmol/L",
    ],
)
def test_units_outside_the_header(text):
    assert series(read(text)) == {"cb": {0: 1}, "f": {0: 0.1}}


def test_units_may_change_from_cell_to_cell():
    assert series(read("t,F\n0 s,6 L/min\n1 min,900 mL/min")) == {"f": {0: 0.1, 60: 0.015}}


@pytest.mark.parametrize("footer", ["Ø,10,2", "Overall mean,10,2", ",10,2", "Rows,3,exported"])
def test_a_footer_with_a_number_under_the_time(footer):
    log = read(f"Sample,t,CB\nS1,0,1\nS2,15,2\nS3,20,3\n{footer}")
    assert (log.t.tolist(), log.report.rows_skipped) == ([0, 15, 20], 1)


def test_rows_without_a_time_column_are_spaced_evenly():
    log = read("CB,F\n1,2\nBad,Bad\n,3\n4,", every=2.5)
    assert series(log) == {"cb": {0: 1, 7.5: 4}, "f": {0: 2, 5: 3}}
    assert read("CB,F\n1,2\n,\n3,4\n5,6", every=2).t.tolist() == [0, 4, 6]
    assert "was not used: the log has a time column" in said(read("t,F\n0,1", every=2))


@pytest.mark.parametrize(
    "options",
    [{"every": 0}, {"every": "often"}, {"held": "temp"}, {"zone": "../Mars"}, {"sheet": "Log"}],
)
def test_bad_options(options):
    with pytest.raises(LogError) as caught:
        read("t,CB\n0,1", **options)
    assert [caught.value.key] == list(options)
