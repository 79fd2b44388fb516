"""Writes a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path


def write_whole(path: str | os.PathLike[str], lines: Iterable[str]) -> None:
    """The text goes to a file beside the target, which takes its place once it is complete."""
    target = Path(path).resolve()  # a link stays a link
    exists = Path(path).exists()
    if exists and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    # A pipe or a device cannot be replaced, nor can a file in a folder that is not ours to change.
    is_stream = os.fspath(path).startswith(("/dev/std", "/dev/fd/")) or not target.is_file()
    if exists and (is_stream or not os.access(target.parent, os.W_OK)):
        Path(path).write_text("".join(lines), encoding="utf-8")
        return
    partial = target.with_name(f".vdv-{secrets.token_hex(6)}.partial")
    try:
        with partial.open("x", encoding="utf-8") as file:
            file.writelines(lines)
            file.flush()
            os.fsync(file.fileno())
        if exists:
            shutil.copymode(target, partial)
        try:
            partial.replace(target)
        except OSError as error:
            if error.errno != errno.EBUSY:  # a file mounted into a container
                raise
            shutil.copyfile(partial, target)
    finally:
        partial.unlink(missing_ok=True)
