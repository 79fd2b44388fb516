"""The addresses around the page: those that lead to it, and those that Dash opens unasked."""

from dash import Dash
from flask import abort, redirect, request
from werkzeug import Response


def register(dashboard: Dash) -> None:
    server, prefix = dashboard.server, dashboard.config.routes_pathname_prefix
    # Under Dash's catch-all the page's relative links would break, and no callback runs here.
    unused = {f"{prefix}<path:path>", f"{prefix}_dash-update-component"}

    def close_unused() -> None:
        if request.endpoint in unused:
            abort(404)

    def to_page() -> Response:
        # No scheme or host: behind a proxy, ours are not the browser's.
        query = request.query_string.decode(errors="replace")
        return redirect(f"{prefix}?{query}" if query else prefix)

    server.before_request(close_unused)
    if prefix != "/":
        server.add_url_rule("/", view_func=to_page)
        server.add_url_rule(prefix.rstrip("/"), view_func=to_page)
        # A health check need not know the prefix.
        server.add_url_rule("/healthz", "health", server.view_functions["api.health"])
