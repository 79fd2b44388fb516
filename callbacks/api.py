"""The routes that the page calls. They keep nothing about a user between requests.

The page uses these rather than Dash's server callbacks so that it can hold one request in flight,
time it out, cancel it and retry it. They are internal, and may change with any release.
"""

from collections.abc import Mapping

from dash import Dash
from flask import Blueprint, Response, abort, request

from callbacks import (
    accuracy,
    compare,
    control,
    fit,
    form,
    live,
    measurements,
    paper,
    reactor,
    uploads,
)
from callbacks.query import read_query, split_body
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, then
from callbacks.server.replies import refusal, reply
from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.results.export import csv_lines
from vdv_core.scenarios.files import MAX_FILE_BYTES, file_text, parse_file, scenario_from

# Each has `answer` and `columns`, which return a `Job` where the work is slow.
VIEWS = {
    "compare": compare,
    "accuracy": accuracy,
    "paper": paper,
    "reactor": reactor,
    "measurements": measurements,
    "fit": fit,
    "control": control,
    "live": live,
}


def register(dashboard: Dash, cache: ResultCache) -> None:
    routes = Blueprint("api", __name__)

    @routes.post("/api/view/<name>")
    def view(name: str) -> Response:
        if name not in VIEWS:
            abort(404)
        if name in ("measurements", "fit"):
            request.max_content_length = uploads.MAX_PACKED_BYTES
        query = read_query(request.get_data())
        outcome = VIEWS[name].answer(query, cache)
        return reply({"deferred": True} if isinstance(outcome, Job) and query.dragging else outcome)

    @routes.post("/api/tune")
    def tune() -> Response:
        return reply(control.tune(read_query(request.get_data())))

    @routes.post("/api/form")
    def open_form() -> Response:
        return reply(form.read(split_body(request.get_data())[0]))

    @routes.post("/api/csv")
    def csv() -> Response:
        request.max_content_length = uploads.MAX_PACKED_BYTES
        query = read_query(request.get_data())
        return reply(then(VIEWS[query.display["view"]].columns(query, cache), _as_csv))

    @routes.post("/api/fit/report")
    def fit_report() -> Response:
        request.max_content_length = uploads.MAX_PACKED_BYTES
        return reply(fit.report(read_query(request.get_data())))

    @routes.post("/api/log/read")
    def read_log() -> Response:
        request.max_content_length = uploads.MAX_UPLOAD_BYTES
        return reply(uploads.read(request.get_data()))

    @routes.post("/api/log/template")
    def log_template() -> Response:
        return reply({"text": measurements.template(read_query(request.get_data()))})

    @routes.post("/api/scenario/save")
    def save_scenario() -> Response:
        return reply({"text": file_text(read_query(request.get_data()).scenario)})

    @routes.post("/api/scenario/load")
    def load_scenario() -> Response:
        entries = parse_file(request.get_data())
        scenario = scenario_from(entries).to_dict()
        return reply({"scenario": scenario, "preset": entries.get("preset")})

    @routes.get("/healthz")
    def health() -> Response:
        return Response("ok\n", mimetype="text/plain")

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return reply(refusal(error), 400)

    dashboard.server.config["MAX_CONTENT_LENGTH"] = 2 * MAX_FILE_BYTES
    dashboard.server.register_blueprint(routes, url_prefix=dashboard.config.routes_pathname_prefix)


def _as_csv(columns: Mapping[str, Array] | str) -> dict[str, str]:
    return {"text": columns if isinstance(columns, str) else "".join(csv_lines(columns))}
