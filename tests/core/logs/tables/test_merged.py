"""Merged cells, in each kind of workbook."""

import pytest

from tests.core.logs import containers
from tests.core.logs.helpers import read, series
from vdv_core.logs import LogError, read_log, read_runs

BOTH = {"ca": {0: 0.02}, "cb": {0: 0.011}}
CASES = {
    "unit": ([["time", "CA", "CB"], ["s", "mmol/L"], [0, 20, 11]], [(1, 1, 1, 2)], BOTH),
    "heading": (
        [["time [s]", "Concentration [mmol/L]"], ["", "CA", "CB"], [0, 20, 11]],
        [(0, 0, 1, 0), (0, 1, 0, 2)],
        BOTH,
    ),
    "heading and title": (
        [["Kinetics"], ["", "mmol/L"], ["time", "CA", "CB"], [0, 20, 11]],
        [(0, 0, 0, 2), (1, 1, 1, 2)],
        BOTH,
    ),
    "time beside units": (
        [["time [s]", "CA", "CB"], ["", "mM", "mM"], [0, 20, 11]],
        [(0, 0, 1, 0)],
        BOTH,
    ),
    "name over value and unit": (
        [["time", "CA", "", "CB"], [0, 20, "mM", 11, "mM"]],
        [(0, 1, 0, 2), (0, 3, 0, 4)],
        BOTH,
    ),
    "date": (
        [["Date", "Time", "CB"], ["2024-03-01", "08:00:00", 1], ["", "07:00:00", 2]],
        [(1, 0, 2, 0)],
        {"cb": {0: 2, 3600: 1}},
    ),
    "a reading stays one": (
        [["t", "CB", "F"], [0, 1, 5], [1, "", 6]],
        [(1, 1, 2, 1)],
        {"cb": {0: 1}, "f": {0: 5, 1: 6}},
    ),
}
each_kind = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


@each_kind
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("batch", [False, True])
def test_a_merged_cell_holds_for_all_that_it_covers(kind, case, batch):
    rows, merges, expected = CASES[case]
    assert series(read_log(containers.merged(kind, rows, merges), batch=batch)) == expected


@each_kind
def test_replicates_under_one_header_or_beside_one_time(kind):
    for rows, merges in (
        ([["t", "CA [mM]"], [0, 9, 9], [5, 4, 5]], [(0, 1, 0, 2)]),
        ([["t", "CA [mM]"], ["", 1, 2, "SD"], [0, 9, 9, 0], [5, 4, 5, 1]], [(0, 1, 0, 3)]),
        ([["t", "CA [mM]"], [0, 9], ["", 9], [5, 4], ["", 5]], [(1, 0, 2, 0), (3, 0, 4, 0)]),
    ):
        (log,) = read_runs(containers.merged(kind, rows, merges), batch=True)
        assert log.t.tolist() == [0, 0, 5, 5]
        assert log.of("ca") == pytest.approx([0.009, 0.009, 0.004, 0.005])


def test_text_that_was_saved_from_merged_cells():
    log = read("Date,Time,CB\n2024-03-01,08:00,1\n,09:00,2\n2024-03-02,08:00,3\n")
    assert log.t.tolist() == [0, 3600, 86400]
    with pytest.raises(LogError, match="Row 3, column 'Date'"):
        read("Date,Time,CB\n2024-03-01,23:00,1\n,01:00,2\n")
    with pytest.raises(LogError, match="--unit cb=mmol/L"):
        read("time,CA,CB\ns,mmol/L,\n0,20,11\n")
