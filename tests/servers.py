"""Real servers on loopback, for tests and benchmarks."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome


class Server:
    """A process that listens on `port`, which stands for {port} in its command."""

    def __init__(self, *command, port=None, cwd=ROOT, **env):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self.command = [str(word).replace("{port}", str(self.port)) for word in command]
        self.cwd, self.env = cwd, env

    def start(self):
        self.process = subprocess.Popen(self.command, cwd=self.cwd, env=os.environ | self.env)
        wait_until(self._listening, 60)
        return self

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def _listening(self):
        assert self.process.poll() is None, f"{self.command} ended"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port), 1):
            return True
        return False

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def python_app(**env):
    return Server(sys.executable, "app.py", "--port", "{port}", "--no-browser", **env)


def gunicorn(*flags, app="app:server", **env):
    return Server(sys.executable, "-m", "gunicorn", "-b", "127.0.0.1:{port}", *flags, app, **env)
