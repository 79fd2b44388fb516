"""Serves the dashboard for one user, through waitress, which runs on Windows too."""

import argparse
import importlib
import logging
import os
import shlex
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from vdv_core.errors import InputError, quoted

# Waitress reads a whole body before the app can refuse it: by default a gigabyte, onto the disk.
MAX_BODY_BYTES = 34 * 2**20
# A browser keeps up to six connections. On Windows, `select` watches at most 512 sockets.
MAX_CONNECTIONS = 500 if sys.platform == "win32" else 900
_OTHER_FILES = 100


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add_parser("serve", help="open the dashboard")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=int, default=8050, help="default: %(default)s")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--watch",
        nargs="+",
        metavar=("SCENARIO LOG", "LOG"),
        help="follow these files as they grow, and show the soft sensor to all who reach the page",
    )
    parser.set_defaults(command=_serve)


def _serve(arguments: argparse.Namespace) -> None:
    if arguments.watch:
        if len(arguments.watch) < 2:
            raise InputError("--watch takes a scenario and a log: --watch plant.toml today.csv.")
        os.environ["VDV_WATCH"] = shlex.join(arguments.watch)
    serve(arguments.host, arguments.port, open_browser=not arguments.no_browser)


def serve(host: str, port: int, *, open_browser: bool) -> None:
    import waitress

    listener = _listen(host, port)
    root = Path(__file__).resolve().parents[2]
    installed = root / "vdv_dashboard"
    in_checkout = not (installed / "app.py").exists()
    sys.path.insert(0, str(root if in_checkout else installed))
    dashboard = importlib.import_module("app").app
    importlib.import_module("callbacks.server.launcher").start()
    importlib.import_module("callbacks.server.watch").start_watching(dashboard.server)

    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    url = f"http://{shown}:{listener.getsockname()[1]}{dashboard.config.requests_pathname_prefix}"
    print(f"vdv is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page load queues many files
    waitress.serve(
        dashboard.server,
        sockets=[listener],
        threads=8,
        max_request_body_size=MAX_BODY_BYTES,
        inbuf_overflow=MAX_BODY_BYTES,  # neither a log nor an answer goes to the temporary folder
        outbuf_overflow=sys.maxsize,
        connection_limit=allow_connections(MAX_CONNECTIONS, _OTHER_FILES),
        asyncore_use_poll=True,  # where there is one
        channel_timeout=15,  # an idle browser soon gives its connections back
        cleanup_interval=5,
        _quiet=True,
    )


def allow_connections(wanted: int, other_files: int) -> int:
    """How many the system allows, once asked: macOS starts a program with 256 files."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    files = wanted + other_files
    if hard != resource.RLIM_INFINITY:
        files = min(files, hard)
    if 0 <= soft < files:
        resource.setrlimit(resource.RLIMIT_NOFILE, (files, hard))
    return min(wanted, max(files - other_files, files // 2))


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}.", "port")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        raise InputError(
            f"Cannot listen on {quoted(host)}, port {port}: {error}. "
            "Choose another --port or --host."
        ) from None
