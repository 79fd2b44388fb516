"""Carries a Gaussian through time: by the EKF's equations, or by the moments up to an order."""

import math

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.carleman.moving_center import COVARIANCE, PATH, linearized, moments, quick_slope
from vdv_core.engine import inlined, kernel
from vdv_core.reactor.flow import FlowLaw, flow_transition
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.hazards import undefined_rate
from vdv_core.reactor.model import NO_INPUTS, Constants, Model, input_at
from vdv_core.reactor.structure import ALPHA, BETA, FEED, SET_POINT, STEP_AT, STEP_SIZE
from vdv_core.scenarios.parameters import ZERO_CELSIUS
from vdv_core.solving.adaptive import ARRIVED, EXHAUSTED, integrate
from vdv_core.solving.system import Solver, System, new_solver
from vdv_core.solving.tables import set_weights

# The EKF's errors count against each entry's own size, down to this share of a state's level.
_FLOOR = 1e-6
_ROUGH_TIMES = np.append(0, np.geomspace(1e-4, 1, 9))  # of the horizon


def solver_for(
    system: System, model: Model, tolerance: float, kept: dict[int, Solver] | None = None
) -> Solver:
    """The means get a hundredth of the tolerance, since their errors count in deviations.

    A caller with many short paths brings `kept`, in which the solvers are stored for the next.
    """
    kept = {} if kept is None else kept
    solver = kept.get(id(system)) or kept.setdefault(id(system), new_solver(system, model.values))
    solver.first_step[0] = math.inf
    solver.tolerance.fill(tolerance)
    solver.tolerance[1 : 1 + system.states] = tolerance / 100
    return solver


def linearized_path(
    model: Model,
    x: Gaussian,
    times: Array,
    start: float = 0.0,
    inputs: Array = NO_INPUTS,
    tolerance: float = 1e-7,
    kept: dict[int, Solver] | None = None,
) -> Array:
    """The EKF's Gaussians from x at `start`. NaN from where they could not be followed."""
    return _linearized(model, x, times, start, inputs, tolerance, kept)[0]


def _linearized(
    model: Model,
    x: Gaussian,
    times: Array,
    start: float,
    inputs: Array,
    tolerance: float,
    kept: dict[int, Solver] | None = None,
) -> tuple[Array, Array]:
    """And where the solver stopped."""
    system = linearized(model.structure, COVARIANCE if model.is_random(x) else PATH)
    solver, size = solver_for(system, model, tolerance, kept), system.table.size
    solver.y[1:size] = x[: size - 1]
    out = np.full((len(times), size), np.nan)
    _follow(solver, model.constants, inputs, start, times, out, True)
    gaussians = np.empty((len(times), len(x)))
    gaussians[:, : size - 1] = out[:, 1:]
    if size <= len(x):
        gaussians[:, size - 1 :] = 0 * out[:, :1]
    return gaussians, solver.y[1:]


def rough_path(model: Model) -> Array:
    """A few of the EKF's Gaussians, from the start to the horizon."""
    times = model.scenario.t_end * _ROUGH_TIMES
    return linearized_path(model, model.start, times, tolerance=1e-3)


def why_lost(model: Model, end: float) -> str | None:
    """As `undefined_rate`, for an EKF that does not reach `end`."""
    return undefined_rate(
        model, _linearized(model, model.start, np.array([end]), 0, NO_INPUTS, 1e-7)[1]
    )


def moment_path(
    model: Model,
    x: Gaussian,
    times: Array,
    order: int,
    sizes: Array,
    start: float = 0.0,
    inputs: Array = NO_INPUTS,
    tolerance: float = 1e-7,
    kept: dict[int, Solver] | None = None,
) -> Array | None:
    """As `linearized_path`, at an order; None if that is past the budget of time or memory.

    `sizes` (2, states) are typical levels and deviations.
    """
    if order < 2 or not model.is_random(x):
        return linearized_path(model, x, times, start, inputs, tolerance)
    if (found := moments(model.structure, order)) is None:
        return None
    system, powers, stein = found
    solver, c = solver_for(system, model, tolerance, kept), model.constants
    _begin_moments(powers, stein, x, sizes, solver.y, solver.floor, solver.tolerance)
    out = np.full((len(times), 1 + len(x) + len(model.states)), np.nan)
    if _follow(solver, c, inputs, start, times, out, False) == EXHAUSTED and not model.is_built_in:
        return None
    gaussians = np.empty((len(times), len(x)))
    _central(c.places, out, gaussians)
    return gaussians


@inlined
def load(solver: Solver, c: Constants) -> None:
    """The model's parameters. `follow` then works out the weights."""
    parameters = solver.weights[len(solver.system.table.left) :]
    for i in range(len(c.values)):
        parameters[i] = c.values[i]
    parameters[SET_POINT] = math.nan


@inlined
def follow(
    solver: Solver,
    c: Constants,
    inputs: Vector,
    start: float,
    end: float,
    times: Vector,
    out: Matrix,
    linear: bool,
) -> int:
    """As `integrate`, with a stop where the set-point steps."""
    y, values, done = solver.y, c.values, 0
    parameters = solver.weights[len(solver.system.table.left) :]
    flow, flow_variance = 1 + c.flow, 1 + c.places[c.flow, c.flow]
    has_spread = flow_variance < solver.system.table.size
    while start < end:
        stop = values[STEP_AT] if values[STEP_SIZE] != 0 and start < values[STEP_AT] < end else end
        changed = False
        for i in range(len(inputs)):
            value = input_at(values, start, inputs, i)
            changed |= parameters[SET_POINT + i] != value
            parameters[SET_POINT + i] = value
        if changed:
            set_weights(solver.system.table, solver.weights)
        f_set = parameters[SET_POINT]
        decay, spread = flow_transition(FlowLaw(values[ALPHA], values[BETA], f_set), stop - start)
        if linear:
            _set_floors(solver, c, has_spread, parameters[FEED], max(f_set, spread))
        mean = f_set + decay * (y[flow] - f_set)
        variance = decay**2 * y[flow_variance] + spread**2 if has_spread else 0.0
        count = done
        while count < len(times) and times[count] <= stop:
            count += 1
        status = integrate(solver, quick_slope, start, stop, times[done:count], out[done:count])
        if status != ARRIVED:
            return status
        # In closed form a flow comes to rest exactly, and is then no cause of stiffness.
        y[flow] = mean
        if has_spread:
            y[flow_variance] = variance
        start, done = stop, count
    return ARRIVED


@inlined
def _set_floors(solver: Solver, c: Constants, has_spread: bool, feed: float, flow: float) -> None:
    x, floor = solver.y[1:], solver.floor[1:]
    amount, variance = max(feed, 1e-12), 0.0
    for i in range(c.species):
        amount = max(amount, abs(x[i]))
        variance += x[c.places[i, i]] if has_spread else 0.0
    amount = max(amount, math.sqrt(abs(variance)))
    spread = math.sqrt(abs(x[c.places[c.flow, c.flow]])) if has_spread else 0.0
    flow = max(flow, abs(x[c.flow]), spread, 1e-12)
    for i in range(len(c.places)):
        level = amount if i < c.species else ZERO_CELSIUS if i < c.flow else 1.0
        floor[i] = _FLOOR * (flow if i == c.flow else level)
        if has_spread:
            floor[c.places[i, i]] = floor[i] ** 2


@kernel
def _follow(
    solver: Solver,
    c: Constants,
    inputs: Vector,
    start: float,
    times: Vector,
    out: Matrix,
    linear: bool,
) -> int:
    at_start = 0
    while at_start < len(times) and times[at_start] <= start:
        for i in range(out.shape[1]):
            out[at_start, i] = solver.y[i]
        at_start += 1
    load(solver, c)
    status = follow(solver, c, inputs, start, times[-1], times[at_start:-1], out[at_start:], linear)
    if status == ARRIVED:
        for i in range(out.shape[1]):
            out[-1, i] = solver.y[i]
    return status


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
    states = powers.shape[1]
    for i in range(1, len(powers)):
        y[i] = x[i - 1] if i <= len(x) else 0.0
        size, degree = 1.0, 0
        for state in range(states):
            size *= (sizes[1, state] + 1e-12 * sizes[0, state] + 1e-25) ** powers[i, state]
            degree += powers[i, state]
        if i <= states:
            size = sizes[0, i - 1] + sizes[1, i - 1] + 1e-25
        floor[i] = max(1e-3 * size if i <= len(x) else size, 1e-100)
        # Each degree is felt only faintly by the one below it.
        tolerance[i] *= 3.0 ** max(0, degree - 2)
    for k in range(len(stein)):
        row, multiple, covariance, lower = stein[k, 0], stein[k, 1], stein[k, 2], stein[k, 3]
        y[row] += multiple * y[covariance] * y[lower]


@kernel
def _central(places: WholeMatrix, rows: Matrix, gaussians: Matrix) -> None:
    """From moments about the noise-free path to those about the mean."""
    for row in range(len(rows)):
        x = gaussians[row]
        about_path, shift = rows[row, 1:], rows[row, 1 + len(x) :]
        for i in range(len(places)):
            x[i] = about_path[i] + shift[i]
            for j in range(i, len(places)):
                x[places[i, j]] = about_path[places[i, j]] - shift[i] * shift[j]
