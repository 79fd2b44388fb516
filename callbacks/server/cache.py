"""Results by scenario. The worst that a faulty store can cause is a recomputation."""

import hashlib
import io
import logging
import pickle
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy
from flask import Flask
from flask_caching import Cache

import vdv_core
from callbacks.server.settings import read_settings
from vdv_core.scenarios.scenario import Scenario

T = TypeVar("T")
log = logging.getLogger("vdv")

PAUSE_AFTER_FAULT = 5.0  # seconds


def code_version() -> str:
    """Changes with anything that could change a result."""
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for source in sorted(Path(vdv_core.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


class ResultCache:
    def __init__(self, server: Flask) -> None:
        settings = read_settings()

        def store(name: str, backend: str, **config: object) -> _Guarded:
            config["CACHE_TYPE"] = f"callbacks.server.stores.{backend}"
            return _Guarded(name, Cache(server, config=config))

        self.stores = [store("The embedded cache", "SlotStore", CACHE_DIR=settings.cache_folder)]
        if settings.cache_url:
            self.stores.insert(0, store("Redis", "RedisStore", CACHE_REDIS_URL=settings.cache_url))
        self.version = code_version()

    def key(self, scenario: Scenario, *what: str, slow: bool = False) -> str:
        text = repr((self.version, scenario.to_dict(), what))
        return f"{'slow' if slow else 'quick'}-{hashlib.sha256(text.encode()).hexdigest()[:40]}"

    def fetch(self, key: str, compute: Callable[[], T]) -> T:
        result: T | None = self.get(key)
        if result is None:
            result = compute()
            self.put(key, result)
        return result

    def get(self, key: str) -> Any:
        entry = self._use(lambda store: store.get(key))
        head, body = (entry or b"").partition(b"\n")[::2]
        if head != _seal(key, body):
            return None
        try:
            return _ResultReader(io.BytesIO(body)).load()
        except Exception:
            log.warning("Ignored a cache entry that holds no result.")
            return None

    def put(self, key: str, result: object) -> None:
        body = pickle.dumps(result, protocol=5)
        self._use(lambda store: store.set(key, _seal(key, body) + b"\n" + body))

    def _use(self, action: Callable[[Cache], Any]) -> Any:
        """Act on the first store that works."""
        for store in self.stores:
            if time.monotonic() < store.paused_until:
                continue
            if store.faulty:
                store.pause()  # this request tries it again, and the others do not wait for that
            try:
                outcome = action(store.cache)
            except Exception as error:
                if not store.faulty:
                    log.warning("%s is unavailable, going on without it: %s", store.name, error)
                store.faulty = True
                store.pause()
            else:
                if store.faulty:
                    log.warning("%s is back.", store.name)
                store.faulty, store.paused_until = False, 0.0
                return outcome
        return None


@dataclass
class _Guarded:
    name: str
    cache: Cache
    faulty: bool = False
    paused_until: float = 0.0

    def pause(self) -> None:
        self.paused_until = time.monotonic() + PAUSE_AFTER_FAULT


def _seal(key: str, body: bytes) -> bytes:
    """Ties an entry to its key and its content, so that a torn or foreign one is a miss."""
    return f"{key} {zlib.crc32(body)}".encode()


class _ResultReader(pickle.Unpickler):
    """Builds arrays and the core's dataclasses, and nothing that could run code."""

    _ARRAY_PARTS = frozenset({"_frombuffer", "_reconstruct", "dtype", "ndarray", "scalar"})

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        in_numpy = module in ("numpy", "numpy._core.numeric", "numpy._core.multiarray")
        if in_numpy and name in self._ARRAY_PARTS:
            return super().find_class(module, name)
        if package == "vdv_core" and "__" not in module and name.isidentifier():
            found = super().find_class(module, name)
            if is_dataclass(found):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not part of a result")
