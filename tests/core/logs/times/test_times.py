"""Timestamps, clock times, and the order and merging of rows."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_equal

from vdv_core.logs import LogError, read_log


def read(*times, header="Timestamp", **options):
    return read_log("\n".join([f"{header};F", *(f"{t};0.5" for t in times)]).encode(), **options)


@pytest.mark.parametrize(
    "times",
    [
        ("2024-03-13T23:59:30", "2024-03-14T00:01"),
        ("2024/03/13 23:59:30,000", "2024/03/13 24:00:00", "2024/03/14 0:01:00"),
        ("13/03/2024 23:59:30", "14/03/2024 00:01"),
        ("13.03.24 23.59.30", "14.03.24 00.01.00"),
        ("3/13/2024 11:59:30 PM", "3/14/2024 12:01 a.m."),
        ("13-Mar-24 23:59:30", "14-MAR-2024 00:01:00"),
        ("March 13th, 2024 at 11:59:30 pm", "Thu Mar 14 00:01:00 2024"),
        ("20240313T235930", "20240314000100"),
        ("45364.99965278", "45365.00069444"),
        ("45364.99965", "45365.00069"),
    ],
)
def test_timestamps(times):
    log = read(*times)
    assert (log.t[0], log.t[-1], log.report.origin) == (0, 90, "2024-03-13T23:59:30")


@pytest.mark.parametrize(
    "later", ["02:10+01:00", "01:10Z", "02:10:00 CET", "06:40 +0530", "02:10 UTC+1"]
)
def test_offsets_span_a_clock_change(later):
    log = read("2024-10-27 02:50+02:00", f"2024-10-27 {later}")
    assert (log.t.tolist(), log.report.origin) == ([0, 1200], "2024-10-27T02:50:00+02:00")


def test_a_clock_change_without_offsets_is_pointed_out():
    log = read(*(f"2024-03-31 {time}" for time in ("01:40", "01:50", "03:00", "03:10")))
    assert "daylight saving" in log.report.notes[0]


def test_order_of_day_and_month():
    times = "01/02/2024 10:00", "02/02/2024 10:00"
    with pytest.raises(LogError, match=r"row 2 .* day-first or month-first") as caught:
        read(*times)
    assert caught.value.key == "dates"
    assert read(*times, dates="day-first").t[1] == 86400
    assert read(*times, dates="month-first").t[1] == 31 * 86400
    with pytest.raises(LogError, match="row 2 is not a month-first date"):
        read("13/02/2024", dates="month-first")


@pytest.mark.parametrize(
    ("times", "seconds", "note"),
    [
        (("01/02/2024 10:00", "01/02/2024 10:01"), 60, "the same either way"),
        (("01.02.2024", "02.02.2024"), 86400, "read day-first"),
        (("08:00", "08:30"), 1800, "hours:minutes"),
        (("23:59:00", "23:59:30", "00:01:00"), 120, "midnight at row 4"),
        (("00:01:00", "23:59:30", "23:59:00"), 120, "midnight at row 3"),
    ],
)
def test_assumptions_are_reported(times, seconds, note):
    log = read(*times)
    assert log.t[-1] == seconds
    assert note in log.report.notes[0]


@pytest.mark.parametrize(
    ("header", "times", "seconds"),
    [
        ("time", ("0:00:00", "25:00:01.5"), 90001.5),
        ("time", ("11:30 AM", "12:30 PM"), 3600),
        ("time [mm:ss]", ("0:00", "1:30"), 90),
        ("time (hh:mm)", ("0:00", "1:30"), 5400),
        ("time [min]", ("0:00", "61:30.5"), 3690.5),
        ("time", ("45000", "45015"), 15),
        ("time", ("1710000000.1", "1710000000.4"), 0.3),
        ("Time (UTC)", ("2024-03-01", "2024-03-02"), 86400),
    ],
)
def test_elapsed_time(header, times, seconds):
    log = read(*times, header=header)
    assert (log.t.tolist(), log.report.notes) == ([0, seconds], ())


@pytest.mark.parametrize("columns", [None, {"time": "Date"}, {"time": "Time"}])
def test_date_and_time_columns(columns):
    log = read("13/03/2024;10:00", "14/03/2024;09:00", header="Date;Time", columns=columns)
    assert (log.t.tolist(), log.report.ignored) == ([0, 23 * 3600], ())


@pytest.mark.parametrize(
    ("header", "times", "key", "message"),
    [
        ("t", ("0:00", "0:30"), "units", "hours:minutes or minutes:seconds"),
        ("t", ("171000000000",), "units", "too large for seconds"),
        ("t", ("45364.25", "45364.5"), "units", "Excel date"),
        ("t (hh:mm:ss)", ("0.25", "0.26"), "units", "plain numbers"),
        ("t", ("23:59:00", "00:01:00"), None, "another day"),
        ("t", ("13/01/2024", "01/14/2024"), None, "one order"),
        ("t", ("24-03-13 10:00", "24-03-14 10:00"), "dates", "begin with the year"),
        ("t", ("2024-12-03", "13/03/2024"), None, "swapped day and month"),
        ("t", ("2024-03-01 10:00Z", "2024-03-01 11:00"), "zone", "time zones"),
        ("t", ("2024-03-01 10:00", "11:00:00"), None, "Row 3.*has no date"),
        ("t", ("2024-02-28", "2024-02-30"), None, "Row 3.*'2024-02-30'"),
        ("t", ("0", "1", "2o"), None, "Row 4.*'2o'"),
        ("t", ("0", "1e999"), None, "Row 3.*not a time"),
        ("Date;t [h]", ("2024-03-01;8", "2024-03-01;16", "2024-03-02;9"), None, "starts again"),
    ],
)
def test_refusals(header, times, key, message):
    with pytest.raises(LogError, match=message) as caught:
        read(*times, header=header)
    assert caught.value.key == key


@pytest.mark.parametrize(
    "times",
    [
        ("0", "0.3", "0.30000000000000004"),
        ("2024-03-01 10:00:00", "2024-03-01 10:00:29.9999997", "2024-03-01 10:00:30"),
        ("45364.5", "45364.500347222222", "45364.500347222229"),
    ],
)
def test_rounding_noise_splits_no_time(times):
    assert read(*times).t.size == 2


@pytest.mark.parametrize(
    ("body", "note"),
    [(b"25,3\n15,2\n5,1", "newest first"), (b"15,2\n5,1\n25,3", "goes back at row 3")],
)
def test_order_of_rows(body, note):
    log = read_log(b"t,CA\n" + body)
    assert (log.t.tolist(), log.readings[:, 0].tolist()) == ([0, 10, 20], [1, 2, 3])
    assert note in log.report.notes[0]


def test_rows_of_one_time():
    log = read_log(b"t,CA,CB,F\n0,,,\n5,1,,\n5,,3,\n5,1,2,\n5,,3,4\n9,,,4\n")
    nan = np.nan
    assert log.t.tolist() == [0, 5, 5, 9]
    assert_equal(log.readings, [[nan, nan, nan], [1, 3, 4], [nan, 2, nan], [nan, nan, 4]])
    assert log.report.rows_used == 6
    assert log.report.notes == (
        "Rows that repeat a time were merged with its first: rows 4, 5 and 6.",
        "Identical readings of CA at one time count once: row 5.",
        "Identical readings of CB at one time count once: row 6.",
        "Differing readings of CB at one time were all kept: row 5.",
    )


@pytest.mark.parametrize("header", ["time [s]", "t (s)", "t/s", "Time_S"])
def test_stated_seconds_are_not_taken_for_excel_dates(header):
    log = read_log(f"{header},CB\n45364.5,1\n45364.51,1".encode())
    assert log.t.tolist() == [0, 0.01]
    assert log.report.columns[0].unit_stated


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time", ("1710410400", "1710410400.5")),
        ("time", ("1710410400000", "1710410400500")),
        ("time_us", ("1710410400000000", "1710410400500000")),
        ("time", ("638460072000000000", "638460072005000000")),
        ("time", ("133548840000000000", "133548840005000000")),
        ("time", ("/Date(1710410400000)/", "/Date(1710410400500)/")),
        ("time", ("2024-03-14T11:00+01:00[Europe/Berlin]", "2024-03-14T10:00:00.5000000Z")),
        ("time;ms", ("2024-03-14 10:00:00Z;0", "2024-03-14 10:00:00Z;500")),
    ],
)
def test_instants(header, times):
    log = read(*times, header=header)
    assert log.t.tolist() == [0, 0.5]
    assert log.start == log.report.start == datetime(2024, 3, 14, 10, tzinfo=UTC)


def test_a_time_in_six_columns():
    log = read("2024;3;14;9;59;59", "2024;3;14;10;0;9", header="Year;Month;Day;Hour;Minute;Second")
    assert (log.t.tolist(), log.report.origin) == ([0, 10], "2024-03-14T09:59:59")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("time [mm:ss]", ("59:40", "59:50", "00:00", "00:10")),
        ("time", ("12:59:40", "12:59:50", "01:00:00", "01:00:10")),
        ("time", ("86380", "86390", "0", "10")),
        ("millis", ("4294947296", "4294957296", "0", "10000")),
    ],
)
def test_clocks_that_start_again(header, times):
    for rows in (times, times[::-1]):
        log = read(*rows, header=header)
        assert log.t.tolist() == [0, 10, 20, 30]
        assert "row 4" in log.report.notes[0]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Berlin", "2024-03-30T22:00Z"),
        ("Europe/Berlin", "2024-10-26T22:00Z"),
        ("America/Chicago", "2024-11-03T04:00Z"),
        ("Australia/Sydney", "2024-04-06T13:00Z"),
    ],
)
def test_daylight_saving(zone, start, minutes, order):
    steps = range(0, 7 * 60, minutes)
    moments = [datetime.fromisoformat(start) + timedelta(minutes=m) for m in steps]
    local = [moment.astimezone(ZoneInfo(zone)) for moment in moments]
    times = [f"{moment:%Y-%m-%d %H:%M}" for moment in local][::order]
    log = read(*times, zone=zone)
    assert log.t.tolist() == [60 * m for m in steps]
    assert [t.isoformat() for t in log.timestamps()] == [t.isoformat() for t in local]
    assert "--zone" in " ".join(read(*times).report.notes)


def test_local_times_that_a_zone_cannot_place():
    with pytest.raises(LogError, match="does not exist in Europe/Berlin"):
        read("2024-03-31 02:30", zone="Europe/Berlin")
    sorted_twice = (f"2024-10-27 {time}" for time in ("01:30", "02:00", "02:00", "02:30", "02:30"))
    with pytest.raises(LogError, match="does not tell the two apart"):
        read(*sorted_twice, zone="Europe/Berlin")
    lone = read("2024-10-27 01:00", "2024-10-27 02:30", zone="Europe/Berlin")
    assert "taken to be in the first" in lone.report.notes[0]
