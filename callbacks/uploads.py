"""Reads an uploaded log, and hands its numbers back to the browser, which alone keeps them."""

import base64
import functools
import json
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from callbacks.log_choices import read_choices, settled_choices
from callbacks.query import json_object, split_body
from callbacks.server.jobs import Job, now_or_later, then
from layouts.fit.question import shows_flow
from layouts.measurements import reading
from layouts.measurements.command import option_words
from vdv_core.errors import InputError
from vdv_core.logs import (
    BUILT_IN,
    MAX_BYTES,
    MAX_ROWS,
    About,
    Inspection,
    Log,
    group_logs,
    inspect_log,
    join_logs,
)
from vdv_core.logs.limits import MAX_RUNS
from vdv_core.logs.log import checked_names
from vdv_core.logs.options import time_zone
from vdv_core.results.estimate import Progress
from vdv_core.scenarios.fitted import choices_of
from vdv_core.scenarios.presets import preset

_SETTINGS_BYTES = 2**16
MAX_UPLOAD_BYTES = MAX_BYTES + _SETTINGS_BYTES
MAX_PACKED_BYTES = MAX_UPLOAD_BYTES
_MARK = b"vdv-log "
_DAMAGED = "The log arrived damaged. Open its file again."
_QUICK_BYTES = 100_000
_WORKBOOKS = (b"PK", b"\xd0\xcf")


def read(body: bytes) -> dict[str, Any] | Job:
    fields, content = split_body(body)
    choices, name = read_choices(fields), str(fields.get("name") or "LOG")[:255]
    remembered = json_object(fields.get("remembered") or {}, "remembered")
    remembered = remembered or choices_of(preset("doyle", log_choices=fields.get("saved") or ""))
    work = functools.partial(_inspect, content, choices | {"name": name, "remembered": remembered})
    # A small workbook may unpack into a large one.
    quick = len(content) < _QUICK_BYTES and not content.startswith(_WORKBOOKS)

    def respond(found: Inspection) -> dict[str, Any]:
        numbers = b"".join(map(pack, found.runs))
        if len(numbers) > MAX_PACKED_BYTES - _SETTINGS_BYTES:
            raise InputError("The log has too many readings for the page: split the file.")
        packed = base64.b64encode(numbers).decode() or None
        made = settled_choices(choices, found.options) if remembered else choices
        log = found.log
        return {
            "log": packed,
            "markup": reading.panel(found, made, name),
            "choices": made,
            "flowing": any(map(shows_flow, found.runs)),
            "held": log.report.held if log and log.report else (),
            "remembered": log.about.choices if log else {},
            "units": {one.role: one.unit for one in log.report.columns if one.unit_stated}
            if log and log.report
            else {},
            "options": option_words(made, found.excerpts),
        }

    return then(now_or_later("Reading the file", work, try_now=quick), respond)


def pack(log: Log) -> bytes:
    """A line of facts, then rows of little-endian floats. Such packs may follow one another."""
    table = np.column_stack((log.t, log.readings, log.inputs))
    filled = np.flatnonzero(~np.isnan(table).all(axis=0))
    facts = {
        "rows": log.t.size,
        "columns": filled.tolist(),
        "sensors": log.sensors,
        "start": log.start and log.start.isoformat(),
        "zone": log.start and getattr(log.start.tzinfo, "key", None),
        "about": asdict(log.about),
    }
    return _MARK + json.dumps(facts).encode() + b"\n" + table[:, filled].astype("<f8").tobytes()


def unpack(attachment: bytes) -> Log:
    """As one log: several files are joined by time."""
    logs = _unpack_each(attachment)
    if any(log.about.label for log in logs):
        raise InputError(
            "The file holds several runs, which the Fit view takes together. This view follows "
            "one log. If the file is one, choose that under Runs."
        )
    return join_logs(logs)


def unpack_all(attachment: bytes, batch: bool = False) -> list[Log]:
    """Each run of each file, with the files of one plant joined."""
    return [join_logs(group) for group in group_logs(_unpack_each(attachment), batch)]


def _unpack_each(attachment: bytes) -> list[Log]:
    try:
        if not attachment.startswith(_MARK):  # rows of t, CA, CB and F
            table = np.frombuffer(attachment, "<f8").reshape(-1, 1 + len(BUILT_IN))
            return [Log(table[:, 0], table[:, 1:])]
        logs: list[Log] = []
        at, room = 0, 2 * MAX_ROWS
        while at < len(attachment):
            if len(logs) == MAX_RUNS:
                raise InputError(f"There are more than {MAX_RUNS} runs: open fewer files.")
            end = attachment.index(b"\n", at, at + _SETTINGS_BYTES)
            facts = json.loads(attachment[at + len(_MARK) : end])
            rows, width = facts["rows"], len(facts["columns"])
            if not (type(rows) is int and rows > 0 and width):
                raise ValueError("no rows")
            if (room := room - rows) < 0:
                raise InputError(f"The files have over {2 * MAX_ROWS:,} rows: open fewer.")
            values = np.frombuffer(attachment, "<f8", rows * width, end + 1)
            logs.append(_log(facts, values.reshape(rows, width)))
            at = end + 1 + values.nbytes
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise InputError(_DAMAGED) from None
    return logs


def _log(facts: Any, values: Any) -> Log:
    try:
        sensors = checked_names(facts["sensors"], "sensors")
        start = None if facts["start"] is None else datetime.fromisoformat(facts["start"])
        if start and start.tzinfo and facts["zone"] is not None:
            start = start.astimezone(time_zone(facts["zone"]))
    except InputError:
        raise InputError(_DAMAGED) from None
    table = np.full((len(values), len(sensors) + 4), np.nan)
    table[:, facts["columns"]] = values
    about = _about(About(**facts["about"]))
    return Log(table[:, 0], table[:, 1:-3], None, table[:, -3:], start, sensors, about=about)


def _about(about: About) -> About:
    """Checked, since the browser could send anything."""
    if not (isinstance(about.units, dict) and isinstance(about.choices, dict)):
        raise TypeError("no table of texts")
    texts = [about.source, about.label, *about.units.values(), *about.choices.values()]
    if not all(isinstance(text, str) for text in texts) or not abs(about.lead or 0) < 1e100:
        raise TypeError("no text, or no number")
    return about


def _inspect(content: bytes, choices: dict[str, Any], _progress: Progress) -> Inspection:
    return inspect_log(content, **choices)
