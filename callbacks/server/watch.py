"""Follows the files that the server's operator named. No request can name another."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vdv_core.cli.arguments import named_scenario
from vdv_core.errors import InputError, quoted
from vdv_core.live import Follower, Snapshot
from vdv_core.scenarios.files import parse_file
from vdv_core.scenarios.presets import PRESETS

log = logging.getLogger("vdv")
WATCH = "vdv-watch"  # among the server's extensions
_PAUSE = 0.25  # s between looks


def start_watching(server: object) -> None:
    """Once the last fork is over. Under any other server, the first request starts it."""
    if watch := getattr(server, "extensions", {}).get(WATCH):
        watch.start()


class Watch:
    """Each worker follows the files by itself, in a thread of its own."""

    def __init__(self, words: Sequence[str]) -> None:
        name, *paths = words
        s = named_scenario(name)
        if name in PRESETS or "track" not in parse_file(Path(name).read_bytes()):
            s = s.replace(track="auto")
        for path in paths:
            if not Path(path).is_file():  # workers could not share a pipe
                raise InputError(f"Cannot watch {quoted(path, 200)}: there is no such file.")
        self.scenario, self.name = s, s.get("name") or Path(name).stem
        self.files = [Path(path).name for path in paths]
        self._follower = Follower(s, paths, warn=log.warning)
        self._begun, self._closed, self._failure = threading.Lock(), threading.Event(), ""

    def start(self) -> None:
        if self._begun.acquire(blocking=False):
            threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def now(self) -> tuple[Snapshot, str]:
        """And why the files are no longer followed, if so. Files are named without their folder."""
        seen = self._follower.snapshot()
        problems = (*self._follower.unmet_choices() * bool(len(seen.t)), *seen.problems)
        return replace(seen, problems=tuple(map(self._short, problems))), self._short(self._failure)

    def _short(self, text: str) -> str:
        for feed in self._follower.feeds:
            text = text.replace(feed.tail.name, quoted(feed.tail.path.name))
        return text

    def _follow(self) -> None:
        try:
            while not self._closed.wait(0.005 if self._follower.has_more else _PAUSE):
                self._follower.poll()
                self._follower.inquire()
        except InputError as error:
            log.error("The files are no longer followed: %s", error)
            self._failure = str(error)
        except Exception:
            log.exception("The files are no longer followed.")
            self._failure = "The server's log says why."
