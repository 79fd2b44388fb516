"""Runs a filter down the rows of a log."""

import math
import time
from array import array
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from vdv_core.filtering.gaussian import is_lost
from vdv_core.reactor.model import Array, Gaussian
from vdv_core.results.estimate import Notice, Progress

_PULSE = 0.1  # s between calls of `progress`


class Filter(Protocol):
    state: Gaussian

    def step(self, time: float, gap: float, readings: Sequence[float]) -> list[float]:
        """Moves on by `gap` from `time`, takes a row's readings and returns their innovations."""

    def notices(self) -> list[Notice]: ...


class Pulse:
    """Tells `progress` the latest share, at a steady pace however often it is called."""

    def __init__(self, progress: Progress | None) -> None:
        self.share, self._progress, self._due = 0.0, progress, time.monotonic() + _PULSE

    def __call__(self) -> None:
        if self._progress and time.monotonic() >= self._due:
            self._progress(self.share)
            self._due = time.monotonic() + _PULSE


def sweep(
    estimator: Filter, t: Array, readings: Array, pulse: Pulse, until: float
) -> tuple[Array, Array]:
    """Each row's Gaussian (n, 9) and innovations (n, 3), NaN from where the filter is lost.

    The share of `pulse` rises to `until`.
    """
    states, innovations = array("d"), array("d")
    now, stride = 0.0, (until - pulse.share) / len(t)
    for then, *row in zip(t.tolist(), *readings.T.tolist(), strict=True):
        innovations.extend(estimator.step(now, then - now, row))
        if is_lost(estimator.state):
            break
        states.extend(estimator.state)
        now = then
        pulse.share += stride
        pulse()
    return _padded(states, len(t), 9), _padded(innovations, len(t), 3)


def _padded(values: "array[float]", rows: int, width: int) -> Array:
    values.extend(array("d", [math.nan]) * (rows * width - len(values)))
    return np.frombuffer(values).reshape(rows, width)
