"""The sheets of xls and ods workbooks as rows of cells.

calamine allocates every sheet's whole rectangle as it opens such a file, so the rectangles and
their text are measured first.
"""

import io
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from xml.parsers import expat

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Row, Sheet
from vdv_core.logs.files.archive import WAY_OUT, check_parts
from vdv_core.logs.files.xlsx import as_cell, check_sheet_count, damage
from vdv_core.logs.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_CELLS
from vdv_core.logs.log import LogError

_MAX_AREA = 2 * MAX_WORKBOOK_CELLS  # cells and the gaps between them, at 32 bytes each
_EPOCH = datetime(1899, 12, 30)

# The records of an xls file that matter here.
_END, _SHEET, _DIMENSIONS, _MANY_NUMBERS, _STRINGS = 0x0A, 0x85, 0x200, 0xBD, 0xFC
_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _MANY_NUMBERS}


def open_xls(data: bytes) -> list[Sheet]:
    import olefile

    with damage("xls"):
        with olefile.OleFileIO(io.BytesIO(data)) as container:
            name = "Workbook" if container.exists("Workbook") else "Book"
            if container.get_size(name) > len(data):
                raise ValueError("a stream longer than its file")
            _measure_xls(container.openstream(name).read())
        return _sheets(data, "xls")


def open_ods(data: bytes) -> list[Sheet]:
    with damage("ods"):
        copy = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as target:
            check_parts(archive.infolist())
            # calamine gets a copy, since it would unpack a part past its declared size.
            for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
                target.writestr(name, archive.read(name))
            with archive.open("content.xml") as content:
                _OdsExtent().measure(content)
        return _sheets(copy.getvalue(), "ods")


def _sheets(data: bytes, kind: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    check_sheet_count(len(book.sheet_names))
    return [
        Sheet(
            _rows(book, page.name, kind),
            f"{kind}, sheet {quoted(page.name)}",
            name=page.name,
            hidden=page.visible != SheetVisibleEnum.Visible,
        )
        for page in book.sheets_metadata
        if page.typ == SheetTypeEnum.WorkSheet
    ]


def _rows(book: Any, name: str, kind: str) -> Iterator[Row]:
    with damage(kind):
        page = book.get_sheet_by_name(name)
        if page.start is None:
            return
        margin = [""] * page.start[1]  # calamine leaves out the empty columns on the left
        for number, row in enumerate(page.iter_rows(), 1):
            if row.count("") < len(row):
                cells = [as_cell(value, _EPOCH) for value in (margin + row)[:MAX_COLUMNS]]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    yield number, cells


def _check_size(area: int, characters: int = 0) -> None:
    if area > _MAX_AREA or characters > MAX_UNPACKED_BYTES:
        raise LogError(f"The workbook's cells are spread over too large an area: {WAY_OUT}")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record, up to the end of the part that begins `at`."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _measure_xls(stream: bytes) -> None:
    starts = []
    for kind, record in _records(stream, 0):
        if kind == _SHEET:
            starts.append(int.from_bytes(record[:4], "little"))
        elif kind == _STRINGS and int.from_bytes(record[4:8], "little") > len(stream):
            raise ValueError("more strings than bytes")
    check_sheet_count(len(starts))
    area = 0
    for start in starts:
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
                _check_size(bottom * right)
        area += height * width
        _check_size(area)


@dataclass
class _OdsExtent:
    """Follows the rows and cells of an ods file, any of which may stand for many."""

    area: int = 0  # of the finished sheets
    characters: int = 0
    height: int = 0
    width: int = 0
    row: int = 0
    column: int = 0
    rows_repeated: int = 1
    copies: int = 1  # of the cell that is open

    def measure(self, content: Any) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = lambda text: self._add_text(len(text))
        parser.StartDoctypeDeclHandler = self._refuse
        parser.ParseFile(content)

    def _refuse(self, *_: object) -> None:
        raise ValueError("a DTD, whose entities could expand without bound")

    def _add_text(self, length: int) -> None:
        self.characters += length * self.copies
        _check_size(self.area + self.height * self.width, self.characters)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        def count(key: str) -> int:
            return abs(int(attributes.get(key, 1)))

        if name in ("table:table-cell", "table:covered-table-cell"):
            repeated = count("table:number-columns-repeated")
            self.column += repeated
            self.copies = repeated * self.rows_repeated
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                self._add_text(sum(map(len, attributes.values())) // 2)
        elif name == "table:table-row":
            self.rows_repeated = count("table:number-rows-repeated")
            self.row, self.column = self.row + self.rows_repeated, 0
        elif name == "table:table":
            self.area += self.height * self.width
            self.height = self.width = self.row = 0
            self.copies = 1
        elif name == "text:s":
            self._add_text(count("text:c"))
