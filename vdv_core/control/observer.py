"""The MPC's soft sensor: the filters' EKF on the analyzer and a flow meter, for many paths at once.

It tracks the feed, so that an upset leaves no offset. A late reading is taken at the time that it
tells of, and the flow meter's readings since then are taken again.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, IndexVector, Matrix, Vector
from vdv_core.carleman.following import follow, load, solver_for
from vdv_core.carleman.moving_center import COVARIANCE, linearized
from vdv_core.control.loop import Loop
from vdv_core.control.timeline import move_times
from vdv_core.engine import kernel
from vdv_core.filtering.gaussian import make_semidefinite, update
from vdv_core.reactor.gaussian import independent
from vdv_core.reactor.model import NO_INPUTS, Constants, Model
from vdv_core.solving.adaptive import ARRIVED
from vdv_core.solving.system import Solver

_WANDER = 0.01  # of a feed in the reactor's response time, unless the scenario states its drift
_TOLERANCE = 1e-4


class Readings(NamedTuple):
    """A row for each of the meter's and each of the analyzer's, in the order of sampling."""

    t: Vector
    states: IndexVector
    noise: Matrix  # for each state: its sensor's variance, and that per square of its size
    values: Matrix  # (paths, rows), and NaN until they arrive
    set_points: Matrix  # (paths, rows): what holds from a row on


class Observer:
    def __init__(self, loop: Loop, paths: int) -> None:
        self.model = model = _tracking(loop.model, loop.response_time)
        moves = move_times(loop)
        times = np.concatenate((moves, np.maximum(moves - loop.delay, 0)))
        order = np.argsort(times, kind="stable")
        self._metered, self._analyzed = np.argsort(order).reshape(2, -1).tolist()
        noise = np.zeros((len(model.states), 2))
        noise[loop.place], noise[model.flow, 0] = (loop.sd, loop.sd_rel), loop.plant.sd_f
        self._readings = Readings(
            times[order],
            np.where(order < len(moves), model.flow, loop.place),
            noise**2,
            np.full((paths, len(times)), np.nan),
            np.full((paths, len(times)), loop.plant.f_mean),
        )
        self._solver = solver_for(linearized(model.structure, COVARIANCE), model, _TOLERANCE)
        # Each path's Gaussian as the analyzer's latest reading left it, before row `_first`.
        self._settled, self._first, self._turn = np.tile(model.start, (paths, 1)), 0, 0
        self._inputs = NO_INPUTS.copy()

    def update(self, held: Array, reading: Array, flow: Array) -> Array:
        """The (paths, states) estimates now. `held` is the set-point since the last update."""
        k, readings = self._turn, self._readings
        metered, analyzed = self._metered[k], self._analyzed[k]
        if k:
            readings.set_points[:, self._metered[k - 1] : metered] = held[:, None]
        readings.values[:, metered], readings.values[:, analyzed] = flow, reading
        estimates = np.empty((len(held), len(self.model.states)))
        _observe(
            self._solver, self.model.constants, self._inputs, readings, self._first, analyzed,
            max(metered, analyzed), self._settled, estimates,
        )  # fmt: skip
        self._turn, self._first = k + 1, analyzed + 1
        return estimates


@kernel
def _observe(
    solver: Solver,
    c: Constants,
    inputs: Vector,
    readings: Readings,
    first: int,
    analyzed: int,
    last: int,
    settled: Matrix,
    estimates: Matrix,
) -> None:
    t, x = readings.t, solver.y[1 : solver.system.table.size]
    load(solver, c)
    for path in range(len(settled)):
        solver.first_step[0], before = math.inf, max(first - 1, 0)
        for i in range(len(x)):
            x[i] = settled[path, i]
        for row in range(first, last + 1):
            state, value = readings.states[row], readings.values[path, row]
            if not math.isnan(value + x[0]):
                inputs[0] = readings.set_points[path, before]
                if (
                    follow(solver, c, inputs, t[before], t[row], t[:0], settled[:0], True)
                    == ARRIVED
                ):
                    make_semidefinite(c, x)
                    noise = readings.noise[state, 0] + readings.noise[state, 1] * x[state] ** 2
                    update(c, x, state, value, noise, math.inf)
                else:
                    x[0] = math.nan
                before = row
            for i in range(len(x) if row == analyzed else 0):
                settled[path, i] = x[i]
        for i in range(estimates.shape[1]):
            estimates[path, i] = x[i]


@functools.lru_cache(maxsize=16)
def _tracking(model: Model, response_time: float) -> Model:
    s, n = model.scenario, len(model.states)
    feeds = tuple(f"feed.{x}" for x in s.network.species if s[f"feed.{x}"])
    usual = _WANDER / math.sqrt(response_time)
    walks = [usual if (x := s.get(f"drift.{key}")) is None else x / 60 for key in feeds]
    mean, variance = (
        np.pad(part, (0, len(feeds)))
        for part in (model.start[:n], model.start[model.layout.variances])
    )
    structure = replace(model.structure, tracked=feeds)
    return Model(s, structure, np.append(model.values, walks), independent(mean, variance))
