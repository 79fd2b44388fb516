"""The Flask-Caching backends behind the result cache. They hold bytes, and never unpickle."""

import getpass
import os
import stat
import tempfile
import zlib
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from cachelib.serializers import BaseSerializer
from flask import Flask
from flask_caching.backends.base import BaseCache
from redis import Redis

# (slots, bytes in each): 64 MiB in all. Slow results are large, and have a shelf of their own so
# that a stream of slider results cannot push them out.
SHELVES = {"quick": (256, 128 * 1024), "slow": (64, 512 * 1024)}

# Seconds in Redis. Under its volatile-ttl policy the quick results are then the first to go.
LIFETIMES = {"quick": 600, "slow": 86_400}
REDIS_TIMEOUT = 0.25  # seconds; a slower Redis is of no use to a slider


class SlotStore(BaseCache):
    """A fixed number of files. A key hashes to one, and replaces what was there.

    That bounds the size however many workers write, with no lock and no pruning. Two writers may
    tear a file, so the reader must check what it gets.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.folder = folder

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "SlotStore":
        return cls(config["CACHE_DIR"])

    def get(self, key: str) -> bytes | None:
        try:
            with self._slot(key).open("rb") as file:
                return file.read(_shelf(key)[1])
        except FileNotFoundError:
            return None

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        if not fits(key, value):
            return False
        # In place: a file that is emptied first is flushed to the disk when it is closed.
        with open(self._slot(key), "wb", opener=_without_emptying) as file:
            file.write(value)
            file.truncate()
        return True

    def _slot(self, key: str) -> Path:
        # Checked at each use: a cleaner may remove the folder, and someone else make it again.
        _ensure_private(self.folder)
        slot = zlib.crc32(key.encode()) % _shelf(key)[0]
        return self.folder / f"{key.partition('-')[0]}-{slot}"


class _AsBytes(BaseSerializer):
    """The default serializer would unpickle whatever Redis holds."""

    def dumps(self, value: bytes, protocol: int = 0) -> bytes:
        return value

    def loads(self, bvalue: bytes) -> bytes:
        return bvalue


def embedded_config(folder: Path) -> dict[str, Any]:
    return {"CACHE_TYPE": f"{__name__}.SlotStore", "CACHE_DIR": folder}


def redis_config(url: str) -> dict[str, Any]:
    return {
        "CACHE_TYPE": "RedisCache",
        "CACHE_REDIS_HOST": redis_client(url),
        "CACHE_KEY_PREFIX": "vdv:",
        "CACHE_SERIALIZER": _AsBytes,
    }


def fits(key: str, entry: bytes) -> bool:
    return len(entry) <= _shelf(key)[1]


def lifetime(key: str) -> int:
    return LIFETIMES[key.partition("-")[0]]


def redis_client(url: str) -> Redis:
    """Checks the URL, and connects only when used. Timeouts in the URL replace ours."""
    parts = urlsplit(url)
    # A raw / ? or # in a password makes a host of its first half, which a log would then show.
    if "@" in parts.path + parts.query or parts.fragment or "decode_responses" in parts.query:
        raise ValueError("not a usable Redis URL")
    client = Redis.from_url(url, socket_timeout=REDIS_TIMEOUT, socket_connect_timeout=REDIS_TIMEOUT)
    pool = client.connection_pool
    pool.connection_class(**pool.connection_kwargs)  # raises on an unknown option
    return client


def default_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    return Path(tempfile.gettempdir()) / f"vdv-cache-{user}"


def _without_emptying(path: str, flags: int) -> int:
    return os.open(path, flags & ~os.O_TRUNC, 0o600)


def _shelf(key: str) -> tuple[int, int]:
    return SHELVES[key.partition("-")[0]]


def _ensure_private(folder: Path) -> None:
    try:
        status = folder.lstat()
    except FileNotFoundError:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
    ours = not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o77)
    if not (stat.S_ISDIR(status.st_mode) and ours):
        raise PermissionError(f"{folder} must be a folder that only this user can open (mode 700)")
