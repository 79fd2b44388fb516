"""A look inside a zipped workbook, so that one too large is refused before its XML is parsed."""

import io
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

from vdv_core.logs.cells.sheet import Merge
from vdv_core.logs.limits import (
    MAX_LINES,
    MAX_MERGES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_CELLS,
    TOO_MANY_ROWS,
)
from vdv_core.logs.log import LogError

_MAX_PARTS = 2_000
_MAX_STYLE_ELEMENTS = 500_000  # styles are parsed whole, and slowly
_MAX_ROW_ELEMENTS = 300_000  # so is a row, which has at most 16,384 cells
_CHUNK = 2**20
_OVERLAP = 64
_EMPTY_RESULT = re.compile(rb"f>\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></|</(?:\w+:)?c>)")
_ZERO_RESULT = re.compile(rb"f><v>0</v>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGE = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})\D")
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL = b"http://schemas.openxmlformats.org/"
_STRICT_NAMES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
WAY_OUT = "copy the log alone to a new workbook, or save it as CSV."


@dataclass
class Part:
    """What a pass over the bytes of one part of an xlsx file shows."""

    elements: int = 0
    rows: int = 0
    merges: set[Merge] = field(default_factory=set)
    empty_results: bool = False  # of formulas
    zero_results: bool = False
    recalculates: bool = False  # on loading, so that a result of 0 is a placeholder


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


def survey(data: bytes) -> dict[str, Part]:
    """The parts of an xlsx file, by name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = set(archive.namelist())
        if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
            raise LogError(
                "The file is a zip archive, or a spreadsheet other than xlsx, xls and ods: "
                "unpack it, or save it as xlsx or CSV."
            )
        check_parts(archive.infolist())
        parts, elements = {}, 0
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                part = parts[entry.filename] = _survey_part(stream)
            elements += part.elements
            # A cell is two elements, itself and its value.
            if elements > 2 * MAX_WORKBOOK_CELLS + MAX_ROWS:
                raise LogError(
                    f"The workbook has more than about {MAX_WORKBOOK_CELLS:,} cells: {WAY_OUT}"
                )
            if "styles" in entry.filename and part.elements > _MAX_STYLE_ELEMENTS:
                raise LogError(f"The workbook has too many cell styles: {WAY_OUT}")
    return parts


def _survey_part(stream: IO[bytes]) -> Part:
    part, tail = Part(), b""
    in_row, is_sheet = 0, False
    while chunk := stream.read(_CHUNK):
        window, tail = tail + chunk, chunk[-_OVERLAP:]
        part.elements += _elements(chunk)
        *ended, open_row = chunk.split(b"row>")
        # Rows that are only formatted have no value to close.
        part.rows += sum(b"v>" in row or b"is>" in row for row in ended)
        if part.rows > MAX_LINES:
            raise LogError(TOO_MANY_ROWS)
        is_sheet = is_sheet or b"sheetData" in window
        in_row = (0 if ended else in_row) + _elements(open_row) - open_row.count(b"row ")
        in_row -= open_row.count(b"mergeCell ")
        if is_sheet and in_row > _MAX_ROW_ELEMENTS:
            raise LogError(f"A row of the workbook has more cells than a sheet can: {WAY_OUT}")
        part.merges.update(
            Merge(int(top), _column(left), int(bottom), _column(right))
            for left, top, right, bottom in _MERGE.findall(window)
        )
        check_merges(len(part.merges))
        part.empty_results |= bool(_EMPTY_RESULT.search(window))
        part.zero_results |= bool(_ZERO_RESULT.search(window))
        part.recalculates |= bool(_RECALCULATE.search(window))
    return part


def check_merges(count: int) -> None:
    if count > MAX_MERGES:
        raise LogError(f"A sheet has more than {MAX_MERGES:,} merged cells: {WAY_OUT}")


def _elements(xml: bytes) -> int:
    return xml.count(b"<") - xml.count(b"</")


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
