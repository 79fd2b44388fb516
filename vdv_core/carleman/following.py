"""Carries a Gaussian through time: by the EKF's equations, or by the moments up to an order."""

import math

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.carleman.moving_center import GAUSSIAN, REST, linearized, moments
from vdv_core.engine import inlined, kernel
from vdv_core.reactor.inputs import NO_INPUTS, Constants, reactor_at
from vdv_core.reactor.model import TRIANGLE, Gaussian, Reactor, flow_transition
from vdv_core.solving.adaptive import integrate
from vdv_core.solving.system import Slope, Solver, System, new_solver, set_weights, slope

# The EKF's errors count against each entry's own size, down to this share of a state's level.
_FLOOR = 1e-6
_FIRST, _SECOND = np.array(TRIANGLE)


def solver_for(system: System, tolerance: float) -> Solver:
    """The means get a hundredth of the tolerance, since their errors count in deviations."""
    solver = new_solver(system, len(Reactor._fields))
    solver.tolerance.fill(tolerance)
    solver.tolerance[1:4] = tolerance / 100
    return solver


def linearized_path(
    c: Constants,
    x: Gaussian,
    times: Array,
    start: float = 0.0,
    inputs: Array = NO_INPUTS,
    tolerance: float = 1e-7,
) -> Array:
    """The EKF's (n, 9) Gaussians from x at `start`. NaN from where they could not be followed."""
    solver = solver_for(linearized(False), tolerance)
    solver.y[GAUSSIAN] = x
    out = np.full((len(times), REST), np.nan)
    _follow(solver, c, inputs, start, times, out, True)
    return np.ascontiguousarray(out[:, GAUSSIAN])


def moment_path(
    c: Constants,
    x: Gaussian,
    times: Array,
    order: int,
    sizes: Array,
    start: float = 0.0,
    inputs: Array = NO_INPUTS,
    tolerance: float = 1e-7,
) -> Array:
    """As `linearized_path`, at an order. `sizes` (2, 3) are typical levels and deviations."""
    system, powers, stein = moments(order)
    solver = solver_for(system, tolerance)
    _begin_moments(powers, stein, x, sizes, solver.y, solver.floor, solver.tolerance)
    out, gaussians = np.full((len(times), REST + 3), np.nan), np.empty((len(times), 9))
    _follow(solver, c, inputs, start, times, out, False)
    _central(out, gaussians)
    return gaussians


@inlined
def follow(
    solver: Solver,
    slope: Slope,
    c: Constants,
    inputs: Vector,
    start: float,
    end: float,
    times: Vector,
    out: Matrix,
    linear: bool,
) -> bool:
    """As `integrate`, with a stop where the set-point steps."""
    y, done = solver.y, 0
    while start < end:
        stop = c.step_at if c.step_f != 0 and start < c.step_at < end else end
        r = reactor_at(c, start, inputs)
        _set_parameters(solver, r)
        decay, spread = flow_transition(r, stop - start)
        if linear:
            _set_floors(solver, r, spread)
        flow, flow_variance = r.f_set + decay * (y[3] - r.f_set), decay**2 * y[9] + spread**2
        count = done
        while count < len(times) and times[count] <= stop:
            count += 1
        if not integrate(solver, slope, start, stop, times[done:count], out[done:count]):
            return False
        # In closed form a flow comes to rest exactly, and is then no cause of stiffness.
        y[3], y[9] = flow, flow_variance
        start, done = stop, count
    return True


@inlined
def _set_parameters(solver: Solver, r: Reactor) -> None:
    changed = False
    for i, value in enumerate(r):
        changed |= solver.parameters[1 + i] != value
        solver.parameters[1 + i] = value
    if changed:
        set_weights(solver.system, solver.parameters, solver.weights)


@inlined
def _set_floors(solver: Solver, r: Reactor, flow_spread: float) -> None:
    y, floor = solver.y, solver.floor
    concentration = _FLOOR * max(abs(y[1]), abs(y[2]), r.caf, math.sqrt(abs(y[4] + y[7])), 1e-12)
    flow = _FLOOR * max(abs(y[3]), r.f_set, math.sqrt(abs(y[9])), flow_spread, 1e-12)
    floor[1] = floor[2] = concentration
    floor[4] = floor[7] = concentration**2
    floor[3], floor[9] = flow, flow**2


@kernel
def _follow(
    solver: Solver,
    c: Constants,
    inputs: Vector,
    start: float,
    times: Vector,
    out: Matrix,
    linear: bool,
) -> None:
    at_start = 0
    while at_start < len(times) and times[at_start] <= start:
        for i in range(out.shape[1]):
            out[at_start, i] = solver.y[i]
        at_start += 1
    if follow(
        solver, slope, c, inputs, start, times[-1], times[at_start:-1], out[at_start:], linear
    ):
        for i in range(out.shape[1]):
            out[-1, i] = solver.y[i]


@kernel
def _begin_moments(
    powers: WholeMatrix,
    stein: WholeMatrix,
    x: Vector,
    sizes: Matrix,
    y: Vector,
    floor: Vector,
    tolerance: Vector,
) -> None:
    for i in range(1, len(y)):
        y[i] = x[i - 1] if i < REST else 0.0
        size = 1.0
        for state in range(3):
            size *= (sizes[1, state] + 1e-12 * sizes[0, state] + 1e-25) ** powers[i, state]
        if i < 4:
            size = sizes[0, i - 1] + sizes[1, i - 1] + 1e-25
        floor[i] = max(1e-3 * size if i < REST else size, 1e-100)
        # Each degree is felt only faintly by the one below it.
        tolerance[i] *= 3.0 ** max(0, int(powers[i, 0] + powers[i, 1] + powers[i, 2]) - 2)
    for k in range(len(stein)):
        row, multiple, covariance, lower = stein[k, 0], stein[k, 1], stein[k, 2], stein[k, 3]
        y[row] += multiple * y[covariance] * y[lower]


@kernel
def _central(rows: Matrix, gaussians: Matrix) -> None:
    """From moments about the noise-free path to those about the mean."""
    for row in range(len(rows)):
        y, shift, x = rows[row], rows[row, REST:], gaussians[row]
        for state in range(3):
            x[state] = y[1 + state] + shift[state]
        for k in range(6):
            x[3 + k] = y[4 + k] - shift[_FIRST[k]] * shift[_SECOND[k]]
