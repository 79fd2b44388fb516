"""The routes that the page calls. They keep nothing about a user between requests.

The page uses these rather than Dash's server callbacks so that it can hold one request in flight,
time it out, cancel it and retry it. They are internal, and may change with any release.
"""

import json

from dash import Dash
from flask import Blueprint, Response, abort, request

from callbacks import compare, paper, reactor
from callbacks.cache import ResultCache
from callbacks.query import read_query
from vdv_core.errors import InputError
from vdv_core.export import csv_lines, result_columns
from vdv_core.scenario_file import MAX_FILE_BYTES, file_text, parse_file, scenario_from

VIEWS = {"compare": compare.answer, "paper": paper.answer, "reactor": reactor.answer}


def register(dashboard: Dash, cache: ResultCache) -> None:
    routes = Blueprint("api", __name__)

    @routes.post("/api/view/<name>")
    def view(name: str) -> Response:
        if name not in VIEWS:
            abort(404)
        return _json(vars(VIEWS[name](read_query(request.get_data()), cache)))

    @routes.post("/api/csv")
    def csv() -> Response:
        estimates = compare.results(read_query(request.get_data()), cache)
        return _json({"text": "".join(csv_lines(result_columns(list(estimates.values()))))})

    @routes.post("/api/scenario/save")
    def save_scenario() -> Response:
        return _json({"text": file_text(read_query(request.get_data()).scenario)})

    @routes.post("/api/scenario/load")
    def load_scenario() -> Response:
        entries = parse_file(request.get_data())
        scenario = scenario_from(entries).to_dict()
        return _json({"scenario": scenario, "preset": entries.get("preset")})

    @routes.get("/healthz")
    def health() -> Response:
        return Response("ok\n", mimetype="text/plain")

    @routes.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return _json({"error": str(error), "key": error.key}, 400)

    dashboard.server.config["MAX_CONTENT_LENGTH"] = 2 * MAX_FILE_BYTES
    dashboard.server.register_blueprint(routes, url_prefix=dashboard.config.routes_pathname_prefix)


def _json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content, separators=(",", ":")), status, mimetype="application/json")
