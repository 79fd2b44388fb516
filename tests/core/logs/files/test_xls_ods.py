"""xls and ods: where the cells stand, and sizes that are refused before they are allocated."""

import io

import numpy as np
import pytest
import xlwt
from numpy.testing import assert_equal

from tests.core.logs import containers
from tests.oracles import DATA
from vdv_core.logs import LogError, read_log

ROWS = [["t", "F"], [0, 1]]
CELL = '<table:table-cell office:value-type="float" office:value="1" {}/>'


@pytest.mark.parametrize("kind", containers.WORKBOOKS)
def test_rows_and_columns_keep_their_numbers(kind):
    rows = [[""], [""], ["", "t", "F"], ["", 0, "Bad"], ["", 5, 2]]
    report = read_log(containers.WORKBOOKS[kind]({"Log": rows})).report
    assert [column.index for column in report.columns] == [2, 3]
    assert "row 4 ('Bad')" in report.notes[0]


def test_the_empty_rows_that_pad_an_ods_sheet_cost_nothing():
    padding = (
        '<table:table-row table:number-rows-repeated="1048574">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    assert read_log(containers.ods({"Log": ROWS}, padding)).t.tolist() == [0]


def _oversized():
    far = [*ROWS, *[[]] * 65_000, [*[""] * 255, 1]]
    cells = CELL.format('table:number-columns-repeated="1000"')
    rows = f'<table:table-row table:number-rows-repeated="90000">{cells}</table:table-row>'
    return {"xls": containers.xls({"Log": far}), "ods": containers.ods({"Log": ROWS}, rows)}


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_vast_sheet_never_reaches_the_library_that_would_allocate_it(kind, monkeypatch):
    monkeypatch.delattr("python_calamine.CalamineWorkbook")
    with pytest.raises(LogError, match="too large an area"):
        read_log(_oversized()[kind])


SAVED = DATA / "spreadsheets"


@pytest.mark.parametrize(
    ("name", "hours"),
    [("hour-24.xls", [0, 12, 23, 24, 25, 36, 48]), ("epoch-1904.xls", [12, 23, 25, 36])],
)
def test_times_go_on_past_24_hours(name, hours):
    assert (read_log(SAVED / name).t / 3600 + hours[0]).tolist() == hours


def test_an_error_is_no_reading():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for i, row in enumerate([("t", "CB"), (0, 0.1), (10, 0.4), (20,)]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    sheet.row(3).set_cell_error(1, "#DIV/0!")
    book.save(file)
    for source in (SAVED / "error-cell.ods", file.getvalue()):
        log = read_log(source)
        assert_equal(log.of("cb")[:3], [0.1, 0.4, np.nan])
        assert "row 4 ('#DIV/0!')" in log.report.notes[0]


@pytest.mark.parametrize(("name", "row"), [("no-results.ods", 4), ("no-results.xls", 2)])
def test_a_formula_needs_its_result(name, row):
    with pytest.raises(LogError, match=f"Row {row}, column 'CB .* no saved result"):
        read_log(SAVED / name)


def test_a_formula_may_give_nothing():
    cell = '<table:table-cell table:formula="of:=&quot;&quot;"><text:p/></table:table-cell>'
    time = '<table:table-cell office:value-type="float" office:value="5"/>'
    data = containers.ods(
        {"Log": [["t", "CB"], [0, 1]]}, f"<table:table-row>{time}{cell}</table:table-row>"
    )
    assert_equal(read_log(data).of("cb"), [1, np.nan])


def test_columns_past_the_limit_are_noted():
    data = containers.ods({"Log": [["t", "CB", *[""] * 1000, "CA"], [0, 1, *[""] * 1000, 2]]})
    assert "beyond column 1,000 were not read: rows 1 and 2" in read_log(data).report.notes[0]
