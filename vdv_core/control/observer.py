"""The MPC's soft sensor: the filters' EKF on the analyzer and a flow meter, for many paths at once.

It tracks the feed, so that an upset leaves no offset. A late reading is taken at the time that it
tells of, and the flow meter's readings since then are taken again.
"""

import bisect
import functools
import math

import numpy as np

from vdv_core.arrays import Array
from vdv_core.control.loop import Loop
from vdv_core.control.timeline import move_times
from vdv_core.filtering.ekf import Ekf
from vdv_core.filtering.gaussian import empty_record
from vdv_core.filtering.sensors import sensor_noise, sensors_of
from vdv_core.filtering.sweep import Rows
from vdv_core.filtering.tracking import ROOT_HOUR, sensing_model
from vdv_core.reactor.model import Model
from vdv_core.scenarios.scenario import Scenario

_WANDER = 0.01  # of a feed in the reactor's response time, unless the scenario states its drift
_TOLERANCE = 1e-4


class Observer:
    def __init__(self, loop: Loop, paths: int) -> None:
        s, self._loop, self._moves = loop.plant, loop, iter(move_times(loop).tolist())
        self.model = model = _tracking(s, loop.response_time)
        sd = dict.fromkeys(s.states, 0.0) | {loop.state: loop.sd, "f": s.sd_f}
        self._ekf = Ekf(model, sensors_of(model, sensor_noise(s, sd)), _TOLERANCE)
        self._blank = Rows(*(np.full(x, np.nan) for x in (paths, (paths, len(sd)), (paths, 3))))
        # Each has a row for each path. The first is the latest that no reading can change.
        self._instants = [self._instant(0.0, 0, np.nan, self._blank.inputs.copy())]
        self._settled = np.tile(model.start, (paths, 1)), np.zeros((paths, len(sd) + 1))
        self._place = s.states.index(loop.state)

    def update(self, held: Array, reading: Array, flow: Array) -> Array:
        """The (paths, states) estimates now. `held` is the set-point since the last update."""
        instants, now, paths = self._instants, next(self._moves), len(held)
        instants[-1].inputs[:, 0] = held
        instants.append(self._instant(now, -1, flow, self._blank.inputs.copy()))
        sampled = max(now - self._loop.delay, 0.0)
        k = bisect.bisect(instants, sampled, key=lambda instant: instant.t[0])
        instants.insert(k, self._instant(sampled, self._place, reading, instants[k - 1].inputs))

        steps = Rows(*map(np.concatenate, zip(*instants, strict=True)))
        record = empty_record(self.model, *steps.readings.shape)
        record.states[:paths], record.memory[:paths] = self._settled
        self._ekf.advance(steps, np.arange(-paths, len(steps.t) - paths), record, paths)
        own = slice(k * paths, (k + 1) * paths)
        self._settled, self._instants = (record.states[own], record.memory[own]), instants[k:]
        return record.states[-paths:, : len(self.model.states)]

    def _instant(self, t: float, sensor: int, values: Array | float, inputs: Array) -> Rows:
        times, readings = self._blank.t.copy(), self._blank.readings.copy()
        times[:], readings[:, sensor] = t, values
        return Rows(times, readings, inputs)


@functools.lru_cache(maxsize=16)
def _tracking(s: Scenario, response_time: float) -> Model:
    usual = _WANDER * ROOT_HOUR / math.sqrt(response_time)
    drifts = {f"feed.{x}": s.get(f"drift.feed.{x}") for x in s.network.species}
    return sensing_model(
        s, walks={key: (usual if x is None else x, 0) for key, x in drifts.items()}
    )
