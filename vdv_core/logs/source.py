"""From a path or bytes to the one table that holds the log."""

import os
from collections.abc import Sequence
from pathlib import Path

from vdv_core.errors import quoted
from vdv_core.logs.layout import Layout, find_layout
from vdv_core.logs.limits import MAX_BYTES
from vdv_core.logs.model import LogError
from vdv_core.logs.text import open_text
from vdv_core.logs.workbook import open_workbook
from vdv_core.wording import rows_text, values_text

Source = str | os.PathLike[str] | bytes


def find_table(source: Source, names: Sequence[str], notes: list[str]) -> Layout:
    """`names` are header texts that the user has given roles."""
    data = _bytes(source)
    if len(data) > MAX_BYTES:
        raise LogError(
            f"The file is larger than {MAX_BYTES // 2**20} MiB: split it, or keep only the "
            "time and the sensors."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise LogError(
            "The file is an old Excel workbook (xls) or has a password: "
            "save it as xlsx without a password, or as CSV."
        )
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = open_workbook(data, notes)
    else:
        sheets = [open_text(data, notes)]
    layouts = [find_layout(sheet, names) for sheet in sheets if sheet.head]
    if not layouts:
        raise LogError("The file is empty: a log needs a header and a row for each time.")
    best = max(layouts, key=lambda layout: (layout.has_data, layout.recognised))
    if others := [layout.sheet.name for layout in layouts if layout is not best]:
        notes.append(
            f"Only sheet {quoted(best.sheet.name)} was read, not {values_text(others)}. "
            "To read another, move it to the front or save it alone."
        )
    if best.above:
        notes.append(
            f"What stands above the header was skipped: {rows_text(n for n, _ in best.above)}."
        )
    return best


def _bytes(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    try:
        with Path(source).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise LogError(f"Cannot read {quoted(os.fspath(source), 200)}: {reason}.") from None
