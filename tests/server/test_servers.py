"""gunicorn's settings, nginx's, and the Dockerfile."""

import http.server
import json
import os
import re
import subprocess
import sys
import sysconfig
import threading
import urllib.request
from pathlib import Path

import pytest
from redis import Redis

from tests.proxy import in_background, nginx
from tests.servers import ROOT, fetch, gunicorn, redis_server

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs 127.0.0.2, or hadolint")


def run(*words, **env):
    command = [sys.executable, "-m", *words]
    return subprocess.run(command, cwd=ROOT, env=os.environ | env, capture_output=True, text=True)


def test_plain_gunicorn_stays_on_loopback():
    # With PORT set, gunicorn's own default is every interface.
    printed = run("gunicorn", "--print-config", "app:server", PORT="8000").stdout
    assert "bind = ['127.0.0.1:8050']" in " ".join(printed.split())


@pytest.mark.parametrize(
    "command",
    [("gunicorn", "--check-config", "app:server"), ("vdv_core", "--port", "0", "--no-browser")],
)
def test_a_bad_setting_stops_the_start_in_one_line(command):
    ended = run(*command, VDV_URL_PREFIX="/a b/")
    assert ended.returncode == 2
    (line,) = ended.stderr.splitlines()
    assert line.startswith("vdv: error: VDV_URL_PREFIX must be")


@linux_only
def test_replicas_share_a_result_and_one_may_die(tmp_path):
    def replica(host, **options):
        folder = str(tmp_path / host)
        return gunicorn("-w1", host=host, VDV_CACHE_URL=redis.url, VDV_CACHE_DIR=folder, **options)

    route, body = "api/view/compare", b'{"scenario": {"preset": "doyle"}}'
    with (
        redis_server() as redis,
        replica("127.0.0.1") as first,
        replica("127.0.0.2", port=first.port) as second,
        nginx(first.port, [first.host, second.host]) as proxy,
    ):
        answer = fetch(first.url + route, body)
        assert answer[0] == 200
        assert fetch(second.url + route, body) == answer
        counts = Redis.from_url(redis.url).info()
        assert counts["keyspace_hits"] == counts["keyspace_misses"] > 0

        for lost in (first, second):
            lost.kill()
            assert [fetch(proxy.url + route, body) for _ in range(8)] == [answer] * 8
            if lost is first:
                first.start()


def test_the_proxy_passes_a_log_and_streams_progress():
    line_seen = threading.Event()

    class Replica(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            size = len(self.rfile.read(int(self.headers["Content-Length"])))
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n%d\n" % size)
            self.wfile.write(b"in turn\n" if line_seen.wait(20) else b"held back\n")

    replica = http.server.HTTPServer(("127.0.0.1", 0), Replica)
    with in_background(replica) as port, nginx(port) as proxy:
        url = proxy.url + "vdv/api/view/measurements"
        with urllib.request.urlopen(url, bytes(33 * 2**20)) as response:
            assert int(response.readline()) == 33 * 2**20
            line_seen.set()
            assert response.read() == b"in turn\n"
        status, text = fetch(url, bytes(35 * 2**20))
        assert status == 413
        assert "32 MiB" in json.loads(text)["error"]


@linux_only
@pytest.mark.parametrize("file", ["Dockerfile", "deploy/Dockerfile"])
def test_the_dockerfiles_pass_hadolint(file):
    hadolint = Path(sysconfig.get_path("scripts"), "hadolint")
    linted = subprocess.run([hadolint, ROOT / file], capture_output=True, text=True)
    assert (linted.returncode, linted.stdout) == (0, "")


def test_no_container_depends_on_the_mode_or_label_of_a_file_on_the_host():
    compose = (ROOT / "compose.yaml").read_text()
    assert not re.search(r"^ *(volumes|configs|secrets):", compose, re.M)
    assert "build: deploy" in compose.partition("  proxy:")[2]
    assert "COPY --chmod=644 nginx.conf " in (ROOT / "deploy/Dockerfile").read_text()


def test_each_container_has_a_memory_limit_above_its_temporary_folder():
    services = (ROOT / "compose.yaml").read_text().partition("\nservices:")[2]
    blocks = re.split(r"^  \w+:$", services, flags=re.M)[1:]
    assert len(blocks) == 3
    for block in blocks:
        number, unit = re.search(r"^    mem_limit: \D*(\d+)([mg])", block, re.M).groups()
        in_files = sum(map(int, re.findall(r"size=(\d+)m", block)))
        assert int(number) * {"m": 1, "g": 1024}[unit] >= in_files + 256
