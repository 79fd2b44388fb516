"""Results by scenario. The worst that a faulty store can cause is a recomputation."""

import hashlib
import io
import logging
import os
import pickle
import time
import zlib
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import scipy
from flask import Flask
from flask_caching import Cache

import vdv_core
from callbacks.stores import default_folder
from vdv_core.scenario import Scenario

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
        folder = Path(os.environ.get("VDV_CACHE_DIR") or default_folder())
        config = {"CACHE_TYPE": "callbacks.stores.SlotStore", "CACHE_DIR": folder}
        self.stores = [_Guarded("The embedded cache", Cache(server, config=config))]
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
            try:
                outcome = action(store.cache)
            except Exception as error:
                if not store.paused_until:
                    log.warning("%s is unavailable, going on without it: %s", store.name, error)
                store.paused_until = time.monotonic() + PAUSE_AFTER_FAULT
            else:
                store.paused_until = 0.0
                return outcome
        return None


class _Guarded:
    def __init__(self, name: str, cache: Cache) -> None:
        self.name, self.cache, self.paused_until = name, cache, 0.0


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
