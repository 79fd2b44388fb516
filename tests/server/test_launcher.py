"""Where jobs come from, in real servers."""

import itertools
import shutil
import signal
import sys
import sysconfig
import urllib.request
from pathlib import Path

import psutil
import pytest

from callbacks.server import launcher
from tests.servers import Server, fetch, folder_of_namesakes, gunicorn, python_app, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")

LONG = b'{"scenario": {"preset": "doyle", "k1": 50, "t_end": 5000, "paths": 50000}}'
UNCACHED_SEEDS = itertools.count(7000)
either_server = pytest.mark.parametrize(
    "serve", [python_app, lambda **env: gunicorn("-w1", **env)], ids=["waitress", "gunicorn"]
)


def assert_slow_work_is_done(server):
    body = b'{"scenario": {"preset": "doyle", "paths": 2000, "seed": %d}}' % next(UNCACHED_SEEDS)
    answer = fetch(server.url + "api/view/accuracy", body)[1]
    assert b'"progress"' in answer
    assert b'"layout"' in answer


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def keeper_and_launcher(server):
    """The last two in the line of descent, once no job runs."""
    assert_slow_work_is_done(server)
    depth = 4 if "app:server" in server.command else 3
    wait_until(lambda: len(server.family()) == depth)
    return server.family()[-2:]


def report_modules(line):
    line.send(set(sys.modules))


def test_a_job_starts_with_the_app_loaded(make_client):
    with launcher.launch(report_modules) as job:
        assert {"app", "callbacks.api", "vdv_core"} <= job.recv()


@either_server
def test_slow_work_outlives_the_temporary_folder(serve, tmp_path):
    folder = tmp_path / "tmp"
    folder.mkdir()
    with serve(TMPDIR=str(folder)) as server:
        assert_slow_work_is_done(server)
        shutil.rmtree(folder)
        assert_slow_work_is_done(server)


def test_a_dead_launcher_is_replaced_and_no_job_imports_from_the_current_folder(tmp_path):
    folder = folder_of_namesakes(tmp_path / "work")
    command = Path(sysconfig.get_path("scripts"), "vdv"), "--port", "{port}", "--no-browser"
    with Server(*command, cwd=folder) as server:
        keeper, first = keeper_and_launcher(server)
        first.kill()
        wait_until(lambda: not alive(first))
        same_keeper, second = keeper_and_launcher(server)
        assert same_keeper == keeper

        for process in (keeper, second):
            process.kill()
        wait_until(lambda: not alive(keeper) and not alive(second))
        assert_slow_work_is_done(server)  # in a new interpreter, as on Windows
    assert not (folder / "ran").exists()


@either_server
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_only_the_server_holds_the_port_and_nothing_outlives_it(serve, ending):
    with serve() as server:
        helpers = keeper_and_launcher(server)
        with urllib.request.urlopen(server.url + "api/view/accuracy", LONG):
            helpers += wait_until(helpers[-1].children)
            wait_until(lambda: helpers[-1].nice() > helpers[0].nice())  # it is at work
            helpers[-1].suspend()  # so that it cannot end by finishing
            assert [each for helper in helpers for each in helper.net_connections()] == []
            ended = server.process if ending == "SIGINT" else helpers[0].parent()
            ended.send_signal(getattr(signal, ending))
            wait_until(lambda: not any(map(alive, helpers)))
