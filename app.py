"""The dashboard: `python app.py` for one user, `gunicorn app:server` for many."""

import runpy
import sys
from pathlib import Path

from dash import Dash

from callbacks import api, controls, form
from callbacks.server import errors, headers, routes, static
from callbacks.server.cache import ResultCache
from callbacks.server.settings import read_settings
from callbacks.server.watch import WATCH, Watch
from layouts.options import LIVE
from layouts.page import INDEX, page
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError
from vdv_core.warming import warm_up


def create_app() -> Dash:
    settings = read_settings()
    watch = Watch(settings.watch) if settings.watch else None
    warm_up()
    dashboard = Dash(
        __name__,
        title="vdv · van de Vusse reactor",
        update_title="",
        index_string=INDEX,
        assets_folder=str(Path(__file__).parent / "assets"),
        url_base_pathname=settings.url_prefix,
    )
    # Stated, or a DASH_DEBUG meant for another app would have the page ask online for updates.
    dashboard.enable_dev_tools(
        debug=False,
        dev_tools_ui=False,
        dev_tools_hot_reload=False,
        dev_tools_disable_version_check=True,
    )
    first = form.read({"stated": [["view", LIVE]]} if watch else {})
    dashboard.layout = page(first, watching=bool(watch))
    if watch:
        dashboard.server.extensions[WATCH] = watch
        dashboard.server.before_request(watch.start)
    controls.register(dashboard)
    api.register(dashboard, ResultCache(dashboard.server, settings))
    routes.register(dashboard)
    errors.register(dashboard)
    headers.register(dashboard, settings.frame_ancestors)
    static.register(dashboard)
    return dashboard


if __name__ == "__main__":
    runpy.run_module("vdv_core", run_name="__main__", alter_sys=True)
else:
    try:
        app = create_app()
    except InputError as error:  # one line under any server, and no traceback
        say(f"error: {error}")
        sys.exit(2)
    server = app.server
