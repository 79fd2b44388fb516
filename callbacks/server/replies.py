"""How the routes answer: one line of JSON, which slow work precedes with lines of progress.

A line of progress may carry an interim answer.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import is_dataclass

import orjson
from flask import Response

from callbacks.server import jobs
from vdv_core.errors import InputError

log = logging.getLogger("vdv")


def reply(outcome: object, status: int = 200) -> Response:
    if not isinstance(outcome, jobs.Job):
        return Response(_line(outcome), status, mimetype="application/json")
    if not jobs.free_slots.acquire(blocking=False):
        return reply({"busy": True} | outcome.first_words(), 503)
    response = Response(_stream(outcome), mimetype="application/x-ndjson")
    response.headers["X-Accel-Buffering"] = "no"  # nginx would hold the progress back
    response.call_on_close(jobs.free_slots.release)
    return response


def refusal(error: InputError) -> dict[str, str | None]:
    return {"error": str(error), "key": error.key}


def _stream(job: jobs.Job) -> Iterator[bytes]:
    try:
        with closing(jobs.run(job)) as reports:
            while True:
                yield _line(next(reports))
    except StopIteration as done:
        yield _line(done.value)
    except InputError as error:
        yield _line(refusal(error))
    except Exception:
        log.exception("A computation failed.")
        yield _line({"error": "The computation failed on the server. Its log says why."})


def _line(content: object) -> bytes:
    if is_dataclass(content):  # a figure: orjson takes a tenth off the time of a slider's answer
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE)
    # The rest may quote a user's text, which orjson would refuse if it is not valid Unicode.
    return json.dumps(content, separators=(",", ":"), default=vars).encode() + b"\n"
