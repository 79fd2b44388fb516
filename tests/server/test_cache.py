import os
import pickle

import pytest
from flask import Flask

from callbacks import compare
from callbacks.server import cache, stores
from callbacks.server.settings import read_settings
from tests.web import ask
from vdv_core import preset

DOYLE = preset("doyle")


@pytest.fixture
def computed(monkeypatch):
    """The scenarios that were computed rather than found."""
    scenarios, predict = [], compare.predict

    def spy(scenario, method):
        scenarios.extend([scenario] if method == "true" else [])
        return predict(scenario, method)

    monkeypatch.setattr(compare, "predict", spy)
    return scenarios


def test_workers_share_results_and_tell_close_scenarios_apart(make_client, computed):
    first, second, close = make_client(), make_client(), DOYLE.replace(v=10 + 1e-14)
    assert ask(first, "compare", DOYLE) == ask(second, "compare", DOYLE)
    ask(second, "compare", DOYLE, unit="h", dark=True, bands=True)
    ask(second, "compare", close)
    assert computed == [DOYLE, close]


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:-99] + bytes(99), lambda b: b""])
def test_a_corrupt_entry_is_computed_again(client, computed, tmp_path, damage):
    good = ask(client, "compare", DOYLE)
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert ask(client, "compare", DOYLE) == ask(client, "compare", DOYLE) == good
    assert len(computed) == 2


def test_another_versions_entries_are_not_used(make_client, computed, monkeypatch):
    ask(make_client(), "compare", DOYLE)
    monkeypatch.setattr(cache, "code_version", lambda: "the next release")
    ask(make_client(), "compare", DOYLE)
    assert len(computed) == 2


def test_an_unwritable_cache_is_done_without_until_it_is_back(
    client, computed, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(cache, "PAUSE_AFTER_FAULT", 0)
    (tmp_path / "cache").write_text("a file is in the way, even for root")
    without = ask(client, "compare", DOYLE)
    assert "embedded cache is unavailable" in caplog.text
    (tmp_path / "cache").unlink()
    assert ask(client, "compare", DOYLE) == ask(client, "compare", DOYLE) == without
    assert len(computed) == 2


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_only_a_private_folder_is_used(client, tmp_path):
    folder = tmp_path / "cache"
    ask(client, "compare", DOYLE)
    assert folder.stat().st_mode & 0o777 == 0o700
    folder.chmod(0o777)
    ask(client, "compare", preset("paper-1"))
    assert len(list(folder.iterdir())) == 1


def test_the_store_is_bounded(tmp_path):
    store, (slots, size) = stores.SlotStore(tmp_path / "cache"), stores.SHELVES["quick"]
    for i in range(10 * slots):
        assert store.set(f"quick-{i}", b"x")
    assert len(list(store.folder.iterdir())) <= slots
    assert not store.set("quick-0", bytes(size + 1))


def test_an_entry_cannot_run_code(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    results = cache.ResultCache(Flask(__name__), read_settings())
    key = results.key(DOYLE)
    results.put(key, Planted())
    assert results.get(key) is None
    assert not (tmp_path / "ran").exists()
    pickle.loads(pickle.dumps(Planted()))  # a plain reader would have run it
    assert (tmp_path / "ran").exists()


def test_a_full_disk_is_reported_once(client, caplog, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(cache, "PAUSE_AFTER_FAULT", 0)
    monkeypatch.setattr(stores.SlotStore, "set", full)
    for seed in range(3):
        ask(client, "compare", DOYLE.replace(seed=seed))
    assert len(caplog.messages) == 1
