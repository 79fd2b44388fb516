"""The soft sensor's one pass: it takes rows as they arrive, in blocks of any size.

The answers do not depend on how the rows are split into blocks, so a log that is followed live
gives the same rows as one that is read whole.
"""

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices, WholeMatrix
from vdv_core.filtering.arrivals import as_arrived
from vdv_core.filtering.centered import CenteredFilter
from vdv_core.filtering.ekf import Ekf
from vdv_core.filtering.gaussian import Record, empty_record
from vdv_core.filtering.health import SET_ASIDE, Health, status_of
from vdv_core.filtering.particle import ParticleFilter
from vdv_core.filtering.result import Filtered, Joint
from vdv_core.filtering.sensors import DELAY, gate_of, sensor_noise, sensors_of
from vdv_core.filtering.sweep import Filter, Pulse, Rows
from vdv_core.filtering.tracking import sensing_model, tracked_keys, values_of
from vdv_core.scenarios.scenario import Scenario

_MOST_STEPS = 100_000  # in one block, where late readings lead back
_MOST_KEPT = 5000  # steps that are kept only in case a line comes late


class Taken(NamedTuple):
    rows: Rows  # as the filter took them
    record: Record
    flags: WholeMatrix


class CausalPass:
    """`first` begins with the log's first row. `sd` has an entry for each column of readings.

    A reading may come up to `reach` s later than its sensor's delay says.
    """

    def __init__(
        self,
        scenario: Scenario,
        first: Rows,
        sd: Mapping[str, float],
        method: str = "ekf",
        pulse: Pulse | None = None,
        reach: float = 0.0,
    ) -> None:
        self.sd, self.method, self._pulse, self._reach = sd, method, pulse or Pulse(None), reach
        noise = sensor_noise(scenario, sd)
        self.model = model = sensing_model(scenario, first, noise)
        self.sensors = sensors = sensors_of(model, noise, gate_of(scenario))
        self.filter: Filter = Ekf(model, sensors)
        if method == "centered":
            self.filter = CenteredFilter(model, sensors)
        elif method == "particle":
            self.filter = ParticleFilter(model, sensors, self._pulse)
        self._health, self._tracked = Health(scenario, list(sd.values())), tracked_keys(scenario)
        # The steps that a late reading may lead back to.
        self._past, self._record = first.at(slice(0)), empty_record(model, 0, len(sd))

    @property
    def earliest(self) -> float:
        """The earliest time at which a reading can still be taken."""
        return float(self._past.t[0]) if len(self._past.t) else math.inf

    def memory(self) -> list[Array]:
        """All that it knows of the rows so far."""
        return [*self._past, self._record.states, self._record.memory, *self._health.memory]

    def recall(self, memory: list[Array]) -> None:
        t, readings, inputs, states, rest, *self._health.memory = memory
        self._past = Rows(t, readings, inputs)
        self._record = empty_record(self.model, *readings.shape)._replace(
            states=states, memory=rest
        )

    def take(self, rows: Rows, until: float = 1.0, lateness: Array | None = None) -> Taken:
        """`lateness` (n,) is how long before its time each row's readings were logged."""
        rows, flags = self._health.screen(rows)
        delays = self.sensors.noise[DELAY]
        if lateness is None and not delays.any():
            record = self._take(rows, delays, until)
        else:
            delays = delays + (np.zeros(len(rows.t)) if lateness is None else lateness)[:, None]
            record = self._take_in_blocks(rows, delays, until)
        self._health.judge(record.innovations, record.verdicts, flags)
        return Taken(rows, record, flags)

    def _take_in_blocks(self, rows: Rows, delays: Array, until: float) -> Record:
        n, done, parts, share = len(rows.t), 0, [], self._pulse.share
        while done < n:
            back = self.sensors.noise[DELAY].max()
            recent = int((self._past.t >= rows.t[done] - back).sum())
            size = min(max(4 * len(self._past.t), 64), _MOST_STEPS // (recent + 1) + 1)
            block = slice(done, done := min(n, done + size))
            parts.append(
                self._take(rows.at(block), delays[block], share + (until - share) * done / n)
            )
        return Record(*map(np.concatenate, zip(*parts, strict=True))) if parts[1:] else parts[0]

    def _take(self, rows: Rows, delays: Array, until: float) -> Record:
        if taken := len(self._past.t):
            rows = Rows(*map(np.concatenate, zip(self._past, rows, strict=True)))
        plan = as_arrived(rows, delays, taken)
        record = empty_record(self.model, *plan.steps.readings.shape)
        record.states[:taken], record.memory[:taken] = self._record.states, self._record.memory
        self.filter.advance(plan.steps, plan.sources, record, taken, self._pulse, until)

        t = plan.steps.t if plan.firsts is None else plan.steps.t[plan.chain]
        oldest = t[-1] - self.sensors.noise[DELAY].max()
        needed, wanted = np.searchsorted(t, (oldest, oldest - self._reach), side="right") - 1
        kept = plan.chain[max(wanted, needed - _MOST_KEPT, 0) :]
        self._past, self._record = plan.steps.at(kept), Record(*(part[kept] for part in record))
        return plan.by_row(record, early=math.nan)

    def filtered(self, taken: Taken, gaussians: Array | None = None, **more: Any) -> Filtered:
        """With a row for each distinct time. Other `gaussians` take the place of the filter's."""
        model, m, (rows, record, flags) = self.model, self.model.flow + 1, taken
        kept, z, nis, flags = _by_time(rows.t, record.innovations, flags)
        gaussians = (record.states if gaussians is None else gaussians)[kept]
        places, inputs = model.layout.places[:m, :m], rows.inputs[kept]
        return Filtered(
            method=self.method, t=rows.t[kept], states=model.states[:m], mean=gaussians[:, :m],
            variance=gaussians[:, places.diagonal()], covariance=gaussians[:, places],
            innovations=z[:, :m], lab_innovations=z[:, m:] if z.shape[1] > m else None, nis=nis,
            sd=self.sd, inputs=inputs, joint=Joint(model.states, gaussians),
            tracked={
                name: values_of(model, key, gaussians, inputs)
                for key, name in self._tracked.items()
            },
            status=status_of(flags, np.isnan(gaussians[:, 0]), list(self.sd)), **more,
        )  # fmt: skip


def _by_time(
    t: Array, z: Array, flags: WholeMatrix
) -> tuple[Indices | slice, Array, Array, WholeMatrix]:
    """Rows that repeat a time become one: the last, with their largest innovations and NIS."""
    nis = functools.reduce(np.add, np.fmax(z * z, 0.0).T)
    kept: Indices | slice = slice(None)
    if (t[1:] == t[:-1]).any():
        starts = np.flatnonzero(np.diff(t, prepend=-math.inf))
        highest, lowest = np.fmax.reduceat(z, starts), np.fmin.reduceat(z, starts)
        z, nis = np.where(highest >= -lowest, highest, lowest), np.add.reduceat(nis, starts)
        kept = np.append(starts[1:], len(t)) - 1
        flags = flags[kept] | np.bitwise_or.reduceat(flags & SET_ASIDE, starts)
    return kept, z, np.where(functools.reduce(np.logical_and, np.isnan(z).T), np.nan, nis), flags
