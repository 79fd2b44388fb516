"""xlsx: typed cells, sheets, formulas, and sizes after unpacking."""

import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from numpy.testing import assert_equal
from openpyxl import Workbook

from vdv_core.logs import MAX_ROWS, MAX_UNPACKED_BYTES, LogError, read_log


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def saved(book, old=b"", new=b""):
    """The file's bytes, with `old` replaced in the first sheet's XML."""
    first, second = io.BytesIO(), io.BytesIO()
    book.save(first)
    with (
        zipfile.ZipFile(first) as source,
        zipfile.ZipFile(second, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            data = source.read(name)
            if old and name.endswith("sheet1.xml"):
                assert old in data
                data = data.replace(old, new)
            target.writestr(name, data)
    return second.getvalue()


@pytest.mark.parametrize(
    "times",
    [
        (10, 100),
        (datetime(2024, 3, 1, 23, 59), datetime(2024, 3, 2, 0, 0, 30)),
        (datetime(2024, 3, 1, 12), 45352.5 + 90 / 86400),
        (time(10), time(10, 1, 30)),
        (time(23, 59), datetime(1900, 1, 1, 0, 0, 30)),
        (timedelta(hours=30), timedelta(hours=30, seconds=90)),
    ],
)
def test_kinds_of_time_cell(times):
    log = read_log(saved(workbook(["time", "CB"], [times[0], 1.118], [times[1], "1,5"])))
    assert (log.t.tolist(), log.readings[:, 1].tolist()) == ([0, 90], [1.118, 1.5])


def test_title_units_date_and_time_and_error_cells():
    book = workbook(
        ["Run 7"],
        [],
        [None, "Date", "Time", "Flow"],
        [None, None, None, "L/min"],
        [None, date(2024, 3, 1), time(10), "#N/A"],
        [None, date(2024, 3, 2), time(10), 6],
    )
    log = read_log(saved(book))
    assert (log.t.tolist(), log.report.origin) == ([0, 86400], "2024-03-01T10:00:00")
    assert_equal(log.readings[:, 2], [np.nan, 0.1])
    assert "row 5 ('#N/A')" in " ".join(log.report.notes)


def test_the_first_sheet_with_a_log_is_read():
    book = workbook(["About this run"], ["Batch", 7])
    for name, value in (("Old", 1), ("Monday", 2), ("Tuesday", 3)):
        sheet = book.create_sheet(name)
        sheet.append(["t", "F"])
        sheet.append([0, value])
    book["Old"].sheet_state = "hidden"
    log = read_log(saved(book))
    assert (log.readings[0, 2], log.report.format) == (2, "xlsx, sheet 'Monday'")
    assert "'Old'" in log.report.notes[0]
    assert "'Tuesday'" in log.report.notes[1]


def test_formulas():
    book = workbook(["t", "F"], [0, "=1+1"])
    formula = b"<f>1+1</f><v />"
    assert read_log(saved(book, formula, b"<f>1+1</f><v>2</v>")).readings[0, 2] == 2
    for data in (saved(book), saved(book, formula, b"<f>1+1</f><v>0</v>")):
        with pytest.raises(LogError, match="Row 2, column 'F', is a formula with no saved result"):
            read_log(data)
    blank = saved(book, b"><f>1+1</f>", b' t="str"><f>""</f>')
    assert np.isnan(read_log(blank).readings).all()
    unused = workbook(["t", "F", "check"], [0, 1, "=1+1"], ["Mean", "=AVERAGE(B2)"])
    assert read_log(saved(unused)).readings[:, 2].tolist() == [1]


def test_a_wrong_declared_size_cuts_no_row():
    data = saved(workbook(["t", "F"], [0, 1], [5, 2]), b'ref="A1:B3"', b'ref="A1:A1"')
    assert read_log(data).t.tolist() == [0, 5]


def test_a_far_away_cell():
    book = workbook(["t", "F"], [0, 1])
    book.active["XFD1048576"] = "x"
    log = read_log(saved(book))
    assert log.t.tolist() == [0]
    assert "row 1048576" in log.report.notes[0]


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        (b"<row><c><v>1</v></c></row>", MAX_ROWS + 1000, "more than 250,000 rows"),
        (b" ", MAX_UNPACKED_BYTES, "unpacks to more than 128 MiB"),
        (b"<row>" + b"<c/>" * 1000 + b"</row>", 7_000, "3,000,000 cells"),
        (b"<row>" + b"<c/>" * 6_000_000 + b"</row>", 1, "more cells than a sheet can"),
        (b'<row r="999999999999"/>', 1, "too large an area"),
        (b"<row", 1, "not a readable xlsx"),
    ],
    ids=["rows", "bytes", "cells", "one row", "area", "damage"],
)
def test_refusals(piece, count, message):
    data = saved(workbook(["t", "F"], [0, 1]), b"</sheetData>", piece * count + b"</sheetData>")
    with pytest.raises(LogError, match=message):
        read_log(data)


def test_a_long_table_may_have_more_lines_than_a_log_has_rows(monkeypatch):
    monkeypatch.setattr("vdv_core.logs.files.archive.MAX_ROWS", 10)
    rows = [[t, tag, t] for t in range(200) for tag in ("CA", "CB")]
    assert read_log(saved(workbook(["t", "Tag", "Value"], *rows))).t.size == 200


def test_another_zip_archive():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("log.csv", "t,F\n0,1\n")
    with pytest.raises(LogError, match="unpack it"):
        read_log(data.getvalue())
