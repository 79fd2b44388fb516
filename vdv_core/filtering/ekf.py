"""The EKF down the rows of a log. Filtering, smoothing and fitting are all built on this pass."""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.carleman.following import follow, solver_for
from vdv_core.carleman.moving_center import REST, linearized
from vdv_core.engine import inlined, kernel
from vdv_core.filtering.gaussian import is_lost, make_semidefinite, update
from vdv_core.filtering.sensors import READING_ORDER
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.reactor.inputs import Constants
from vdv_core.reactor.model import Gaussian
from vdv_core.solving.system import Solver, unrolled

BURST = 2  # more wild readings in a row than this are a misfit, not outliers
TOLERANCE = 1e-5  # on a cautious estimate: the true error is far smaller
_MOST_AT_ONCE = 4096  # rows, between two looks at the clock
_SLOPE = unrolled(linearized(False))


class Record(NamedTuple):
    """What a pass leaves for each row. NaN where there is no reading, or the filter is lost."""

    states: Matrix  # (n, 9), after the row's readings
    innovations: Matrix  # (n, 3), in standard deviations
    variances: Matrix  # (n, 3), of the innovations; 0 where reading and prediction are both exact
    history: Matrix  # for the smoother: the Gaussian before the readings, then Φ of the gap


class EkfPass:
    """Can be run again with other constants, and then reuses its arrays."""

    def __init__(self, rows: Rows, tolerance: float = TOLERANCE, history: bool = False) -> None:
        self.rows, n = rows, len(rows.t)
        self._solver = solver_for(linearized(history), tolerance)
        self._solver.floor[REST:] = 1e-6
        self._wild_runs = np.zeros(3)
        shapes = ((n, 9), (n, 3), (n, 3), (n * history, 18))
        self.record = Record(*(np.empty(shape) for shape in shapes))

    def run(
        self,
        c: Constants,
        start: Gaussian,
        noise: Array,
        pulse: Pulse | None = None,
        until: float = 1.0,
        gate: float = math.inf,
    ) -> Record:
        """Readings beyond `gate` deviations are passed over, up to `BURST` of them in a row."""
        n, done, chunk = len(self.rows.t), 0, 1 if pulse else len(self.rows.t)
        stride = (until - pulse.share) / n if pulse else 0.0
        while done < n:
            stop = min(n, done + chunk)
            _sweep(
                self._solver, c, start, noise, gate, self._wild_runs, self.rows, self.record,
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
    start: Vector,
    noise: Vector,
    gate: float,
    wild_runs: Vector,
    rows: Rows,
    record: Record,
    first: int,
    stop: int,
) -> None:
    t, y, x = rows.t, solver.y, solver.y[1:REST]
    if first == 0:
        _copy(start, x)
        solver.first_step[0] = math.inf
        wild_runs[0] = wild_runs[1] = wild_runs[2] = 0
    for row in range(first, stop):
        for i in range(REST, len(y)):  # Φ begins as the identity
            y[i] = (i - REST) % 4 == 0
        if row and t[row] > t[row - 1] and not is_lost(x):
            inputs, no_times, nowhere = rows.inputs[row - 1], t[:0], record.states[:0]
            if follow(solver, _SLOPE, c, inputs, t[row - 1], t[row], no_times, nowhere, True):
                make_semidefinite(x)
            else:
                x[0] = math.nan
        if len(record.history):
            _copy(y[1:], record.history[row])
        for sensor in READING_ORDER:
            reading, z, variance = rows.readings[row, sensor], math.nan, math.nan
            if not math.isnan(reading):
                limit = gate if wild_runs[sensor] < BURST else math.inf
                z, variance = update(x, sensor, reading, noise[sensor], limit)
                wild_runs[sensor] = wild_runs[sensor] + 1 if abs(z) > gate else 0
            record.innovations[row, sensor], record.variances[row, sensor] = z, variance
        if is_lost(x):
            for i in range(len(x)):
                x[i] = math.nan
        _copy(x, record.states[row])


@inlined
def _copy(source: Vector, target: Vector) -> None:
    for i in range(len(target)):
        target[i] = source[i]
