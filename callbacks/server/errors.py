"""Every failure becomes one sentence. A traceback goes to the log, and never to the browser."""

import json

from dash import Dash
from dash.exceptions import DependencyException
from flask import request
from werkzeug import Response
from werkzeug.exceptions import HTTPException, NotFound


def register(dashboard: Dash) -> None:
    server, api = dashboard.server, f"{dashboard.config.routes_pathname_prefix}api/"

    def explain(error: HTTPException) -> Response:
        response = Response(status=error.code, headers=error.get_headers())
        if request.path.startswith(api):
            response.data = json.dumps({"error": _sentence(error)})
            response.mimetype = "application/json"
        else:
            response.data = f"{_sentence(error)}\n"
            response.mimetype = "text/plain"
        return response

    server.debug = False  # whatever FLASK_DEBUG says
    server.register_error_handler(HTTPException, explain)  # Flask wraps any other error in a 500
    server.register_error_handler(DependencyException, lambda _: explain(NotFound()))


def _sentence(error: HTTPException) -> str:
    if error.code == 413 and (limit := request.max_content_length):
        size = f"{limit / 2**20:.3g} MiB" if limit >= 2**20 else f"{limit / 2**10:.4g} KiB"
        return f"The request is too large: the server takes at most {size} here."
    if error.code == 404:
        return "There is nothing at this address."
    if error.code == 500:
        return "The server failed on this request; its log has the cause."
    return error.description or error.name
