"""Many browsers, and slow ones. None of these tests times an answer."""

import contextlib
import http.client
import re
import socket
import sys

import pytest

from tests.servers import Server, fetch, gunicorn, wait_until
from vdv_core.cli.serve import allow_connections

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs gunicorn, or ulimit")

# gunicorn gives up on a slow client after seconds. Here it never does, so whatever waits, hangs.
PATIENT_GUNICORN = """
from gunicorn import util
from gunicorn.workers import gthread
util.close_graceful.__defaults__ = (600, 65536)
gthread.DEFAULT_WORKER_DATA_TIMEOUT = 600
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


def idle_clients(server, connect, count=990):
    allow_connections(2 * count, 100)  # in this process
    assert fetch(server.url)[0] == 200
    return [connect(server) for _ in range(count)]


def limited(soft, hard):
    return f"import resource; resource.setrlimit(resource.RLIMIT_NOFILE, ({soft}, {hard}))"


def test_gunicorn_asks_for_the_files_that_its_connections_need(connect):
    with gunicorn("-w1", first=limited(1024, 2048)) as server:
        workers = server.workers()
        idle = idle_clients(server, connect)
        assert health(connect(server)).status == health(idle[0]).status == 200
        assert workers[0].num_fds() > 990 and server.workers() == workers


@pytest.mark.parametrize("others", [0, 500], ids=["as started", "with other files open"])
def test_gunicorn_accepts_fewer_where_it_may_not_have_more_files(connect, others):
    script = f"{limited(1024, 1024)}; import os; [os.dup(2) for _ in range({others})]"
    with gunicorn("-w1", first=script) as server:
        workers = server.workers()
        first, *between, last = idle_clients(server, connect, 1100)
        wait_until(lambda: workers[0].num_fds() > 800)
        assert health(first).status == 200
        for connection in between:
            connection.close()
        assert health(last).status == 200  # it has waited its turn
        assert server.workers() == workers


def test_slow_and_idle_clients_hold_up_nobody_under_gunicorn(connect):
    with gunicorn("-w1", first=PATIENT_GUNICORN) as server, contextlib.ExitStack() as clients:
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
    sooner = "from callbacks.server import worker; worker.STALL_SECONDS = 1"
    with gunicorn("-w1", "--threads=1", first=sooner) as server:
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
