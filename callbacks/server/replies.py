"""How the routes answer: one line of JSON, which slow work precedes with lines of progress.

A line of progress may carry an interim answer.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import closing

from flask import Response

from callbacks.server import jobs
from vdv_core.errors import InputError

log = logging.getLogger("vdv")
_ENCODER = json.JSONEncoder(separators=(",", ":"), default=vars, check_circular=False)


def reply(outcome: object, status: int = 200) -> Response:
    if not isinstance(outcome, jobs.Job):
        return Response(_line(outcome), status, mimetype="application/json")
    if not jobs.free_slots.acquire(blocking=False):
        return reply({"busy": True}, 503)
    response = Response(_stream(outcome), mimetype="application/x-ndjson")
    response.headers["X-Accel-Buffering"] = "no"  # nginx would hold the progress back
    response.call_on_close(jobs.free_slots.release)
    return response


def refusal(error: InputError) -> dict[str, str | None]:
    return {"error": str(error), "key": error.key}


def _stream(job: jobs.Job) -> Iterator[str]:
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


def _line(content: object) -> str:
    return _ENCODER.encode(content) + "\n"
