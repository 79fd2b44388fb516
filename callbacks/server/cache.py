"""Results by scenario. The worst that a faulty store can cause is a recomputation."""

import hashlib
import io
import logging
import pickle
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy
from flask import Flask
from flask_caching import Cache

import vdv_core
from callbacks.server import stores
from callbacks.server.settings import Settings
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
    def __init__(self, server: Flask, settings: Settings) -> None:
        configs = {"Redis": stores.redis_config(settings.cache_url)} if settings.cache_url else {}
        configs["The embedded cache"] = stores.embedded_config(settings.cache_folder)
        self.stores = [_Guarded(name, Cache(server, config=c)) for name, c in configs.items()]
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
        """Each store is asked in turn: a later one holds what an earlier one would not take."""
        for store in self.stores:
            head, body = (store.read(key) or b"").partition(b"\n")[::2]
            if head == _seal(key, body):
                try:
                    return _ResultReader(io.BytesIO(body)).load()
                except Exception:
                    log.warning("Ignored a cache entry that holds no result.")
        return None

    def put(self, key: str, result: object) -> None:
        body = pickle.dumps(result, protocol=5)
        entry = _seal(key, body) + b"\n" + body
        if stores.fits(key, entry):
            any(store.write(key, entry) for store in self.stores)


@dataclass
class _Guarded:
    """A store that is left alone for a while after a fault. It may serve reads and no writes."""

    name: str
    cache: Cache
    retry_at: dict[str, float] = field(default_factory=dict)  # for what has failed

    def read(self, key: str) -> Any:
        return self._attempt(lambda: self.cache.get(key), "read")

    def write(self, key: str, entry: bytes) -> Any:
        lifetime = stores.lifetime(key)
        return self._attempt(lambda: self.cache.set(key, entry, lifetime), "read", "write")

    def _attempt(self, action: Callable[[], Any], *needs: str) -> Any:
        """Success shows that all of `needs` work again. A fault counts against the last."""
        now = time.monotonic()
        if any(now < self.retry_at.get(need, 0) for need in needs):
            return None
        if needs[-1] in self.retry_at:  # this request tries again, and the others do not wait
            self.retry_at[needs[-1]] = now + PAUSE_AFTER_FAULT
        try:
            outcome = action()
        except Exception as error:
            if not self.retry_at:
                log.warning("%s is unavailable, going on without it: %s", self.name, error)
            self.retry_at[needs[-1]] = time.monotonic() + PAUSE_AFTER_FAULT
            return None
        mended = [need for need in needs if self.retry_at.pop(need, None)]
        if mended and not self.retry_at:
            log.warning("%s is back.", self.name)
        return outcome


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
