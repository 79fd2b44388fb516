"""Static files: all from this server, compressed once, and kept by the browser while current."""

import functools
import gzip
import hashlib
import re
import sys
import threading
from importlib.metadata import version
from pathlib import Path

from dash import Dash
from dash.fingerprint import build_fingerprint, check_fingerprint
from flask import Response, abort, request
from werkzeug.security import safe_join

# Not from `mimetypes`: the Windows registry may call a script text/plain, which nosniff blocks.
TEXT_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

# A library's address up to its version. What follows is a file time, which differs by machine.
_VERSIONED = re.compile(r"_dash-component-suites/[^\"]+\.v[\w-]+m")
_packing = threading.Lock()  # a whole class opens the page at the same moment


def register(dashboard: Dash) -> None:
    # Dash serves this file for dcc.Graph. The page calls Plotly itself, which paints sooner.
    path = build_fingerprint("package_data/plotly.min.js", version("plotly"), "0")
    dashboard.config.external_scripts.append(f"_dash-component-suites/plotly/{path}")

    @functools.cache
    def current_versions() -> set[str]:
        return set(_VERSIONED.findall(dashboard.index()))

    def serve() -> Response | None:
        file = _requested_file(dashboard)
        if file is None or file.suffix not in TEXT_TYPES:
            return None
        response = _response(file)
        # Only an address that names the version we hold may be kept without asking again.
        lasting = current_versions().intersection(_VERSIONED.findall(request.path))
        response.headers["Cache-Control"] = "max-age=31536000, immutable" if lasting else "no-cache"
        response.make_conditional(request)
        return response

    dashboard.server.before_request(serve)


def _requested_file(dashboard: Dash) -> Path | None:
    match request.view_args:
        case {"package_name": package, "fingerprinted_path": fingerprinted}:
            name = check_fingerprint(fingerprinted)[0]
            if name not in dashboard.registered_paths.get(package, ()):
                abort(404)
            path = safe_join(sys.modules[package].__path__[0], name)
        case {"filename": name} if request.blueprint:
            path = safe_join(dashboard.config.assets_folder, name)
        case _:
            return None
    try:
        if path and Path(path).is_file():
            return Path(path)
    except OSError:  # a name too long for the file system
        pass
    abort(404)


def _response(file: Path) -> Response:
    with _packing:
        packed, digest = _packed(file, file.stat().st_mtime_ns)
    response = Response(mimetype=TEXT_TYPES[file.suffix], headers={"Vary": "Accept-Encoding"})
    response.set_etag(digest, weak=True)
    if request.accept_encodings["gzip"]:
        response.data, response.content_encoding = packed, "gzip"
    else:
        response.data = file.read_bytes()
    return response


@functools.lru_cache(maxsize=256)
def _packed(file: Path, _modified: int) -> tuple[bytes, str]:
    content = file.read_bytes()
    return gzip.compress(content, compresslevel=6), hashlib.sha256(content).hexdigest()[:32]
