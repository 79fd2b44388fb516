"""One followed file: the rows that wait for their turn, less any whose time cannot be right."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from vdv_core.arrays import Array
from vdv_core.live.parser import Known, Parser
from vdv_core.live.tail import Pipe, Place, tail_of
from vdv_core.logs.options import Options
from vdv_core.wording import rows_text

_LEAP = 50  # usual gaps: a time so far ahead is believed only if the next line bears it out
_LEAST_LEAP = 600.0  # s
_MOST_WAITING = 5000  # rows, above which no more is read
LINE, TIME, VALUES = 0, 1, slice(2, None)  # the columns of a feed's rows


class Feed:
    """Times are on the file's own scale. `gaps` is the usual time between each series' values."""

    def __init__(self, path: str, options: Options, warn: Callable[[str], object]) -> None:
        self.tail, self._warn = tail_of(path, warn), warn
        self.parser = Parser(self.tail.name, options, warn)
        self._labs = slice(len(options.roles.states), 2 * len(options.roles.states))
        width = self._labs.stop + 3
        self.rows, self._doubted = np.empty((0, 2 + width)), np.empty((0, 2 + width))
        self._lasts, self.gaps = np.full(width, -math.inf), np.full(width, math.nan)
        self.latest = -math.inf

    @property
    def has(self) -> np.ndarray:
        """Which series it has had values of."""
        return self._lasts > -math.inf

    @property
    def spacing(self) -> float:
        """Of its most frequent sensor; infinite until one has been read twice."""
        return float(np.fmin.reduce(self.gaps[: self._labs.stop], initial=math.inf))

    def read(self) -> bool:
        """Whether there were new lines."""
        if len(self.rows) > _MOST_WAITING and np.ptp(self.rows[:, TIME]):
            return False
        lines = self.tail.read()
        parts = [np.column_stack(part) for part in self.parser.parse(lines, self.tail.has_ended)]
        if parts or (self.tail.has_ended and len(self._doubted)):
            rows = self._in_order(self._without_leaps(np.vstack((self._doubted, *parts))))
            self.rows = np.vstack((self.rows, rows))
            self.latest = float(rows[:, TIME].max(initial=self.latest))
        return bool(lines.texts)

    def _without_leaps(self, rows: Array) -> Array:
        """One mistyped year would otherwise put all the following lines in the past."""
        t = rows[:, TIME]
        steps = np.diff(t, prepend=self.latest)
        usual = self.spacing
        if not usual < math.inf and len(ahead := steps[(steps > 0) & (steps < math.inf)]) > 2:
            usual = float(np.median(ahead))
        leap = max(_LEAST_LEAP, _LEAP * usual)
        leaps = (steps > leap) & (steps < math.inf)
        wrong = leaps & (np.append(steps[1:], 0) < -leap) & (t > self.latest + leap)
        if wrong.any():
            self._say(rows[wrong], "the time is far ahead of the next line's")
        before = float(t[:-1][~wrong[:-1]].max(initial=self.latest))
        waits = bool(len(t)) and -math.inf < before < t[-1] - leap and not self.tail.has_ended
        self._doubted = rows[len(t) - waits :]
        return rows[: len(t) - waits][~wrong[: len(t) - waits]]

    def _in_order(self, rows: Array) -> Array:
        """Each series must go forward in time, but for a laboratory's."""
        values, t = rows[:, VALUES], rows[:, TIME]
        times = np.where(np.isnan(values), -math.inf, t[:, None])
        before = np.maximum.accumulate(np.vstack((self._lasts, times)))
        back = ~np.isnan(values) & (times < before[:-1])
        back[:, self._labs] = False
        if back.any():
            self._say(rows[back.any(axis=1)], "the time goes back")
        for i in np.flatnonzero((before[-1] > before[0]) & (before[-1] > -math.inf)).tolist():
            steps = np.diff(np.unique(before[before[:, i] > -math.inf, i]))
            if len(steps):  # one long gap hardly moves it
                found, known = float(np.median(steps)), self.gaps[i]
                self.gaps[i] = found if len(steps) > 4 or not known > 0 else known * (
                    min(max(found / known, 0.5), 2) ** 0.2
                )  # fmt: skip
        self._lasts = before[-1]
        return rows[~back.any(axis=1)]

    def _say(self, rows: Array, why: str) -> None:
        lines = rows_text(rows[:, LINE].astype(int).tolist()).replace("row", "line")
        self._warn(f"In {self.tail.name}, {why}. Skipped: {lines}.")

    def memory(self) -> dict[str, Any]:
        arrays = (self.rows, self._doubted, self._lasts, self.gaps)
        return {
            "place": asdict(self.tail.place), "known": asdict(self.parser.known),
            "arrays": [array.tolist() for array in arrays], "latest": self.latest,
        }  # fmt: skip

    def recall(self, memory: dict[str, Any]) -> None:
        if not isinstance(self.tail, Pipe):
            self.tail.place = Place(**memory["place"])
        self.parser.known, self.latest = Known(**memory["known"]), memory["latest"]
        rows, doubted, self._lasts, self.gaps = (np.array(x, dtype=float) for x in memory["arrays"])
        self.rows, self._doubted = (x.reshape(-1, self.rows.shape[1]) for x in (rows, doubted))
