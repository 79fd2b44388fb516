"""The Flask-Caching backend behind the result cache. It holds bytes, and never unpickles them."""

import getpass
import os
import stat
import tempfile
import zlib
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache

# (slots, bytes in each): 64 MiB in all. Slow results are large, and have a shelf of their own so
# that a stream of slider results cannot push them out.
SHELVES = {"quick": (256, 128 * 1024), "slow": (64, 512 * 1024)}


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
        if len(value) > _shelf(key)[1]:
            return False
        self._slot(key).write_bytes(value)
        return True

    def _slot(self, key: str) -> Path:
        # Checked at each use: a cleaner may remove the folder, and someone else make it again.
        _ensure_private(self.folder)
        slot = zlib.crc32(key.encode()) % _shelf(key)[0]
        return self.folder / f"{key.partition('-')[0]}-{slot}"


def default_folder() -> Path:
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    return Path(tempfile.gettempdir()) / f"vdv-cache-{user}"


def _shelf(key: str) -> tuple[int, int]:
    return SHELVES[key.partition("-")[0]]


def _ensure_private(folder: Path) -> None:
    try:
        status = folder.lstat()
    except FileNotFoundError:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    ours = not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o77)
    if not (stat.S_ISDIR(status.st_mode) and ours):
        raise PermissionError(f"{folder} must be a folder that only this user can open (mode 700)")
