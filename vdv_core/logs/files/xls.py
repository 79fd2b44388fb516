"""The records of an xls workbook: its size, and what calamine does not show."""

import io
import struct
from collections.abc import Iterator
from datetime import datetime

from vdv_core.logs.cells.sheet import UNCALCULATED, Merge, Sheet
from vdv_core.logs.files.archive import check_merges
from vdv_core.logs.files.calamine import EPOCH, Hidden, check_size, sheets
from vdv_core.logs.files.xlsx import check_sheet_count, damage

_END, _SHEET, _DIMENSIONS, _MANY_NUMBERS, _STRINGS = 0x0A, 0x85, 0x200, 0xBD, 0xFC
_FORMULA, _TRUTH_OR_ERROR, _MERGES, _DATE_SYSTEM = 0x06, 0x205, 0xE5, 0x22
_CELLS = {_FORMULA, 0xD6, 0xFD, 0x203, 0x204, _TRUTH_OR_ERROR, 0x27E, _MANY_NUMBERS}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_AN_ERROR, _EMPTY = 2, 3  # kinds of a formula's result
_EMPTY_TEXT = b"\x17\x00"  # the token for "" in a formula


def open_xls(data: bytes, notes: list[str]) -> list[Sheet]:
    import olefile

    with damage("xls"):
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            name = "Workbook" if container.exists("Workbook") else "Book"
            if container.get_size(name) > len(data):
                raise ValueError("a stream longer than its file")
            stream = container.openstream(name).read()
        starts, epoch = [], EPOCH
        for kind, record in _records(stream, 0):
            if kind == _SHEET:
                starts.append(int.from_bytes(record[:4], "little"))
            elif kind == _STRINGS and int.from_bytes(record[4:8], "little") > len(stream):
                raise ValueError("more strings than bytes")
            elif kind == _DATE_SYSTEM and record[0]:
                epoch = datetime(1904, 1, 1)
        check_sheet_count(len(starts))
        area = 0
        for start in starts:
            area += _area(stream, start)
            check_size(area)
        return sheets(data, "xls", [_hidden(stream, start) for start in starts], epoch, notes)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record, up to the end of the part that begins `at`."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _area(stream: bytes, start: int) -> int:
    height = width = 0
    for kind, record in _records(stream, start):
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", record)
            count = len(record) // 6 if kind == _MANY_NUMBERS else 1
            height, width = max(height, row + 1), max(width, column + count)
        elif kind == _DIMENSIONS:  # calamine reserves what this declares
            form = "<IIHH" if len(record) == 14 else "<HHHH"
            top, bottom, left, right = struct.unpack_from(form, record)
            if top > bottom or left > right:
                raise ValueError("a sheet that ends before it begins")
            check_size(bottom * right)
    return height * width


def _hidden(stream: bytes, start: int) -> Hidden:
    hidden, empty, calculated = Hidden(), [], False
    for kind, record in _records(stream, start):
        if kind == _MERGES:
            for top, bottom, left, right in struct.iter_unpack("<HHHH", record[2:]):
                hidden.merges.append(Merge(top + 1, left, bottom + 1, right))
            check_merges(len(hidden.merges))
        elif kind == _TRUTH_OR_ERROR and record[7]:
            row, column = struct.unpack_from("<HH", record)
            hidden.add(row + 1, column, _ERRORS.get(record[6], "#N/A"))
        elif kind == _FORMULA:
            row, column = struct.unpack_from("<HH", record)
            result = record[6] if record[12:14] == b"\xff\xff" else None
            if result == _AN_ERROR:
                hidden.add(row + 1, column, _ERRORS.get(record[8], "#N/A"))
            if result == _EMPTY:
                empty.append((row + 1, column))
            calculated |= result != _EMPTY or _EMPTY_TEXT in record[22:]
    # A program that cannot calculate saves "" for every formula, also for one that cannot give it.
    for row, column in [] if calculated else empty:
        hidden.add(row, column, UNCALCULATED)
    return hidden
