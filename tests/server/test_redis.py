"""The result cache on a real Redis, in health and in trouble."""

import os
import pickle

import pytest
from flask import Flask
from redis import Redis

from callbacks.server import cache
from callbacks.server.settings import read_settings
from tests.servers import redis_server
from vdv_core import preset

DOYLE = preset("doyle")


@pytest.fixture
def redis():
    with redis_server("--requirepass", "hunter2/#") as server:
        server.url = server.url.replace("//", "//:hunter2%2F%23@")
        with Redis.from_url(server.url) as server.client:
            yield server


@pytest.fixture
def machine(redis, monkeypatch, tmp_path):
    """A replica's cache, which shares nothing with another's but Redis."""

    def machine(name, url=redis.url):
        monkeypatch.setenv("VDV_CACHE_URL", url)
        monkeypatch.setenv("VDV_CACHE_DIR", str(tmp_path / name))
        return cache.ResultCache(Flask(__name__), read_settings())

    return machine


def test_machines_share_results_which_expire(machine, redis):
    first, second = machine("a"), machine("b")
    keys = [first.key(DOYLE), first.key(DOYLE, slow=True)]
    for key in keys:
        first.put(key, "shared")
        assert second.get(key) == "shared"
    quick, slow = (redis.client.ttl(f"vdv:{key}") for key in keys)
    assert 0 < quick < slow


def test_a_full_redis_drops_slider_results_first(machine, redis):
    results = machine("a")
    cap = redis.client.info("memory")["used_memory"] + 3_000_000
    redis.client.config_set("maxmemory", cap, "maxmemory-policy", "volatile-ttl")
    slow = results.key(DOYLE, slow=True)
    results.put(slow, "slow")
    for seed in range(300):
        results.put(results.key(DOYLE.replace(seed=seed)), bytes(60_000))
    assert redis.client.dbsize() < 60
    assert results.get(slow) == "slow"


def test_while_redis_is_down_the_embedded_store_serves(machine, redis, monkeypatch, caplog):
    monkeypatch.setattr(cache, "PAUSE_AFTER_FAULT", 0)
    results = machine("a")
    key = results.key(DOYLE)
    results.put(key, "before")
    redis.stop()
    assert results.fetch(key, lambda: "meanwhile") == results.get(key) == "meanwhile"
    redis.start()
    results.put(key, "after")
    assert machine("b").get(key) == "after"
    assert [message.partition(",")[0] for message in caplog.messages] == [
        "Redis is unavailable",
        "Redis is back.",
    ]


def test_a_hung_redis_is_waited_for_once_and_then_left_alone(machine, redis, monkeypatch):
    monkeypatch.setattr(cache, "PAUSE_AFTER_FAULT", 3600)
    results = machine("a")
    key = results.key(DOYLE)
    before = redis.client.info()["total_connections_received"]
    with redis.frozen():
        assert [results.fetch(key, lambda i=i: i) for i in range(5)] == [0] * 5
    redis.client.ping()  # by its answer, Redis has accepted the connections that were waiting
    assert redis.client.info()["total_connections_received"] == before + 1


def test_a_wrong_password_is_reported_but_not_shown(machine, redis, caplog):
    results = machine("a", redis.url.replace("%23", "old"))
    assert results.fetch(results.key(DOYLE), lambda: "computed") == "computed"
    assert "Redis is unavailable" in caplog.text
    assert "hunter2" not in caplog.text


def test_a_redis_that_refuses_writes_is_still_read_and_reported_once(
    machine, redis, monkeypatch, caplog
):
    monkeypatch.setattr(cache, "PAUSE_AFTER_FAULT", 0)
    results = machine("a")
    shared, *keys = (results.key(DOYLE.replace(seed=seed)) for seed in range(4))
    machine("b").put(shared, "shared")
    redis.client.config_set("maxmemory", 1)
    for key in keys:
        assert results.fetch(key, lambda: "computed") == results.get(key) == "computed"
        assert results.get(shared) == "shared"
    assert (redis.client.dbsize(), len(caplog.messages)) == (1, 1)
    redis.client.config_set("maxmemory", 0)
    results.put(keys[0], "computed")
    assert (redis.client.dbsize(), caplog.messages[1:]) == (2, ["Redis is back."])


def test_an_oversized_result_is_not_kept(machine, redis):
    results = machine("a")
    results.put(results.key(DOYLE), bytes(2**20))
    assert redis.client.dbsize() == 0


def test_foreign_entries_are_misses_and_run_no_code(machine, redis, tmp_path, monkeypatch):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    results = machine("a")
    key = results.key(DOYLE)
    results.put(key, "good")
    torn = redis.client.get(f"vdv:{key}").replace(b"good", b"evil")
    # Flask-Caching's default serializer unpickles what follows a "!".
    for entry in (torn, b"!" + pickle.dumps(Planted()), b""):
        redis.client.set(f"vdv:{key}", entry)
        assert results.get(key) is None
    assert not (tmp_path / "ran").exists()

    results.put(key, "good")
    monkeypatch.setattr(cache, "code_version", lambda: "the next release")
    upgraded = machine("b")
    assert upgraded.get(upgraded.key(DOYLE)) is None
