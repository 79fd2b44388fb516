"""From a path or bytes to the sheets that the file holds."""

import os
from pathlib import Path

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Sheet
from vdv_core.logs.files.archive import is_ods
from vdv_core.logs.files.ods import open_ods
from vdv_core.logs.files.text import open_text
from vdv_core.logs.files.xls import open_xls
from vdv_core.logs.files.xlsx import open_workbook
from vdv_core.logs.limits import MAX_BYTES
from vdv_core.logs.log import LogError
from vdv_core.logs.states import Roles

Source = str | os.PathLike[str] | bytes


def open_sheets(source: Source, roles: Roles, notes: list[str]) -> list[Sheet]:
    """Those that hold something, hidden ones too. A text file is one sheet."""
    data = _bytes(source)
    if len(data) > MAX_BYTES:
        raise LogError(
            f"The file is larger than {MAX_BYTES // 2**20} MiB: split it, or keep only the "
            "time and the sensors."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = open_xls(data, notes)
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        sheets = open_ods(data, notes) if is_ods(data) else open_workbook(data, notes)
    else:
        sheets = [open_text(data, roles, notes)]
    return [sheet for sheet in sheets if sheet.hidden or sheet.head]


def _bytes(source: Source) -> bytes:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    try:
        with Path(source).open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise LogError(f"Cannot read {quoted(os.fspath(source), 200)}: {reason}.") from None
