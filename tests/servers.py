"""Real servers on loopback, for tests and benchmarks."""

import contextlib
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

import psutil

from tests.programs import require
from tests.template import Forked

ROOT = Path(__file__).parent.parent


def free_port():
    """From below those that the system hands out, or another test's client might take it first."""
    while True:
        port = 12_000 + secrets.randbelow(20_000)
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome


class Server:
    """A process that listens on `port`, which stands for {port} in its command.

    Unless it is `fresh`, a Python command is forked from a process that has the libraries loaded.
    """

    def __init__(self, *command, host="127.0.0.1", port=None, cwd=ROOT, fresh=True, **env):
        self.host, self.port = host, port or free_port()
        self.url = f"http://{host}:{self.port}/"
        self.command = [str(word).replace("{port}", str(self.port)) for word in command]
        self.cwd, self.env, self.fresh = cwd, env, fresh or sys.platform != "linux"

    def start(self):
        env = os.environ | self.env
        if self.fresh:
            self.process = subprocess.Popen(self.command, cwd=self.cwd, env=env)
        else:
            self.process = Forked(self.command[1:], self.cwd, env)
        wait_until(self._listening, 300)  # a first start compiles the engine
        return self

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def workers(self):
        return wait_until(psutil.Process(self.process.pid).children)

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        """As a power cut would: no request is finished."""
        workers = self.workers()
        self.process.kill()
        for worker in workers:
            worker.kill()
        self.process.wait()
        wait_until(lambda: not self._accepts())

    @contextlib.contextmanager
    def frozen(self):
        """The kernel still accepts connections, but nothing answers."""
        family = self.family()
        try:
            for process in family:
                process.suspend()
            yield
        finally:
            for process in family:
                process.resume()

    def _listening(self):
        assert self.process.poll() is None, f"{self.command} ended"
        return self._accepts()

    def _accepts(self):
        with contextlib.suppress(OSError), socket.create_connection((self.host, self.port), 1):
            return True
        return False

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def python_app(fresh=False, **env):
    return Server(sys.executable, "app.py", "--port", "{port}", "--no-browser", fresh=fresh, **env)


def gunicorn(*flags, app="app:server", host="127.0.0.1", first="", fresh=False, **options):
    """`first` is Python that runs before gunicorn does."""
    script = f"{first}\nfrom gunicorn.app.wsgiapp import run; run()"
    start = ("-m", "gunicorn") if fresh and not first else ("-c", script)
    hurry = () if fresh else ("--graceful-timeout=1",)
    command = sys.executable, *start, "-b", f"{host}:{{port}}", *hurry, *flags, app
    return Server(*command, host=host, fresh=fresh, **options)


def redis_server(*flags):
    flags = "--bind", "127.0.0.1", "--port", "{port}", "--save", "", "--loglevel", "warning", *flags
    server = Server(require("redis-server"), *flags, cwd=tempfile.gettempdir())
    server.url = f"redis://127.0.0.1:{server.port}/0"
    return server


def folder_of_namesakes(folder):
    """A user's own scripts, named like modules of ours or Python's. One that runs leaves `ran`."""
    folder.mkdir()
    for name in ("app", "callbacks", "layouts", "multiprocessing", "random", "vdv_core"):
        (folder / f"{name}.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    return folder


def fetch(url, body=None):
    """Status and content. With a body it is a POST."""
    try:
        response = urllib.request.urlopen(url, body, timeout=30)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read()
