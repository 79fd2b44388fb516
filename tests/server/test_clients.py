"""Many browsers, and slow ones. None of these tests times an answer."""

import contextlib
import http.client
import re
import socket
import sys

import pytest

from tests.servers import Server, fetch, gunicorn, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs gunicorn, or ulimit")

# gunicorn gives up on a slow client after seconds. Here it never does, so whatever waits, hangs.
PATIENT_GUNICORN = """
from gunicorn import util
from gunicorn.app.wsgiapp import run
from gunicorn.workers import gthread
util.close_graceful.__defaults__ = (600, 65536)
gthread.DEFAULT_WORKER_DATA_TIMEOUT = 600
run()
"""


@pytest.fixture
def connect():
    with contextlib.ExitStack() as connections:

        def connect(server):
            connection = http.client.HTTPConnection(server.host, server.port, timeout=10)
            connections.callback(connection.close)
            connection.connect()
            return connection

        yield connect


def health(connection):
    connection.request("GET", "/healthz")
    response = connection.getresponse()
    assert response.read() == b"ok\n"
    return response


def test_vdv_serve_holds_a_hundred_browsers_even_if_started_with_few_files(connect):
    script = 'ulimit -Sn 256 && exec "$0" app.py --port {port} --no-browser'
    with Server("sh", "-c", script, sys.executable) as server:
        assert fetch(server.url)[0] == 200
        connections = []
        for _ in range(6 * 100):
            connections.append(connect(server))
            health(connections[-1])
        assert health(connections[-1]).status == 200


def test_slow_and_idle_clients_hold_up_nobody_under_gunicorn(connect):
    command = sys.executable, "-c", PATIENT_GUNICORN, "-w1", "-b127.0.0.1:{port}", "app:server"
    with Server(*command) as server, contextlib.ExitStack() as clients:
        page = fetch(server.url)[1].decode()
        library = re.search(r'src="/?([^"]*plotly[^"]*)"', page)[1]
        for count, sent in [
            (200, ""),  # opened in advance
            (10, "GET /healthz HTTP/1.1\r\nHost: vdv\r\nConnection: close\r\n\r\n"),  # never closes
            (10, f"GET /{library} HTTP/1.1\r\nHost: vdv\r\n\r\n"),  # never reads
            (10, "POST /api/csv HTTP/1.1\r\nHost: vdv\r\nContent-Length: 9\r\n\r\n{"),  # stalls
        ]:
            for _ in range(count):
                client = clients.enter_context(socket.create_connection((server.host, server.port)))
                client.sendall(sent.encode())
            for _ in range(5):
                assert health(connect(server)).status == 200, sent


def test_a_stalled_upload_gives_its_thread_back(connect):
    script = "from callbacks.server import worker; worker.STALL_SECONDS = 1\n"
    script += "from gunicorn.app.wsgiapp import run; run()"
    flags = "-w1", "--threads=1", "-b127.0.0.1:{port}", "app:server"
    with Server(sys.executable, "-c", script, *flags) as server:
        assert fetch(server.url)[0] == 200
        stalled = connect(server)
        stalled.request("POST", "/api/csv", b"{", {"Content-Length": "9"})
        assert stalled.getresponse().status == 400
        assert health(connect(server)).status == 200


def test_a_worker_keeps_a_connection_only_while_it_is_not_busy(connect):
    with gunicorn("-w1") as server:
        assert fetch(server.url)[0] == 200
        wait_until(lambda: not health(connect(server)).will_close)
        connect(server).send(b"GET /healthz HT")
        wait_until(lambda: health(connect(server)).will_close)
