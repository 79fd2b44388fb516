"""A log's rows as the filters take them, and a filter's way down them one at a time."""

import time
from typing import NamedTuple, Protocol

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.gaussian import is_lost
from vdv_core.logs import Log
from vdv_core.reactor.inputs import held
from vdv_core.reactor.model import Gaussian
from vdv_core.results.estimate import Notice, Progress

MAX_SPAN = 1e13  # s
_PULSE = 0.1  # s between calls of `progress`


class Rows(NamedTuple):
    t: Vector  # from the first row
    readings: Matrix
    inputs: Matrix  # those that hold from each row on; NaN until the log gives one


def rows_of(log: Log) -> Rows:
    if not isinstance(log, Log):
        raise InputError(
            f"log must be a Log, from read_log(file) or Log(t, readings), not {quoted(log)}.", "log"
        )
    span = float(log.t[-1]) - float(log.t[0])
    if span > MAX_SPAN:
        raise InputError(
            f"The log spans {span:.3g} s, and at most {MAX_SPAN:.0e} s is allowed: "
            "check its times and their unit.",
            "log",
        )
    return Rows(
        log.t - log.t[0], np.require(log.readings, requirements=["C", "W"]), held(log.inputs)
    )


class Filter(Protocol):
    state: Gaussian

    def step(self, time: float, gap: float, inputs: Array, readings: Array) -> Array:
        """Moves on by `gap` from `time`, takes a row's readings and returns their innovations."""

    def notices(self) -> list[Notice]: ...


class Pulse:
    """Tells `progress` the latest share, at a steady pace however often it is called."""

    def __init__(self, progress: Progress | None) -> None:
        self.share, self._progress, self._due = 0.0, progress, time.monotonic() + _PULSE

    def __call__(self) -> bool:
        """True if it was time to."""
        due = time.monotonic() >= self._due
        if due:
            if self._progress:
                self._progress(self.share)
            self._due = time.monotonic() + _PULSE
        return due


def sweep(estimator: Filter, rows: Rows, pulse: Pulse, until: float) -> tuple[Array, Array]:
    """Each row's Gaussian (n, 9) and innovations (n, 3), NaN from where the filter is lost.

    The share of `pulse` rises to `until`.
    """
    n = len(rows.t)
    states, innovations = np.full((n, 9), np.nan), np.full((n, 3), np.nan)
    now, stride = 0.0, (until - pulse.share) / n
    for row, then in enumerate(rows.t.tolist()):
        inputs = rows.inputs[max(row - 1, 0)]
        innovations[row] = estimator.step(now, then - now, inputs, rows.readings[row])
        if is_lost(estimator.state):
            break
        states[row], now = estimator.state, then
        pulse.share += stride
        pulse()
    return states, innovations
