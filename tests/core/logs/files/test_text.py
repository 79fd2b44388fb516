"""Encodings, delimiters, and what stands around the table. The data are made up."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vdv_core.logs import MAX_BYTES, MAX_ROWS, Column, LogError, read_log

CLEAN = "time [min],CB [mol/m³],F [L/h]\n0,1118.5,360\n0.5,,342\n2,1120.25,\n"
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_clean(log):
    assert log.t.tolist() == [0, 30, 120]
    assert_allclose(
        log.readings, [[np.nan, 1.1185, 0.1], [np.nan, np.nan, 0.095], [np.nan, 1.12025, np.nan]]
    )


def test_clean_file_and_its_report(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(CLEAN, encoding="utf-8")
    assert_clean(read_log(str(path)))
    report = read_log(path).report
    assert report.columns == (
        Column("time", 1, "time [min]", "min", True, 3),
        Column("cb", 2, "CB [mol/m³]", "mol/m³", True, 2),
        Column("f", 3, "F [L/h]", "L/h", True, 2),
    )
    assert (report.rows_used, report.rows_skipped, report.origin) == (3, 0, None)
    assert (report.format, report.ignored, report.notes) == ("UTF-8 text, commas", (), ())


@pytest.mark.parametrize(
    "codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(codec):
    assert_clean(read_log(EUROPEAN.encode(codec)))


def test_format_phrase():
    report = read_log(EUROPEAN.encode("utf-16")).report
    assert report.format == "UTF-16 text, semicolons, decimal commas"


def test_another_code_page_changes_no_number():
    log = read_log("Время;Расход\n0;0,5\n".encode("cp1251"), columns={"time": 1, "f": 2})
    assert log.readings[0, 2] == 0.5
    assert "Windows-1252" in log.report.notes[0]


SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "sep line": "sep=;\r\n" + EUROPEAN,
    "CR": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "padding": CLEAN.replace(",", " , "),
    "trailing commas": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "trailing NULs": CLEAN + "\0\0\0",
    "quoted commas": HEADER + '\n0,"1118,5",360\n"0,5",,342\n2,"1120,25",\n',
    "units row": "t,C_B,Flow\nmin,[mol/m3],(l/hr)\n" + BODY,
    "units above": "min,mM,L/h\nt,CB,F\n" + BODY,
    "header on two lines": '"time\n[min]","CB\n[mM]","F\n[L/h]"\n' + BODY,
    "commas in headers": "t, min;CB, mmol/L;F, L/h\n" + EUROPEAN.split("\n", 1)[1],
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_forms_that_need_no_note(text):
    log = read_log(text.encode())
    assert_clean(log)
    assert log.report.notes == ()


NOTED = [
    ("Reactor 3; run 7\nTime,10:00,Flow,0.1\n\n" + CLEAN, 0, "header was skipped: rows 1 and 2"),
    ("2024-03-01\n" + CLEAN, 0, "header was skipped: row 1"),
    (CLEAN + "Mean,1119,351\n3 rows\n", 2, "rows 5 and 6 ('Mean' and '3 rows')"),
    (CLEAN + "Exported 2024-03-01 10:00:00\n", 1, "skipped: row 5"),
    (CLEAN + ",1119,351\n", 1, "skipped: row 5"),
    (CLEAN + HEADER, 1, "skipped: row 5"),
    ("t,CB,F\nSample time,Product B,Feed pump\nmin,mM,L/h\n" + BODY, 1, "skipped: row 2"),
    (CLEAN.replace("1120.25,", "1120.25"), 0, "fewer cells"),
    (CLEAN.replace("342", "342,valve stuck"), 0, "not read: row 3"),
    (f"id,{HEADER}\na,0,1118.5,360\nb,0.5,,342\nc,2,1120.25,\nMean,0.8,1119,351", 1, "'Mean'"),
]


@pytest.mark.parametrize(("text", "skipped", "note"), NOTED)
def test_what_is_skipped_is_reported(text, skipped, note):
    log = read_log(text.encode())
    assert_clean(log)
    assert log.report.rows_skipped == skipped
    assert note in " ".join(log.report.notes)


def test_columns_aligned_with_spaces():
    assert read_log(b"  t   CB\n  0  1.5\n 10  2.5 \n").readings[:, 1].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"t,CB\n", "add rows"),
        (b"t,CB\n0,1,5\n", "Row 2 has 3 cells and the header has 2"),
        (b"t,CB,state\n0,1,5,ok\n", "Row 2 has 4 cells"),
        (b"t CA CB\n0 1 2\n1   2\n", "Row 3 has 2 cells"),
        (b't,CB,note\n0,1,"open\n1,2,\n2,3,\n', "Row 2 has a quotation mark"),
        (b"t,CA,CB\n0,1,2\nt,CB,CA\n1,2,1\n", "Row 3 starts another table"),
        (b"t,F\ns,L/s\n0,1\ns,L/h\n1,3600\n", "Row 4 starts another table"),
        (b"t,CB\n0,1\n9,2\n\nCount,Mean\n2,1.5\n", "Row 5 starts a table of statistics"),
        (b'"t,CB"\n"0,1"\n', "Each row is one cell"),
        (
            b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100),
            "not a readable xls workbook, or has a password",
        ),
        (bytes(range(256)) * 4, "binary"),
        (b"<html><table>", "HTML"),
    ],
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(LogError, match=message):
        read_log(data)


def test_missing_file(tmp_path):
    with pytest.raises(LogError, match="Cannot read"):
        read_log(tmp_path / "absent.csv")


def test_size_limits():
    full = b"t,F\n" + b"0,1\n" * MAX_ROWS
    assert read_log(full).report.rows_used == MAX_ROWS
    with pytest.raises(LogError, match="more than 250,000 rows"):
        read_log(full + b"0,1\n")
    with pytest.raises(LogError, match="larger than 32 MiB"):
        read_log(bytes(MAX_BYTES + 1))
