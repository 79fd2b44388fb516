"""The MPC's optimizer: Gauss and Newton's method, with limits and a line search.

    minimize  Σ (y_j/target - 1)² + move_cost Σ ((u_j - u_(j-1))/f_mean)²,  f_min ≤ u_j ≤ f_max

A plan and its nudged copies, one for each move, are predicted side by side by the paths' own stiff
step. Their differences give the derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.control.loop import Loop
from vdv_core.engine import compilable, inlined, kernel
from vdv_core.reactor.balances import drift_table, jacobian_table
from vdv_core.reactor.model import Model
from vdv_core.solving.batch import Batch, batch_of, rosenbrock

MOST_ITERATIONS = 150  # two or three are usual, but an error that no move can help slows it
_NUDGE = 1e-6  # of the mean flow, as is the next
_CLOSE = 3e-4  # what may be left to correct
_MOST_HALVINGS = 12
_MOST_STEPS = 6  # in a period
_STEP = 0.3  # in time constants


class Problem(NamedTuple):
    place: int
    target: float
    f_mean: float
    f_min: float
    f_max: float
    move_weight: float  # for each (L/s)²
    steps: int  # in a period
    h: float
    left: float  # of the gap between the flow and its set-point, after a step
    left_over: float  # and on average over it
    most_iterations: int


class Predictor(NamedTuple):
    """Column 0 is the plan's, and column j that with move j nudged."""

    slopes: Batch
    jacobian: Batch
    x: Matrix
    flows: Matrix  # a step's average, its end, and room for the stepper
    unchecked: Vector
    errors: Matrix  # y/target - 1, after each period


class Quadratic(NamedTuple):
    """Half the cost, about a plan: gradient · step + step · curvature · step / 2."""

    curvature: Matrix
    gradient: Vector
    step: Vector
    factor: Matrix
    towards: Vector
    held: Vector  # -1 or 1 for a move that is held at its lower or upper limit
    trial: Vector


def steps_in_a_period(loop: Loop) -> int:
    rate = float(np.abs(loop.aim.point.poles).max())
    return min(max(math.ceil(loop.period * rate / _STEP), 1), _MOST_STEPS)


class Planner:
    """`model` may have states after the flow, such as a tracked feed, which stay as they are."""

    def __init__(self, loop: Loop, model: Model) -> None:
        s, n, m, steps = loop.plant, loop.horizon, model.flow, steps_in_a_period(loop)
        lag = s.alpha * loop.period / steps
        self._problem = Problem(
            loop.place, loop.target, s.f_mean, loop.f_min, loop.f_max, loop.move_cost / s.f_mean**2,
            steps, loop.period / steps, math.exp(-lag), -math.expm1(-lag) / lag, MOST_ITERATIONS,
        )  # fmt: skip
        self._predictor = Predictor(
            batch_of(drift_table(model.structure), model.values, 4 * m),
            batch_of(jacobian_table(model.structure), model.values, m * (m + 1)),
            np.empty((len(model.states), n + 1)),
            np.empty((3, n + 1)),
            np.full(m, np.inf),
            np.empty((n, n + 1)),
        )
        shapes = (n, n), n, n, (n, n), n, n, n
        self._quadratic = Quadratic(*(np.empty(shape) for shape in shapes))

    def improve(self, starts: Array, last: Array, plans: Array) -> int:
        """Each path's row of `plans`, in place, from its row of `starts` and its `last` move.

        Returns how many did not converge. Such a plan is the best that was found: it is within the
        limits, and predicted to do no worse than the one that was given. With no prediction at all,
        it holds the last move.
        """
        shared, each = (
            (self._problem, self._predictor, self._quadratic),
            zip(starts, last, plans, strict=True),
        )
        return sum(not _improve(*shared, *path) for path in each)


@kernel
def _improve(
    p: Problem, predictor: Predictor, q: Quadratic, start: Vector, last: float, plan: Vector
) -> bool:
    n, cost, slope, share, iterations, before = len(plan), math.inf, 0.0, 0.0, 0, 0.0
    for j in range(n):
        q.step[j] = 0.0
    while True:
        for j in range(n):
            q.trial[j] = min(max(plan[j] + share * q.step[j], p.f_min), p.f_max)
        tried = _cost(p, predictor, start, last, q.trial)
        if not tried < cost + 0.25 * share * slope:
            share /= 2
            if share > 0.5**_MOST_HALVINGS:
                continue
            for j in range(n if cost == math.inf else 0):
                plan[j] = min(max(last, p.f_min), p.f_max)
            return False
        for j in range(n):
            plan[j] = q.trial[j]
        if iterations == p.most_iterations:
            return False
        _linearize(p, predictor.errors, last, plan, q)
        _solve_within_limits(p, plan, q)
        cost, slope, share, largest, iterations = tried, 0.0, 1.0, 0.0, iterations + 1
        for j in range(n):
            slope += 2 * q.gradient[j] * q.step[j]
            largest = max(largest, abs(q.step[j]))
        if not abs(slope) < math.inf:
            return False
        # Corrections shrink at a steady rate, which tells the size of the next.
        left, before = largest * min(largest / (before + 1e-300), 1.0), largest
        if left < _CLOSE * p.f_mean:
            for j in range(n):
                plan[j] = min(max(plan[j] + q.step[j], p.f_min), p.f_max)
            return True
        if -slope < 1e-7 * cost:  # the plan could still move, but there is nothing to gain
            return True


@compilable
def _cost(p: Problem, predictor: Predictor, start: Vector, last: float, plan: Vector) -> float:
    """Also leaves the errors of the plan and of its nudged copies."""
    x, flow, cost = predictor.x, len(predictor.unchecked), 0.0
    average, after, spare = predictor.flows[0], predictor.flows[1], predictor.flows[2]
    for state in range(len(x)):
        for copy in range(x.shape[1]):
            x[state, copy] = start[state]
    for j in range(len(plan)):
        for _ in range(p.steps):
            for copy in range(x.shape[1]):
                u = plan[j] + (_NUDGE * p.f_mean if copy == j + 1 else 0.0)
                gap = x[flow, copy] - u
                average[copy], after[copy] = u + p.left_over * gap, u + p.left * gap
            rosenbrock(
                predictor.slopes, predictor.jacobian, x, average, after, p.h, predictor.unchecked,
                spare,
            )  # fmt: skip
            for copy in range(x.shape[1]):
                x[flow, copy] = after[copy]
        for copy in range(x.shape[1]):
            predictor.errors[j, copy] = x[p.place, copy] / p.target - 1
        move = plan[j] - (plan[j - 1] if j else last)
        cost += predictor.errors[j, 0] ** 2 + p.move_weight * move * move
    return cost


@compilable
def _linearize(p: Problem, errors: Matrix, last: float, plan: Vector, q: Quadratic) -> None:
    """Turns the nudged copies' errors into derivatives, and those into the quadratic."""
    n = len(plan)
    for k in range(n):
        for j in range(k + 1):
            errors[k, 1 + j] = (errors[k, 1 + j] - errors[k, 0]) / (_NUDGE * p.f_mean)
    for j in range(n):
        into = plan[j] - (plan[j - 1] if j else last)
        out_of = plan[j + 1] - plan[j] if j + 1 < n else 0.0
        q.gradient[j] = p.move_weight * (into - out_of)
        for k in range(j, n):
            q.gradient[j] += errors[k, 1 + j] * errors[k, 0]
        for i in range(j + 1):
            total = p.move_weight * (1 + (j + 1 < n) if i == j else -(i == j - 1))
            for k in range(j, n):
                total += errors[k, 1 + i] * errors[k, 1 + j]
            q.curvature[i, j] = q.curvature[j, i] = total
        # With no cost of moving, the curvature may be singular. This moves no minimum.
        q.curvature[j, j] += 1e-10 * q.curvature[0, 0]


@compilable
def _solve_within_limits(p: Problem, plan: Vector, q: Quadratic) -> None:
    """The quadratic's least `step`, by an active set. Every turn lowers it, within the limits."""
    n = len(plan)
    for j in range(n):
        at_limit = plan[j] <= p.f_min if q.gradient[j] > 0 else plan[j] >= p.f_max
        q.step[j], q.held[j] = 0.0, -math.copysign(1.0, q.gradient[j]) if at_limit else 0.0
    for _ in range(4 * n):
        for j in range(n):
            q.towards[j] = 0.0 if q.held[j] else -_slope_of(q, j)
        _solve_for_free_moves(q)
        share, blocked = 1.0, -1
        for j in range(n):
            room = (p.f_max if q.towards[j] > 0 else p.f_min) - plan[j] - q.step[j]
            if q.towards[j] != 0 and room / q.towards[j] < share:
                share, blocked = max(room / q.towards[j], 0.0), j
        for j in range(n):
            q.step[j] += share * q.towards[j]
        if blocked >= 0:
            q.held[blocked] = math.copysign(1.0, q.towards[blocked])
            continue
        pull, freed = 0.0, -1
        for j in range(n):
            if q.held[j] and q.held[j] * _slope_of(q, j) > pull:
                pull, freed = q.held[j] * _slope_of(q, j), j
        if freed < 0:
            return
        q.held[freed] = 0.0


@inlined
def _slope_of(q: Quadratic, j: int) -> float:
    total = q.gradient[j]
    for i in range(len(q.step)):
        total += q.curvature[j, i] * q.step[i]
    return float(total)


@compilable
def _solve_for_free_moves(q: Quadratic) -> None:
    """By Cholesky's factor, in place of `towards`. A held move's row is the identity's."""
    n, factor, x = len(q.step), q.factor, q.towards
    for i in range(n):
        for j in range(i + 1):
            entry = 1.0 * (i == j) if q.held[i] or q.held[j] else q.curvature[i, j]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(entry) if i == j else entry / factor[j, j]
        for j in range(i):
            x[i] -= factor[i, j] * x[j]
        x[i] /= factor[i, i]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            x[i] -= factor[j, i] * x[j]
        x[i] /= factor[i, i]
