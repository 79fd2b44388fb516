"""Decimal marks, thousands marks and missing values."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_equal

from vdv_core.logs import LogError, read_log


def read(cells, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("t", "CB"), *enumerate(cells)])
    return read_log(text.getvalue().encode(), **options)


@pytest.mark.parametrize(
    ("cells", "delimiter", "values", "noted"),
    [
        (["1.118", "1.120"], ",", [1.118, 1.12], False),
        (["1,118", "0,998"], "\t", [1.118, 0.998], False),
        (["1,118", "1,120"], ";", [1.118, 1.12], True),
        (["1.118", "1.120"], "\t", [1.118, 1.12], True),
        (["1,118.5", "1,120"], ",", [1118.5, 1120], False),
        (["1.118,5", "1.120"], ";", [1118.5, 1120], False),
        (["998.5", "1,120"], ",", [998.5, 1120], True),
        (["1\u202f118,5", "1'120"], ";", [1118.5, 1120], False),
        (["1,5E-3", "+2"], ";", [0.0015, 2], False),
        (["２．５", '="1.5"'], ",", [2.5, 1.5], False),
        (["−0.5", ".5"], ",", [-0.5, 0.5], True),
    ],
)
def test_numbers(cells, delimiter, values, noted):
    log = read(cells, delimiter)
    assert log.readings[:, 1].tolist() == values
    assert bool(log.report.notes) == noted


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [("1,118", ",", 1118, 1.118), ("1,118", "\t", 1118, 1.118), ("1.118", ";", 1.118, 1118)],
)
def test_ambiguous_mark(cell, delimiter, point, comma):
    with pytest.raises(LogError, match=r"Row 2, column 'CB': .* may be 1\.118 or 1118") as caught:
        read([cell], delimiter)
    assert caught.value.key == "decimal"
    assert read([cell], delimiter, decimal="point").readings[0, 1] == point
    assert read([cell], delimiter, decimal="comma").readings[0, 1] == comma


def test_the_order_of_times_shows_thousands():
    assert read_log(b't,F\n0,1\n2.5,1\n"1,500",1\n').t.tolist() == [0, 2.5, 1500]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1.12", "1,118"], "may be 1.118 or 1118"),
        (["1.12", "1,13"], "Row 3.*decimal comma, but '1.12' in row 2"),
        (["1", "1.2.3"], "Row 3, column 'CB': '1.2.3' is not a number"),
        (["1", "1_000"], "not a number"),
        (["1", "2 mmol/L"], "'1' has no unit, but row 3 has 'mmol/L'"),
        (["1", "=1+1"], "not a number"),
    ],
)
def test_refusals(cells, message):
    with pytest.raises(LogError, match=message):
        read(cells)


def test_a_stated_mark_is_enforced():
    with pytest.raises(LogError, match="not a number with a decimal comma"):
        read(["1.5"], decimal="comma")


@pytest.mark.parametrize(
    "word", ["NaN", "#N/A", "#DIV/0!", "Bad", "I/O Timeout", "-", "<0.01", "inf", "1e999"]
)
def test_missing_values_keep_their_row_and_are_reported(word):
    log = read([word, "1.5", word])
    assert_equal(log.readings[:, 1], [np.nan, 1.5, np.nan])
    (note,) = log.report.notes
    assert "rows 2 and 4" in note


def test_notes_stay_short():
    (note,) = read(["Bad"] * 2000).report.notes
    assert note.endswith("rows 2, 3, 4, 5, 6 and 1,995 more ('Bad').")
