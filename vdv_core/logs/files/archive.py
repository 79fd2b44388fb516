"""A look inside a zipped workbook, so that one too large is refused before its XML is parsed."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass

from vdv_core.logs.limits import (
    HEAD_ROWS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_CELLS,
    TOO_MANY_ROWS,
)
from vdv_core.logs.log import LogError

_MAX_PARTS = 2_000
_MAX_STYLE_ELEMENTS = 500_000  # styles are parsed whole, and slowly
_CHUNK = 2**20
_OVERLAP = 64
_EMPTY_RESULT = re.compile(rb"f>\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></|</(?:\w+:)?c>)")
_ZERO_RESULT = re.compile(rb"f><v>0</v>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL = b"http://schemas.openxmlformats.org/"
_STRICT_NAMES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
WAY_OUT = "copy the log alone to a new workbook, or save it as CSV."


@dataclass(frozen=True)
class Formulas:
    """Whether formulas may lack a result, and whether a result of 0 is a placeholder."""

    empty: bool
    zero: bool


def is_ods(data: bytes) -> bool:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        return "content.xml" in names and "[Content_Types].xml" not in names
    return False  # the reader of xlsx reports the damage


def check_parts(parts: list[zipfile.ZipInfo]) -> None:
    # zipfile stops at a part's declared size, so a false size cannot get past this.
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise LogError(
            f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB: {WAY_OUT}"
        )
    if len(parts) > _MAX_PARTS:
        raise LogError(f"The workbook has more than {_MAX_PARTS:,} parts: {WAY_OUT}")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise zipfile.BadZipFile("a compression that workbooks do not allow")


def without_strict_names(data: bytes) -> bytes:
    """Strict Open XML differs, for a reader of cells, only in the names of its schemas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if not any(_STRICT in archive.read(n) for n in names if n.endswith("workbook.xml")):
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in dict.fromkeys(names):
                part = archive.read(name)
                for strict, usual in _STRICT_NAMES.items():
                    part = part.replace(_STRICT + strict, _USUAL + usual)
                target.writestr(name, part)
    return copy.getvalue()


def survey(data: bytes) -> Formulas:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        names = set(archive.namelist())
        if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
            raise LogError(
                "The file is a zip archive, or a spreadsheet other than xlsx, xls and ods: "
                "unpack it, or save it as xlsx or CSV."
            )
        check_parts(parts)
        elements = 0
        empty = zero = recalculate = False
        for part in parts:
            rows, before, tail = 0, elements, b""
            with archive.open(part) as stream:
                while chunk := stream.read(_CHUNK):
                    elements += chunk.count(b"<") - chunk.count(b"</")
                    # Rows that are only formatted have no value to close.
                    rows += sum(b"v>" in row or b"is>" in row for row in chunk.split(b"row>")[:-1])
                    if rows > MAX_ROWS + HEAD_ROWS:
                        raise LogError(TOO_MANY_ROWS)
                    window, tail = tail + chunk, chunk[-_OVERLAP:]
                    empty = empty or bool(_EMPTY_RESULT.search(window))
                    zero = zero or bool(_ZERO_RESULT.search(window))
                    recalculate = recalculate or bool(_RECALCULATE.search(window))
            # A cell is two elements, itself and its value.
            if elements > 2 * MAX_WORKBOOK_CELLS + MAX_ROWS:
                raise LogError(
                    f"The workbook has more than about {MAX_WORKBOOK_CELLS:,} cells: {WAY_OUT}"
                )
            if "styles" in part.filename and elements - before > _MAX_STYLE_ELEMENTS:
                raise LogError(f"The workbook has too many cell styles: {WAY_OUT}")
    return Formulas(empty, zero and recalculate)
