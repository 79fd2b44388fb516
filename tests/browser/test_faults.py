"""Things break under an open page. It ends on the right figure, with its settings and no notice."""

import pytest
from playwright.sync_api import expect
from redis import Redis

from tests.servers import gunicorn, redis_server, wait_until
from vdv_core import predict, preset

LINK = "?preset=doyle&v=20"


def expect_figure(app, k1):
    app.expect_curve("EKF", predict(preset("doyle", v=20, k1=k1), "ekf").ca)
    expect(app.settle().page.locator("#outage")).to_be_empty()
    expect(app.box("v")).to_have_value("20")


def change(app, k1):
    app.type("k1", str(k1))
    expect_figure(app, k1)


def expect_notice(app):
    expect(app.page.locator("#outage")).to_contain_text("The server is not answering")


@pytest.fixture
def redis():
    with redis_server() as server:
        yield server


def test_redis_hung_down_and_back(visit, redis):
    sooner = "from callbacks.server import cache; cache.PAUSE_AFTER_FAULT = 0.5"
    with gunicorn("-w1", first=sooner, VDV_CACHE_URL=redis.url) as server:
        app = visit(LINK, server.url)
        with redis.frozen():
            change(app, 0.02)
        redis.stop()
        change(app, 0.03)
        redis.start()

        def in_use_again():
            app.page.get_by_role("button", name="New noise").click()
            return Redis.from_url(redis.url).dbsize()

        wait_until(in_use_again)
        change(app, 0.04)


def test_a_corrupt_and_then_unwritable_cache(visit, tmp_path):
    folder = tmp_path / "cache"
    with gunicorn("-w1", VDV_CACHE_DIR=str(folder)) as server:
        app = visit(LINK, server.url)
        change(app, 0.02)
        change(app, 0.03)
        for entry in list(folder.iterdir()):
            content = entry.read_bytes()
            entry.write_bytes(content[:1000] + bytes(len(content) - 1000))
        change(app, 0.02)
        folder.rename(tmp_path / "gone")
        folder.write_text("a file is in the way, even for root")
        change(app, 0.03)


def test_a_worker_killed_in_mid_request(visit, redis, tmp_path):
    # A patient client and a Redis that holds back writes keep the worker inside the request.
    url, empty = f"{redis.url}?socket_timeout=60", str(tmp_path / "cache")
    with gunicorn("-w1", VDV_CACHE_URL=url, VDV_CACHE_DIR=empty) as server:
        app, control = visit(LINK, server.url), Redis.from_url(redis.url)
        (worker,) = server.workers()
        control.client_pause(60_000, all=False)
        app.type("k1", "0.02")
        app.until(lambda: control.info()["blocked_clients"])
        worker.kill()
        control.client_unpause()
        expect_figure(app, 0.02)
        assert worker not in server.workers()


def test_the_server_restarted_and_then_hung(visit):
    with gunicorn("-w1") as server:
        app = visit(LINK, server.url)
        server.kill()
        app.type("k1", "0.02")
        expect_notice(app)
        app.thumb("k1").press("End")
        expect(app.box("k1")).to_have_value("1")
        server.start()
        expect_figure(app, 1)

        app.take_clock()
        with server.frozen():
            with app.page.expect_request("**/api/view/compare"):
                app.type("k1", "0.03")
            app.skip(10)
            expect_notice(app)
        expect_figure(app, 0.03)
