"""A log's rows as the filters take them, and a filter's way down them one at a time."""

import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.gaussian import is_lost
from vdv_core.logs import Log
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Notice, Progress
from vdv_core.results.states import BUILT_IN_STATES, place_of

MAX_SPAN = 1e13  # s
_PULSE = 0.1  # s between calls of `progress`


class Rows(NamedTuple):
    t: Vector  # from the first row
    readings: Matrix  # a column for each state
    inputs: Matrix  # those that hold from each row on; NaN until the log gives one


def rows_of(log: Log, states: Sequence[str] = BUILT_IN_STATES) -> Rows:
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
    readings = np.full((len(log.t), len(states)), np.nan)
    for sensor, column in zip(log.sensors, log.readings.T, strict=True):
        if (place := place_of(sensor, states)) is not None:
            readings[:, place] = column
        elif not np.isnan(column).all():
            raise InputError(
                f"The log has readings of {sensor}, and the scenario's states are "
                f"{', '.join(states)}. Read it with read_log(file, states=scenario.states).",
                "log",
            )
    return Rows(log.t - log.t[0], readings, held(log.inputs))


def held(inputs: Array) -> Array:
    """A log's inputs with each value carried on to the next. NaN until the first."""
    given = ~np.isnan(inputs)
    if given.all() or not given.any():
        return np.array(inputs, order="C")
    latest = np.maximum.accumulate(given * np.arange(len(inputs))[:, None])
    return np.ascontiguousarray(np.take_along_axis(inputs, latest, axis=0))


class Filter(Protocol):
    model: Model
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
    """Each row's Gaussian and innovations, NaN from where the filter is lost.

    The share of `pulse` rises to `until`.
    """
    n = len(rows.t)
    states, innovations = np.full((n, len(estimator.state)), np.nan), rows.readings * np.nan
    now, stride = 0.0, (until - pulse.share) / n
    for row, then in enumerate(rows.t.tolist()):
        inputs = rows.inputs[max(row - 1, 0)]
        innovations[row] = estimator.step(now, then - now, inputs, rows.readings[row])
        if is_lost(estimator.model.constants, estimator.state):
            break
        states[row], now = estimator.state, then
        pulse.share += stride
        pulse()
    return states, innovations
