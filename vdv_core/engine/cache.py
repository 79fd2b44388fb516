"""Where compiled code is kept, and under which name.

Numba's own cache looks only at a kernel's file, and would go on running old code after a change to
a function or a constant in another. So each kernel has a folder, named for all that it is made of.
"""

import contextlib
import hashlib
import os
import shutil
import stat
import tempfile
import types
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any

import numpy as np

BESIDE_THE_CODE = Path(__file__).parent / "__pycache__"


def fingerprint(kernel: Callable[..., Any], compilable: Container[Any], options: object) -> str:
    digest, seen = hashlib.sha256(repr(options).encode()), set()

    def add_code(code: types.CodeType, names: dict[str, Any]) -> None:
        digest.update(code.co_code + repr(code.co_names).encode())
        for constant in code.co_consts:
            add_code(constant, names) if isinstance(constant, types.CodeType) else add(constant)
        for name in code.co_names:
            add(names.get(name))

    def add(value: Any) -> None:
        if isinstance(value, types.FunctionType):
            if value not in seen and (value is kernel or value in compilable):
                seen.add(value)
                add(value.__defaults__)
                add(tuple(value.__annotations__.values()))
                add_code(value.__code__, value.__globals__)
        elif isinstance(value, np.ndarray):
            digest.update(repr((value.shape, value.dtype)).encode() + value.tobytes())
        elif isinstance(value, tuple):
            for item in value:
                add(item)
        elif isinstance(value, type) and issubclass(value, tuple):
            digest.update(repr(value.__annotations__).encode())
        elif not isinstance(value, types.ModuleType):
            digest.update(repr(value).encode())

    add(kernel)
    return digest.hexdigest()[:20]


def cache_folder(name: str) -> Path | None:
    """A writable folder for one kernel, if there is any."""
    for root in _roots():
        folder = root / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # Numba cannot read from a folder that it cannot write, such as one in a read-only image.
        if root != BESIDE_THE_CODE and not any(folder.iterdir()):
            with contextlib.suppress(OSError):
                _copy(BESIDE_THE_CODE / name, folder)
        return folder
    return None


def _copy(source: Path, target: Path) -> None:
    """Each file appears whole, and with this user's own permissions."""
    for file in source.glob("*/*.nb[ci]"):
        place = target / file.parent.name
        place.mkdir(exist_ok=True)
        partial = place / f"{file.name}.{os.getpid()}"
        shutil.copyfile(file, partial)
        partial.replace(place / file.name)


def _roots() -> Iterator[Path]:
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
