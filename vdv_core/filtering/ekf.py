"""The EKF down the rows of a log. Filtering, smoothing and fitting are all built on this pass."""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.carleman.following import follow, load, solver_for
from vdv_core.carleman.moving_center import COVARIANCE, PATH, TRANSITION, linearized
from vdv_core.engine import inlined, kernel
from vdv_core.filtering.gaussian import is_lost, make_semidefinite, update
from vdv_core.filtering.sensors import noise_at, reading_turn
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.reactor.model import Constants, Model
from vdv_core.solving.adaptive import ARRIVED
from vdv_core.solving.system import Solver

BURST = 2  # more wild readings in a row than this are a misfit, not outliers
TOLERANCE = 1e-5  # on a cautious estimate: the true error is far smaller
_MOST_AT_ONCE = 4096  # rows, between two looks at the clock


class Record(NamedTuple):
    """What a pass leaves for each row. NaN where there is no reading, or the filter is lost."""

    states: Matrix  # Gaussians, after the row's readings
    innovations: Matrix  # (n, sensors), in standard deviations
    variances: Matrix  # of the innovations; 0 where reading and prediction are both exact
    history: Matrix  # for the smoother: the Gaussian before the readings, then Φ of the gap


class EkfPass:
    """Can be run again with other constants, and then reuses its arrays."""

    def __init__(
        self, model: Model, rows: Rows, tolerance: float = TOLERANCE, history: bool = False
    ) -> None:
        self.rows, self._model, self._tolerance = rows, model, tolerance
        self._solvers: dict[int, Solver] = {}
        (n, sensors), size = rows.readings.shape, len(model.start)
        self._wild_runs, self._x = np.zeros(sensors), np.empty(size)
        shapes = (n, size), (n, sensors), (n, sensors), (n * history, size + len(model.states) ** 2)
        self.record = Record(*(np.empty(shape) for shape in shapes))

    @property
    def stall(self) -> Array:
        """Where the solver was when the filter was lost."""
        return self._solver.y[1:]

    def run(
        self,
        noise: Array,
        pulse: Pulse | None = None,
        until: float = 1.0,
        gate: float = math.inf,
        model: Model | None = None,
    ) -> Record:
        """Readings beyond `gate` deviations are passed over, up to `BURST` of them in a row.

        Another `model` must have the same structure.
        """
        model = model or self._model
        c, start = model.constants, model.start
        # Without any spread, as in a batch, the covariance stays 0 and need not be followed.
        extent = COVARIANCE if model.is_random(start) else PATH
        extent = TRANSITION if len(self.record.history) else extent
        if extent not in self._solvers:
            system = linearized(model.structure, extent)
            self._solvers[extent] = solver_for(system, model, self._tolerance)
            self._solvers[extent].floor[1 + len(start) :] = 1e-6
        self._solver, self._x[:] = self._solvers[extent], start
        n, done, chunk = len(self.rows.t), 0, 1 if pulse else len(self.rows.t)
        stride = (until - pulse.share) / n if pulse else 0.0
        while done < n:
            stop = min(n, done + chunk)
            _sweep(
                self._solver, c, self._x, noise, gate, self._wild_runs, self.rows, self.record,
                done, stop,
            )  # fmt: skip
            if pulse:
                pulse.share += stride * (stop - done)
                chunk = max(1, chunk // 2) if pulse() else min(16 * chunk, _MOST_AT_ONCE)
            done = stop
        return self.record


def log_likelihood(record: Record, readings: Array) -> float:
    """-inf if a reading could not be met. One that is met exactly, with no noise, adds nothing."""
    read = ~np.isnan(readings)
    z, variances = record.innovations[read], record.variances[read]
    total = np.square(z).sum() + np.log(2 * np.pi * variances[variances > 0]).sum()
    return -math.inf if math.isnan(total) else float(-total / 2)


@kernel
def _sweep(
    solver: Solver,
    c: Constants,
    x: Vector,
    noise: Matrix,
    gate: float,
    wild_runs: Vector,
    rows: Rows,
    record: Record,
    first: int,
    stop: int,
) -> None:
    t, y, states = rows.t, solver.y[1 : solver.system.table.size], len(c.places)
    followed, transition = y[: len(x)], y[len(x) :]
    if first == 0:
        load(solver, c)
        solver.first_step[0] = math.inf
        for sensor in range(len(wild_runs)):
            wild_runs[sensor] = 0
    for row in range(first, stop):
        for i in range(len(transition)):  # Φ begins as the identity
            transition[i] = i % (states + 1) == 0
        if row and t[row] > t[row - 1] and not math.isnan(x[0]):
            _copy(x, followed)
            inputs, no_times, nowhere = rows.inputs[row - 1], t[:0], record.states[:0]
            if follow(solver, c, inputs, t[row - 1], t[row], no_times, nowhere, True) == ARRIVED:
                _copy(followed, x[: len(followed)])
                if len(followed) > states:
                    make_semidefinite(c, x)
            else:
                x[0] = math.nan
        if len(record.history):
            _copy(x, record.history[row, : len(x)])
            _copy(transition, record.history[row, len(x) :])
        for turn in range(len(wild_runs)):
            sensor = reading_turn(turn, len(wild_runs))
            reading, z, variance = rows.readings[row, sensor], math.nan, math.nan
            if not (math.isnan(reading) or math.isnan(x[0])):
                limit = gate if wild_runs[sensor] < BURST else math.inf
                own = noise_at(noise, sensor, x[sensor])
                z, variance = update(c, x, sensor, reading, own, limit)
                wild_runs[sensor] = wild_runs[sensor] + 1 if abs(z) > gate else 0
            record.innovations[row, sensor], record.variances[row, sensor] = z, variance
        if is_lost(c, x):
            for i in range(len(x)):
                x[i] = math.nan
        _copy(x, record.states[row])


@inlined
def _copy(source: Vector, target: Vector) -> None:
    for i in range(len(target)):
        target[i] = source[i]
