"""The output of a follower, which can be killed at any moment and started again.

Rows are only ever appended. Now and then the follower's memory is saved beside them, never ahead
of them. After a restart it goes on from that memory, and passes over the rows that are there.
"""

import contextlib
import json
import math
import os
import sys
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vdv_core.errors import InputError, quoted
from vdv_core.filtering.columns import timestamps
from vdv_core.filtering.result import Filtered, filtered_columns
from vdv_core.live.follower import Follower
from vdv_core.results.export import csv_lines

SUFFIX = ".state"
_FORMAT = 1
_EVERY = 5.0  # s between savings
_LONGEST_LINE = 1 << 16


def row_lines(follower: Follower, filtered: Filtered) -> list[str]:
    """The header, and a line for each row, as `vdv filter` prints them."""
    columns: dict[str, NDArray[Any]] = filtered_columns(filtered)
    if start := follower.start:
        columns["timestamp"] = timestamps(start, filtered.t)
    assert filtered.status is not None
    return list(csv_lines(columns | {"status": filtered.status}))


class Journal:
    """`settings` is a text that differs whenever the filter's answers would."""

    def __init__(
        self, path: str, follower: Follower, settings: str, say: Callable[[str], object]
    ) -> None:
        self._follower, self._settings, self._name = follower, settings, quoted(path, 200)
        self._state, self._due = Path(path + SUFFIX), 0.0
        self._sources = [str(feed.tail.path.resolve()) for feed in follower.feeds]
        self._file = Path(path).open("a+b")  # noqa: SIM115
        try:
            self._lock()
            self._head, self._last, self._end = self._inspect()
            self._is_ours = bool(self._head) and self._resume(say)
        except BaseException:
            self._file.close()
            raise
        self._is_checked = False

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"Another vdv is writing {self._name}: stop it first.") from None

    def _inspect(self) -> tuple[list[str], float, int]:
        """Its first two whole lines, the last row's time, and where its whole lines end."""
        file = self._file
        file.seek(0)
        head = [file.readline(_LONGEST_LINE).decode(errors="replace") for _ in range(2)]
        if not (head[0].startswith("t,") or head[0] in ("", "t")):
            raise self._foreign()
        begin = file.seek(max(0, file.seek(0, os.SEEK_END) - _LONGEST_LINE))
        whole = file.read().rpartition(b"\n")[0]
        if not head[1].endswith("\n"):
            if head[0].endswith("\n") and not head[0].endswith(",status\n"):
                raise self._foreign()
            return [], -math.inf, 0
        try:
            return (
                head,
                float(whole.rpartition(b"\n")[2].partition(b",")[0]),
                begin + len(whole) + 1,
            )
        except ValueError:
            raise self._foreign() from None

    def _foreign(self) -> InputError:
        return InputError(
            f"{self._name} holds other rows or columns than this command gives, and was left as it "
            "is. Give -o a new file."
        )

    def _resume(self, say: Callable[[str], object]) -> bool:
        """Whether there is a memory to go on from. Without, the files are read from their start."""
        try:
            with np.load(self._state, allow_pickle=False) as saved:
                plain = json.loads(str(saved["plain"]))
                arrays = [saved[f"arr_{i}"] for i in range(len(saved.files) - 1)]
            if (plain["format"], plain["sources"]) != (_FORMAT, self._sources):
                return False
            if plain["last"] > self._last:  # the output has been cut short since
                return False
            is_same = plain["settings"] == self._settings
            if len(arrays[0]) != len(self._follower.stream.sensors) + 3:
                raise self._foreign()
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
            if isinstance(error, InputError):
                raise
            return False
        self._follower.recall(plain, arrays if is_same else arrays[:1])
        anew = "" if is_same else ", with the filter started anew, since its settings have changed"
        say(f"going on after the last row of {self._name}{anew}")
        return True

    def write(self, filtered: Filtered) -> None:
        header, *lines = row_lines(self._follower, filtered)
        if not self._is_checked:
            found = [header] if self._is_ours else [header, lines[0]]
            if self._head and self._head[: len(found)] != found:
                raise self._foreign()
            self._file.truncate(self._end)  # a row that a kill has cut in two
            self._file.write(b"" if self._head else header.encode())
            self._is_checked = True
        self._file.write(
            "".join(lines[np.searchsorted(filtered.t, self._last, "right") :]).encode()
        )
        self._file.flush()
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if not self._is_checked:
            return
        os.fsync(self._file.fileno())
        plain, arrays = self._follower.memory()
        plain |= {"format": _FORMAT, "sources": self._sources, "settings": self._settings}
        partial = self._state.with_name(self._state.name + ".partial")
        with partial.open("wb") as file:
            np.savez(file, *arrays, plain=json.dumps(plain))
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self._state)
        self._due = time.monotonic() + _EVERY

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
