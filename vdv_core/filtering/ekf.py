"""The EKF down the rows of a log. Filtering, smoothing and fitting are all built on this pass."""

import math

import numpy as np

from vdv_core.arrays import Array, IndexVector, Indices, Vector
from vdv_core.carleman.following import follow, load, solver_for
from vdv_core.carleman.moving_center import COVARIANCE, PATH, TRANSITION, linearized
from vdv_core.engine import inlined, kernel
from vdv_core.filtering.arrivals import as_sampled
from vdv_core.filtering.gaussian import Record, empty_record, make_semidefinite, take_row
from vdv_core.filtering.sensors import DELAY, USED, Sensors, sensors_of
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.reactor.model import Constants, Model
from vdv_core.results.estimate import Notice
from vdv_core.solving.adaptive import ARRIVED
from vdv_core.solving.system import Solver

__all__ = ["TOLERANCE", "Ekf", "EkfPass", "Record", "log_likelihood"]

TOLERANCE = 1e-5  # on a cautious estimate: the true error is far smaller
_MOST_AT_ONCE = 4096  # rows, between two looks at the clock


class Ekf:
    """A `Filter`. Its `model` may be replaced by another of the same structure."""

    def __init__(self, model: Model, sensors: Sensors, tolerance: float = TOLERANCE) -> None:
        self.model, self.sensors, self._tolerance = model, sensors, tolerance
        self._solvers: dict[int, Solver] = {}

    @property
    def stall(self) -> Array:
        """Where the solver was when the filter was lost."""
        return self._solver.y[1:]

    def advance(
        self,
        steps: Rows,
        sources: Indices,
        record: Record,
        first: int = 0,
        pulse: Pulse | None = None,
        until: float = 1.0,
    ) -> None:
        model, c, start = self.model, self.model.constants, self.model.start
        # Without any spread, as in a batch, the covariance stays 0 and need not be followed.
        extent = COVARIANCE if model.is_random(start) else PATH
        extent = TRANSITION if record.history.shape[1] else extent
        if extent not in self._solvers:
            system = linearized(model.structure, extent)
            self._solvers[extent] = solver_for(system, model, self._tolerance)
            self._solvers[extent].floor[1 + len(start) :] = 1e-6
        self._solver = self._solvers[extent]
        n, done, chunk = len(steps.t), first, 1 if pulse else len(steps.t)
        stride = (until - pulse.share) / max(n - first, 1) if pulse else 0.0
        while done < n:
            stop = min(n, done + chunk)
            _sweep(self._solver, c, start, self.sensors, steps, sources, record, done, stop)
            if pulse:
                pulse.share += stride * (stop - done)
                chunk = max(1, chunk // 2) if pulse() else min(16 * chunk, _MOST_AT_ONCE)
            done = stop

    def notices(self) -> list[Notice]:
        return []


class EkfPass:
    """Over a whole log, with each reading taken when it was sampled and not when it arrived.

    It can be run again with other constants, and then reuses its arrays.
    """

    def __init__(self, model: Model, rows: Rows, tolerance: float = TOLERANCE) -> None:
        self.rows, self._model = rows, model
        self._delays = np.zeros(rows.readings.shape[1])
        self._ekf = Ekf(model, sensors_of(model, np.zeros((4, len(self._delays)))), tolerance)
        self._plan = as_sampled(rows, self._delays)
        self._record = empty_record(model, *rows.readings.shape)

    @property
    def stall(self) -> Array:
        return self._ekf.stall

    def run(
        self,
        noise: Array,
        pulse: Pulse | None = None,
        until: float = 1.0,
        gate: float = math.inf,
        model: Model | None = None,
    ) -> Record:
        """Outliers beyond `gate` are set aside. Another `model` must have the same structure.

        A reading that was sampled before the first row counts as one that is met exactly.
        """
        ekf = self._ekf
        if len(noise) <= DELAY:
            noise = sensors_of(self._model, noise).noise
        ekf.model, ekf.sensors = model or self._model, Sensors(noise, *ekf.sensors[1:-1], gate)
        if noise[DELAY].tobytes() != self._delays.tobytes():
            self._delays = noise[DELAY].copy()
            self._plan = as_sampled(self.rows, self._delays)
            self._record = empty_record(self._model, *self._plan.steps.readings.shape)
        ekf.advance(self._plan.steps, self._plan.sources, self._record, 0, pulse, until)
        return self._plan.by_row(self._record, early=0.0)


def log_likelihood(record: Record, readings: Array) -> float:
    """-inf if a reading could not be met. One that is met exactly, or set aside, adds nothing."""
    read = ~np.isnan(readings) & (record.verdicts == USED)
    z, variances = record.innovations[read], record.variances[read]
    total = np.square(z).sum() + np.log(2 * np.pi * variances[variances > 0]).sum()
    return -math.inf if math.isnan(total) else float(-total / 2)


@kernel
def _sweep(
    solver: Solver,
    c: Constants,
    start: Vector,
    sensors: Sensors,
    steps: Rows,
    sources: IndexVector,
    record: Record,
    first: int,
    stop: int,
) -> None:
    t, y, states = steps.t, solver.y[1 : solver.system.table.size], len(c.places)
    followed, transition = y[: len(start)], y[len(start) :]
    load(solver, c)
    for row in range(first, stop):
        x, memory, source = record.states[row], record.memory[row], sources[row]
        _copy(start if source < 0 else record.states[source], x)
        for i in range(len(memory)):
            memory[i] = 0.0 if source < 0 else record.memory[source, i]
        for i in range(len(transition)):  # Φ begins as the identity
            transition[i] = i % (states + 1) == 0
        if source >= 0 and t[row] > t[source] and not math.isnan(x[0]):
            _copy(x, followed)
            solver.first_step[0] = memory[-1] if memory[-1] else math.inf
            inputs, no_times, nowhere = steps.inputs[source], t[:0], record.states[:0]
            if follow(solver, c, inputs, t[source], t[row], no_times, nowhere, True) == ARRIVED:
                _copy(followed, x[: len(followed)])
                if len(followed) > states:
                    make_semidefinite(c, x)
            else:
                x[0] = math.nan
            memory[-1] = solver.first_step[0]
        if record.history.shape[1]:
            _copy(x, record.history[row, : len(x)])
            _copy(transition, record.history[row, len(x) :])
        take_row(c, sensors, steps.readings[row], record, row)


@inlined
def _copy(source: Vector, target: Vector) -> None:
    for i in range(len(target)):
        target[i] = source[i]
