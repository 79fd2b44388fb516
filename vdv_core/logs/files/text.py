"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from vdv_core.logs.cells.headers import roles_in
from vdv_core.logs.cells.sheet import Cell, Row, Sheet, is_data
from vdv_core.logs.limits import HEAD_ROWS, MAX_COLUMNS, MAX_LINES, TOO_MANY_ROWS
from vdv_core.logs.log import LogError
from vdv_core.logs.states import Roles
from vdv_core.wording import rows_text

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8", "UTF-8"),
)
# Commas come late: in a file that has another delimiter throughout, they are decimal marks.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas", " ": "spaces"}
_DECLARATION = re.compile(r'"?sep=([^\r\n"\w])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1a]")
_LETTER = re.compile(r"[^\W\d]")
_SAMPLE = 2**18  # characters


def open_text(data: bytes, roles: Roles, notes: list[str]) -> Sheet:
    text, encoding = _decode(data, notes)
    # Loggers pad with NULs, and DOS ends a file with Ctrl-Z.
    text = _INVISIBLE.sub("", text.rstrip("\0\x1a"))
    if "\0" in text or len(_CONTROL.findall(text, 0, 2000)) > 8 or text.startswith("%PDF"):
        raise LogError("The file holds binary data, not a table: save it as CSV or xlsx.")
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\")", text[:200], re.IGNORECASE):
        raise LogError("The file is HTML, XML or JSON, not a table: save it as CSV or xlsx.")
    if declared := _DECLARATION.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE], roles)
    name = _DELIMITERS.get(delimiter, f"delimiter {delimiter!r}")
    return Sheet(_rows(text, delimiter, notes), f"{encoding} text, {name}", delimiter)


def _decode(data: bytes, notes: list[str]) -> tuple[str, str]:
    for mark, codec, name in _MARKS:
        if data.startswith(mark):
            return data.decode(codec, "replace"), name
    # Without a mark, UTF-16 shows in the zero half of each digit and Latin letter.
    start = data[:2000].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return data.decode("utf-16-le" if odd > even else "utf-16-be", "replace"), "UTF-16"
    try:
        return data.decode("utf-8"), "UTF-8"
    except UnicodeDecodeError:
        notes.append(
            "The file is not UTF-8 and was read as Windows-1252. Another code page would change "
            "letters in the headers, but no number."
        )
        return data.decode("cp1252", "replace"), "Windows-1252"


def _delimiter(sample: str, roles: Roles) -> str:
    def fit(delimiter: str) -> tuple[int, bool]:
        if delimiter not in sample:
            return 0, False
        rows: list[list[str]] = []
        with suppress(csv.Error):  # reported when the rows are read
            reader = csv.reader(
                io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True
            )
            rows.extend(islice(filter(any, reader), HEAD_ROWS))
        worded = (row for row in rows if len(row) > 1 and _LETTER.search("".join(row)))
        named = max((len(roles_in(row[:MAX_COLUMNS], roles)) for row in worded), default=0)
        throughout = 2 * sum(len(row) > 1 for row in rows) > len(rows)
        return (named if named > 1 else 0), throughout

    fits = {delimiter: fit(delimiter) for delimiter in "\t;|,"}
    best = max(fits, key=fits.__getitem__)
    if any(fits[best]):
        return best
    return " " if all(fit(" ")) else max(",;\t|", key=sample.count)


def _rows(text: str, delimiter: str, notes: list[str]) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    end = 0
    spanning = []
    try:
        for record in reader:
            number, end = end + 1, reader.line_num
            if end > MAX_LINES:
                raise LogError(TOO_MANY_ROWS)
            if len(record) > MAX_COLUMNS:
                raise LogError(
                    f"Row {number} has more than {MAX_COLUMNS:,} columns: "
                    "keep only the time and the sensors."
                )
            if end > number:
                _check_quotes(record, number, delimiter)
                if any(map(is_data, record)):  # headers often wrap
                    spanning.append(number)
            cells: list[Cell] = list(map(str.strip, record))
            if any(cells):
                yield number, cells
    except csv.Error:
        raise LogError(
            f"Row {end + 1} has a very long cell, or a quotation mark that is not closed: "
            "correct that row."
        ) from None
    if spanning:
        notes.append(f"Quoted text over several lines was read as one cell: {rows_text(spanning)}.")


def _check_quotes(record: list[str], number: int, delimiter: str) -> None:
    """Refuse a quoted cell that has swallowed rows of the table."""
    for cell in record:
        for line in cell.splitlines()[1:]:
            if line.count(delimiter) >= max(1, len(record) - 1) and re.search(r"\d", line):
                raise LogError(
                    f"Row {number} has a quotation mark that is not closed in that row: "
                    "close it or remove it."
                )
