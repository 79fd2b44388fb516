"""A log's rows as the filters take them, and what every filter does with them."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from vdv_core.arrays import Array, Indices, Matrix, Vector
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.gaussian import Record
from vdv_core.filtering.sensors import Sensors, sensor_names
from vdv_core.logs import Log
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Notice, Progress
from vdv_core.results.states import BUILT_IN_STATES, place_of

MAX_SPAN = 1e13  # s
_PULSE = 0.1  # s between calls of `progress`


class Rows(NamedTuple):
    t: Vector  # from the first row
    readings: Matrix  # a column for each sensor
    inputs: Matrix  # those that hold from each row on; NaN until the log gives one

    def at(self, rows: slice | Indices) -> "Rows":
        return Rows(self.t[rows], self.readings[rows], self.inputs[rows])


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
    names = sensor_names(states, 2 * len(states))
    places = [place_of(sensor, names) for sensor in log.sensors]
    has_lab = any((place or 0) >= len(states) for place in places)
    readings = np.full((len(log.t), len(states) * (1 + has_lab)), np.nan)
    for sensor, place, column in zip(log.sensors, places, log.readings.T, strict=True):
        if place is not None:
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


class Filter(Protocol):
    model: Model
    sensors: Sensors

    def advance(
        self, steps: Rows, sources: Indices, record: Record, first: int, pulse: Pulse, until: float
    ) -> None:
        """Fills the record from `first` on, while the share of `pulse` rises to `until`.

        Each step goes on from the one that `sources` names, or from the model's start for -1.
        """

    def notices(self) -> list[Notice]: ...


class Stepwise:
    """A filter that takes one step at a time."""

    model: Model

    def step(
        self, time: float, gap: float, inputs: Array, readings: Array, record: Record, row: int
    ) -> None:
        """Moves that row's Gaussian on by `gap` from `time`, and takes its readings."""
        raise NotImplementedError

    def advance(
        self, steps: Rows, sources: Indices, record: Record, first: int, pulse: Pulse, until: float
    ) -> None:
        t, stride = steps.t.tolist(), (until - pulse.share) / max(len(steps.t) - first, 1)
        record.innovations[first:] = record.variances[first:] = np.nan
        record.verdicts[first:] = 0
        states, memory = record.states, record.memory
        for row, source in enumerate(sources[first:].tolist(), first):
            if source < 0:
                states[row], memory[row], source = self.model.start, 0, row
            else:
                states[row], memory[row] = states[source], memory[source]
            if not math.isnan(states[row, 0]):
                gap = t[row] - t[source]
                self.step(t[source], gap, steps.inputs[source], steps.readings[row], record, row)
            pulse.share += stride
            pulse()
