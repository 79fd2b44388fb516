"""The whole lines that have been added to a file or a pipe since the last look."""

import os
import queue
import stat
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vdv_core.errors import InputError, quoted

STDIN = "-"
_CHUNK = 1 << 17  # bytes at one look, which is also the longest line
_MARK = 256  # bytes


class Lines(NamedTuple):
    texts: list[bytes]
    first: int  # the number of the first in its file, from 1


@dataclass
class Place:
    """How far a file has been read. The `mark` is the text before there, by which it is known."""

    inode: int = 0
    offset: int = 0
    mark: str = ""
    line: int = 0
    skipping: bool = False  # the rest of a line that is too long


class Tail:
    """A file is open only while it is read, so that its writer can always rename or delete it."""

    def __init__(self, path: str, warn: Callable[[str], object]) -> None:
        self.path, self._warn, self.place = Path(path), warn, Place()
        self.name = quoted(path, 200)
        self.has_more = self.has_ended = False  # more is there already; no more will ever be

    def read(self) -> Lines:
        """A file that was renamed, or copied and emptied, is read to its end before the new one."""
        self.has_more = False
        try:
            own = self._after_mark(self.path)
            if self.place.offset and (own is None or own[0] != self.place.inode):
                if (old := self._rotated()) is not None:
                    lines = self._whole_lines(old)
                    if lines.texts or self.has_more:
                        self.has_more = True
                        return lines
                    if not (self.path.exists() and self.path.stat().st_size):
                        return lines  # its writer may not have let go of it yet
                    if old.strip():
                        self._warn(f"{self.name} was rotated in mid-line. That line was skipped.")
                    own = None
                if own is None and self.path.exists():
                    self.place = Place()
                    own = self._after_mark(self.path)
        except OSError:  # gone or locked for the moment; the data's age tells if that lasts
            own = None
        if own is None:
            return Lines([], 0)
        self.place.inode = own[0]
        return self._whole_lines(own[1])

    def _after_mark(self, path: Path) -> tuple[int, bytes] | None:
        mark = self.place.mark.encode("latin-1")
        try:
            with path.open("rb") as file:
                file.seek(self.place.offset - len(mark))
                if file.read(len(mark)) == mark:
                    return os.fstat(file.fileno()).st_ino, file.read(_CHUNK)
        except FileNotFoundError:
            pass
        return None

    def _rotated(self) -> bytes | None:
        """What follows the mark in the same file under a new name, or in a copy named after it."""
        is_replaced = not self.path.exists() or self.path.stat().st_ino != self.place.inode
        with os.scandir(self.path.parent) as entries:
            for entry in entries:
                if entry.name == self.path.name or not entry.is_file(follow_symlinks=False):
                    continue
                is_copy = not is_replaced and entry.name.startswith(self.path.name)
                is_it = is_copy or entry.inode() == self.place.inode
                if is_it and (found := self._after_mark(Path(entry))):
                    return found[1]
        return None

    def _whole_lines(self, data: bytes) -> Lines:
        place, self.has_more = self.place, len(data) >= _CHUNK
        end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
        texts = data[:end].splitlines()
        if place.mark.endswith("\r") and data.startswith(b"\n"):
            del texts[0]
        if texts and place.skipping:
            texts[0], place.skipping = b"", False
        if not end and self.has_more:
            if not place.skipping:
                self._warn(
                    f"Line {place.line + 1:,} of {self.name} is far too long. It was skipped."
                )
            end, place.skipping = len(data), True
        place.mark = (place.mark + data[:end][-_MARK:].decode("latin-1"))[-_MARK:]
        place.offset, place.line = place.offset + end, place.line + len(texts)
        return Lines(texts, place.line - len(texts) + 1)


class Pipe(Tail):
    """Read by a thread, so that a look never waits."""

    def __init__(self, path: str, warn: Callable[[str], object]) -> None:
        super().__init__(path, warn)
        self.name = "standard input" if path == STDIN else self.name
        self._chunks, self._rest, self._is_closed = queue.Queue[bytes](64), b"", False
        threading.Thread(target=self._fill, args=(path,), daemon=True).start()

    def _fill(self, path: str) -> None:
        try:
            # Not through Python's buffer, whose lock a waiting thread would hold at the exit.
            descriptor = sys.stdin.fileno() if path == STDIN else os.open(path, os.O_RDONLY)
            while chunk := os.read(descriptor, _CHUNK):
                self._chunks.put(chunk)
        except (OSError, ValueError, AttributeError) as error:
            self._warn(f"Cannot read {self.name}: {error}.")
        self._chunks.put(b"")

    def read(self) -> Lines:
        while len(self._rest) < _CHUNK and not self._chunks.empty():
            chunk = self._chunks.get()
            self._rest, self._is_closed = self._rest + (chunk or b"\n"), not chunk
        before = self.place.offset
        lines = self._whole_lines(self._rest)
        self._rest = self._rest[self.place.offset - before :]
        self.has_more |= not self._chunks.empty()
        self.has_ended = self._is_closed and not self._rest
        return lines


def tail_of(path: str, warn: Callable[[str], object]) -> Tail:
    if path == STDIN:
        return Pipe(path, warn)
    try:
        if stat.S_ISFIFO(Path(path).stat().st_mode):
            return Pipe(path, warn)
        Path(path).open("rb").close()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise InputError(f"Cannot read {quoted(path, 200)}: {reason}.") from None
    return Tail(path, warn)
