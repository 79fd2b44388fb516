"""Files of one plant joined by time, and choices remembered for the next file."""

import numpy as np
import pytest
from numpy.testing import assert_equal

from tests.core.logs.helpers import read, said, series
from vdv_core.logs import LogError, join_logs, one_plant, read_files


def file(header, times, value="{}", day=14):
    rows = (f"2024-03-{day} 10:00:{t:02},{value.format(t)}\n" for t in times)
    return (f"Time,{header}\n" + "".join(rows)).encode()


ANALYZER = file("CB,Flow", range(10, 20), "{0},1.{0}")
LAB = file("CA", (5, 15))


def test_joined_files_are_the_table_that_has_them_all():
    (log,) = read_files([ANALYZER, LAB])
    rows = "".join(f"@{t},{t if t == 15 else ''},{t},1.{t}\n" for t in range(10, 20))
    whole = read(f"Time,CA,CB,Flow\n@05,5,,\n{rows}")
    assert_equal([log.t, log.readings, log.inputs], [whole.t, whole.readings, whole.inputs])
    assert log.start == whole.start


@pytest.mark.parametrize(
    ("other", "joined"),
    [
        (LAB, True),
        (file("CB", (11, 18)), True),
        (file("Flow SP", (12,)), True),
        (file("CA", (5, 15), day=15), False),
        (file("CB", range(10, 20), "2.{}"), False),
        (b"t,CA\n0,1\n", False),
    ],
)
def test_which_files_are_one_plants(other, joined):
    assert one_plant([read_log_of(ANALYZER), read_log_of(other)]) == joined
    assert len(read_files([ANALYZER, other])) == 2 - joined


def read_log_of(data):
    return read_files([data], partial=True)[0]


def test_each_day_joins_its_own_lab():
    days = [LAB, file("CA", (5, 15), day=15), ANALYZER, file("CB", range(9, 20), day=15)]
    assert [(log.start.day, log.t.size) for log in read_files(days)] == [(14, 11), (15, 12)]


@pytest.mark.parametrize(
    ("header", "columns"), [("CB", {}), ("CB", {"lab_cb": "CB"}), ("GC", {"lab_cb": "GC"})]
)
def test_the_labs_readings_are_a_second_sensor(header, columns):
    (log,) = read_files([file(header, (11, 18), "0.{}"), ANALYZER], columns=columns)
    assert log.sensors == ("ca", "cb", "f", "lab_cb")
    assert series(log)["lab_cb"] == {1: 0.11, 8: 0.18}
    assert series(log)["cb"] == {t - 10: t for t in range(10, 20)}


def test_an_option_applies_to_the_file_that_it_suits():
    files = [file("AI204", range(10, 20), "{}000"), file("CB [mol/L]", (11, 18), "0.9")]
    (log,) = read_files(files, columns={"cb": "AI204"}, units={"cb": "mM"}, held="cb")
    assert series(log) == {"cb": {t - 10: t for t in range(10, 20)}, "lab_cb": {1: 0.9, 8: 0.9}}
    with pytest.raises(LogError, match="no column 'AI9'"):
        read_files([ANALYZER, LAB], columns={"ca": "AI9"})


def test_an_old_set_point_holds_from_the_start():
    (log,) = read_files([file("Flow SP", (1, 2), day=10), ANALYZER])
    assert (log.t[-1], series(log)["f_set"]) == (9, {0: 2})


def test_exports_that_overlap_count_once():
    (log,) = read_files([file("CB", range(5)), file("CB", range(3, 8))], join=True)
    assert log.of("cb").tolist() == list(range(8))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (b"t,CA\n0,1\n", "no timestamps"),
        (b"t,CA\n2024-03-14T10:00:12Z,1\n", "--zone"),
        (file("CB [%]", (11, 18)), "convert"),
    ],
)
def test_what_cannot_be_joined(other, message):
    with pytest.raises(LogError, match=message):
        join_logs([read_log_of(ANALYZER), read_log_of(other)])


def test_held_is_proposed_where_it_is_evident():
    rows = zip(range(30), np.repeat([1.13, 1.19, 1.02, 1.11, 1.27], 6), strict=True)
    text = "t,CB,F\n" + "".join(f"{t},{x},0.1\n" for t, x in rows)
    assert read(text).report.held == ("cb",)
    assert read(text, held="cb").report.held == ()


SAID = {"columns": {"cb": 3}, "units": {"cb": "mM", "f": "L/min"}, "held": "cb", "missing": -1}
MONDAY = read("t,Flow,AI204\n@00,6,5\n", zone="UTC", **SAID).about.choices


def test_choices_are_plain_texts_and_serve_the_next_file():
    assert MONDAY == {
        "column.cb": "AI204",
        "unit.cb": "mmol/L",
        "column.f": "Flow",
        "unit.f": "L/min",
        "held": "cb",
        "missing": "-1",
        "zone": "UTC",
    }
    log = read("AI204,t,Flow\n7,@00,60\n7,@01,-1\n", remembered=MONDAY)
    assert series(log) == {"cb": {0: 0.007}, "f": {0: 1}}
    assert (log.about.choices, log.start.tzname()) == (MONDAY, "UTC")


def test_they_give_way_to_other_headers_and_to_options():
    log = read("t,CB,Flow [L/s]\n@00,7,60\n", remembered=MONDAY)
    assert series(log) == {"cb": {0: 7}, "f": {0: 60}}
    assert "'AI204', which was CB before" in said(log)
    options = {"columns": {"ca": "AI204"}, "units": {"f": "L/s"}}
    log = read("t,AI204,Flow\n@00,7,60\n", remembered=MONDAY, **options)
    assert series(log) == {"ca": {0: 7}, "f": {0: 60}}
