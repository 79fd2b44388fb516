"""xls and ods: where the cells stand, and sizes that are refused before they are allocated."""

import pytest

from tests.core.logs import containers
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
