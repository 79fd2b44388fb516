"""Reads an uploaded log, and hands its numbers back to the browser, which alone keeps them."""

import base64
import functools
import json
from datetime import datetime
from typing import Any

import numpy as np

from callbacks.log_choices import read_choices
from callbacks.query import split_body
from callbacks.server.jobs import Job, now_or_later, then
from layouts.measurements import reading
from vdv_core.errors import InputError
from vdv_core.logs import MAX_BYTES, MAX_ROWS, Inspection, Log, inspect_log
from vdv_core.logs.options import time_zone
from vdv_core.results.estimate import Progress

_SETTINGS_BYTES = 2**16
_PLAIN, _WITH_INPUTS = 4, 7  # columns: t, the readings, and perhaps the inputs
_MARK = b"vdv-log "
MAX_UPLOAD_BYTES = MAX_BYTES + _SETTINGS_BYTES
MAX_PACKED_BYTES = 8 * _WITH_INPUTS * MAX_ROWS + _SETTINGS_BYTES
_QUICK_BYTES = 100_000
_WORKBOOKS = (b"PK", b"\xd0\xcf")


def read(body: bytes) -> dict[str, Any] | Job:
    fields, content = split_body(body)
    choices, name = read_choices(fields), str(fields.get("name") or "LOG")[:255]
    work = functools.partial(_inspect, content, choices)
    # A small workbook may unpack into a large one.
    quick = len(content) < _QUICK_BYTES and not content.startswith(_WORKBOOKS)

    def respond(found: Inspection) -> dict[str, Any]:
        packed = base64.b64encode(pack(found.log)).decode() if found.log else None
        return {"log": packed, "markup": reading.panel(found, choices, name), "choices": choices}

    return then(now_or_later("Reading the file", work, try_now=quick), respond)


def pack(log: Log) -> bytes:
    """Rows of little-endian floats. A first line describes any but four columns without a start."""
    has_inputs = not np.isnan(log.inputs).all()
    table = np.column_stack((log.t, log.readings, *[log.inputs] * has_inputs)).astype("<f8")
    if not has_inputs and log.start is None:
        return table.tobytes()
    facts = {
        "columns": table.shape[1],
        "start": log.start and log.start.isoformat(),
        "zone": log.start and getattr(log.start.tzinfo, "key", None),
    }
    return _MARK + json.dumps(facts).encode() + b"\n" + table.tobytes()


def unpack(attachment: bytes) -> Log:
    width, start = _PLAIN, None
    try:
        if attachment.startswith(_MARK):
            line, _, attachment = attachment.partition(b"\n")
            width, start = _facts(json.loads(line[len(_MARK) : 500]))
        table = np.frombuffer(attachment, "<f8").reshape(-1, width)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError("The log arrived damaged. Open its file again.") from None
    inputs = table[:, _PLAIN:] if width == _WITH_INPUTS else None
    return Log(table[:, 0], table[:, 1:_PLAIN], inputs=inputs, start=start)


def _facts(facts: Any) -> tuple[int, datetime | None]:
    if facts["columns"] not in (_PLAIN, _WITH_INPUTS):
        raise ValueError("an unknown number of columns")
    start = None if facts["start"] is None else datetime.fromisoformat(facts["start"])
    if start and start.tzinfo and facts["zone"] is not None:
        start = start.astimezone(time_zone(facts["zone"]))
    return facts["columns"], start


def _inspect(content: bytes, choices: dict[str, Any], _progress: Progress) -> Inspection:
    return inspect_log(content, **choices)
