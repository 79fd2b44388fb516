"""Keeps compiled code: a file for each kernel, named by its fingerprint and led by a checksum.

Numba's own cache looks only at a kernel's source file, so it would go on running old code after a
change in another. It also runs whatever it finds, and its names can pass Windows' limit on a path.
"""

import contextlib
import hashlib
import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

BESIDE_THE_CODE = Path(__file__).parent / "__pycache__"
SUFFIX = ".kernel"
_CHECKSUM_BYTES = 32


def read(name: str) -> bytes | None:
    """The first undamaged copy in any of the folders, read-only ones too."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / (name + SUFFIX)).read_bytes()
            content = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == _checksum(name, content):
                return content
    return None


def write(name: str, content: bytes) -> bool:
    """Whole, to the first folder that takes it. False if none does."""
    for folder in _folders():
        with contextlib.suppress(OSError), _draft(folder, name) as draft:
            draft.write_bytes(_checksum(name, content) + content)
            draft.replace(folder / (name + SUFFIX))
            return True
    return False


def is_writable(name: str) -> bool:
    for folder in _folders():
        with contextlib.suppress(OSError), _draft(folder, name) as draft:
            draft.write_bytes(b".")
            return True
    return False


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@contextlib.contextmanager
def _draft(folder: Path, name: str) -> Iterator[Path]:
    """A path of our own, just as long as the kernel's."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / secrets.token_hex(32)[: len(name + SUFFIX)]
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "vdv"
    yield BESIDE_THE_CODE
    with contextlib.suppress(RuntimeError):  # a user with no home
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        yield Path(home or Path.home() / ".cache") / "vdv-engine"
    with contextlib.suppress(OSError):  # no temporary folder
        user = os.getuid() if hasattr(os, "getuid") else 0
        temporary = Path(tempfile.gettempdir()) / f"vdv-engine-{user}"
        temporary.mkdir(mode=0o700, exist_ok=True)
        # What is in it gets run, so nobody else may have put it there.
        found = temporary.lstat()
        private = found.st_uid == user and not found.st_mode & 0o022
        if stat.S_ISDIR(found.st_mode) and (private or os.name == "nt"):
            yield temporary
