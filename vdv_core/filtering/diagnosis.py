"""Tries each explanation of a misfit alone, and ranks them by the likelihood that they give."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.filtering.checks import misfitting, outlier_gate
from vdv_core.filtering.delay_scan import scanned_delay
from vdv_core.filtering.ekf import EkfPass
from vdv_core.filtering.gaussian import Record
from vdv_core.filtering.sensors import DELAY, GATE, VARIANCE, sensor_noise, sensors_of
from vdv_core.filtering.smoother import smoothed
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.filtering.tracking import (
    ROOT_HOUR,
    Walks,
    movable,
    sensing_model,
    short_name,
    values_of,
    walks_of,
)
from vdv_core.reactor.model import Model
from vdv_core.scenarios.scenario import Scenario

TIE = 4.0  # in ln L: explanations nearer than this are not told apart
# How far a key may have wandered over the log, as a share of its value. Too wide a wander counts
# against a key that the readings show sharply, so the best few are tried at another size too.
SMALL, _USUAL, _LARGE = 0.05, 0.1, 0.4
_REFINED = 4
_TOLERANCE = 1e-4
_FEWEST = 6  # readings, for a sensor's delay or noise to be tried
_LONGEST_DELAY = 7200.0  # s


@dataclass(frozen=True, eq=False)
class Explanation:
    """`gain` is in ln L, over the scenario as it is. `value` is the key's at the last row.

    A key that moves has a `drift`. Any other has that value throughout.
    """

    key: str
    gain: float
    value: float
    drift: float | None
    model: Model = field(repr=False)
    record: Record = field(repr=False)


def explanations(
    s: Scenario, rows: Rows, sd: Mapping[str, float], pulse: Pulse | None = None
) -> list[Explanation]:
    """The likeliest first."""
    with np.errstate(all="ignore"):
        return Inquiry(s, rows, sd, pulse).ranked()


class Inquiry:
    """Readings that are `excused` are used, but no explanation is judged by them."""

    def __init__(
        self,
        s: Scenario,
        rows: Rows,
        sd: Mapping[str, float],
        pulse: Pulse | None = None,
        excused: Flags | None = None,
        base: Record | None = None,
    ) -> None:
        self.s, self.rows, self.sd, self._pulse = s, rows, sd, pulse
        self.noise, self._walks = sensor_noise(s, sd), walks_of(s)
        self._root_span = math.sqrt(rows.t[-1] - rows.t[0] or math.inf)
        read = ~np.isnan(rows.readings)
        self.counts, self._judged = read.sum(axis=0), read if excused is None else read & ~excused
        self._model = sensing_model(s, rows, self.noise)
        self.base = self._run(self._model, self.noise) if base is None else base
        self._losses = self._loss(self.base)

    def ranked(self) -> list[Explanation]:
        moving = sorted((self.moving(key) for key in self._movers()), key=lambda one: -one.gain)
        for i, one in enumerate(moving[:_REFINED]):
            others = (self.moving(one.key, size) for size in (SMALL, _LARGE))
            moving[i] = next((other for other in others if other.gain > one.gain), one)
        found = (one for one in (*moving, *self._settings()) if math.isfinite(one.gain))
        return sorted(found, key=lambda one: -one.gain)

    def _movers(self) -> list[str]:
        s, keys = self.s, movable(self.s)
        keys += ["v"] * bool(s.f_mean or s.f0 or s.beta)
        keys += [key for key in ("ua", "temp_feed") if key in s.parameters and s[key]]
        return [*keys, *(f"bias.{x}" for x, n in zip(s.states, self.counts, strict=False) if n)]

    def moving(self, key: str, size: float = _USUAL, others: Walks | None = None) -> Explanation:
        """With that key tracked, besides `others`, which by default are the scenario's."""
        rows, dotted = self.rows, self.s.keys[key].dotted
        drift = size * ROOT_HOUR / self._root_span
        walks = {**(self._walks if others is None else others), dotted: (drift, size)}
        model = sensing_model(self.s, rows, self.noise, walks)
        record = self._run(model, self.noise)
        value = values_of(model, dotted, record.states[-1:], rows.inputs[-1:])[0, 0]
        return Explanation(key, self._gain(record), float(value), drift, model, record)

    def course(self, one: Explanation) -> Array:
        """The smoothed state of a key that moves: a logarithm, or a change if the key is signed."""
        sensors = sensors_of(one.model, self.noise, GATE)
        gaussians = smoothed(one.model, sensors, self.rows, tolerance=_TOLERANCE)
        return gaussians[:, one.model.states.index(self.s.keys[one.key].dotted)]

    def mending(self, one: Explanation) -> Explanation | None:
        """It, if it leaves no misfit. A step may need a faster drift than is likeliest."""
        if self._mends(one):
            return one
        size = (one.drift or 0.0) * self._root_span / ROOT_HOUR
        sizes = sorted({2 * size, 2 * max(size, _USUAL)}) if size else []
        return next(filter(self._mends, (self.moving(one.key, x) for x in sizes)), None)

    def _mends(self, one: Explanation) -> bool:
        z = np.where(self._judged, one.record.innovations, np.nan)
        return not misfitting(z, outlier_gate(z))

    def _settings(self) -> Iterator[Explanation]:
        s, flow = self.s, len(self.s.states) - 1
        for i, sensor in enumerate(self.sd):
            z = self.base.innovations[self._judged[:, i], i]
            if len(z) < _FEWEST:
                continue
            if i % len(s.states) != flow:
                yield from self._delay(i, sensor)
            if not (excess := float(np.minimum(z * z, 400 * np.median(z * z)).mean())) > 1.2:
                continue
            spread = float(np.nanmedian(self.base.variances[self._judged[:, i], i]))
            noise = self.noise.copy()
            noise[VARIANCE, i] += (excess - 1) * spread
            yield self._set(short_name(s, f"sd.{sensor}"), noise[VARIANCE, i] ** 0.5, noise)
            if i == flow and s.beta:
                yield self._set("beta", min(s.beta * excess**0.5, 100))
        if self.counts[flow] >= _FEWEST and np.isnan(self.rows.inputs[-1, 0]) and not s.step_f:
            level = float(np.nanmedian(self.rows.readings[:, flow]))
            if 0 <= level <= 1e4:
                yield self._set("f_mean", level)

    def _set(self, key: str, value: float, noise: Array | None = None) -> Explanation:
        """A sensor's key comes with its `noise`."""
        model = self._model
        if noise is None:
            model = sensing_model(self.s.replace(**{key: value}), self.rows, self.noise)
        record = self._run(model, self.noise if noise is None else noise)
        return Explanation(key, self._gain(record), float(value), None, model, record)

    def _delay(self, i: int, sensor: str) -> Iterator[Explanation]:
        t, readings = self.rows.t, self.rows.readings.copy()
        own, readings[:, i] = np.where(self._judged[:, i], readings[:, i], np.nan), np.nan
        alone = self._run(self._model, self.noise, self.rows._replace(readings=readings))
        path, noise = alone.states[:, i % len(self.s.states)], self.noise.copy()
        longest = min((t[-1] - t[0]) / 4, _LONGEST_DELAY)
        noise[DELAY, i] = delay = scanned_delay([(t, path, own)], longest, noise[DELAY, i])[0]
        if delay != self.noise[DELAY, i]:
            yield self._set(f"delay.{sensor}", delay, noise)

    def _run(self, model: Model, noise: Array, rows: Rows | None = None) -> Record:
        pulse = self._pulse
        share = pulse.share + (0.99 - pulse.share) / 12 if pulse else 1.0
        return EkfPass(model, rows or self.rows, _TOLERANCE).run(noise, pulse, share, GATE)

    def _loss(self, record: Record) -> Array:
        """Each reading's part in -ln L, in which a wild one counts only by its logarithm.

        NaN for one that says nothing, and infinite where the filter is lost.
        """
        squares, variances = record.innovations[self._judged] ** 2, record.variances[self._judged]
        squares = np.where(squares > GATE**2, GATE**2 * (1 + np.log(squares / GATE**2)), squares)
        loss = np.where(variances > 0, squares + np.log(variances), np.nan) / 2
        return np.where(np.isnan(record.states[-1, 0]), np.inf, loss)

    def _gain(self, record: Record) -> float:
        return float(np.nansum(self._losses - self._loss(record)))
