"""Reads an uploaded log, and hands its numbers back to the browser, which alone keeps them."""

import base64
import functools
from typing import Any

import numpy as np

from callbacks.query import json_object, split_body
from callbacks.server.jobs import Job, now_or_later, then
from layouts.measurements import reading
from vdv_core.errors import InputError
from vdv_core.logs import MAX_BYTES, MAX_ROWS, Log, LogError, read_log
from vdv_core.results.estimate import Progress

_SETTINGS_BYTES = 2**16
MAX_UPLOAD_BYTES = MAX_BYTES + _SETTINGS_BYTES
MAX_PACKED_BYTES = 32 * MAX_ROWS + _SETTINGS_BYTES
_QUICK_BYTES = 100_000


def read(body: bytes) -> dict[str, Any] | Job:
    fields, content = split_body(body)
    choices = _choices(fields)
    work = functools.partial(_attempt, content, choices)
    # A small workbook may unpack into a large one.
    quick = len(content) < _QUICK_BYTES and not content.startswith(b"PK")

    def respond(outcome: Log | tuple[str, tuple[str, ...]]) -> dict[str, Any]:
        if isinstance(outcome, Log):
            assert outcome.report
            return {"log": _pack(outcome), "markup": reading.understood(outcome.report, choices)}
        return {"log": None, "markup": reading.refused(*outcome, choices)}

    return then(now_or_later("Reading the file", work, try_now=quick), respond)


def unpack(attachment: bytes) -> Log:
    if len(attachment) % 32:
        raise InputError("The log arrived damaged. Open its file again.")
    table = np.frombuffer(attachment, "<f8").reshape(-1, 4)
    return Log(table[:, 0], table[:, 1:])


def _pack(log: Log) -> str:
    return base64.b64encode(np.column_stack((log.t, log.readings)).astype("<f8").tobytes()).decode()


def _attempt(
    content: bytes, choices: dict[str, Any], _progress: Progress
) -> Log | tuple[str, tuple[str, ...]]:
    """The log, or why there is none and the file's headers."""
    try:
        return read_log(content, **choices)
    except LogError as error:
        return str(error), error.headers


def _choices(fields: dict[str, Any]) -> dict[str, Any]:
    columns = json_object(fields.get("columns", {}), "columns")
    units = json_object(fields.get("units", {}), "units")
    words = [*units.values(), fields.get("dates") or "", fields.get("decimal") or ""]
    numbered = all(number is None or type(number) is int for number in columns.values())
    if not (numbered and all(isinstance(word, str) for word in words)):
        raise InputError("columns must be numbers, and units, dates and decimal must be text.")
    marks = {key: fields.get(key) or None for key in ("dates", "decimal")}
    return {"columns": columns, "units": units, **marks}
