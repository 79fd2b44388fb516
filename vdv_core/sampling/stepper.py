"""Moves paths along flows that are given: the true path, the referee's, or a filter's particles.

Over a step, a flow is known by its two ends and its average.
"""

import math

import numpy as np

from vdv_core.arrays import Array, Indices, Matrix, Vector, WholeMatrix
from vdv_core.carleman.following import rough_path
from vdv_core.carleman.moving_center import quick_slope
from vdv_core.carleman.series import typical_sizes
from vdv_core.engine import kernel
from vdv_core.reactor import van_de_vusse
from vdv_core.reactor.balances import Balances, drift_table, jacobian_table
from vdv_core.reactor.flow import FlowLaw, average_law, flow_average
from vdv_core.reactor.hazards import undefined_rate
from vdv_core.reactor.model import Model
from vdv_core.reactor.structure import Structure, by_structure
from vdv_core.solving.adaptive import ARRIVED, integrate
from vdv_core.solving.batch import Batch, batch_of, first_rise, rosenbrock_step, runge_kutta_step
from vdv_core.solving.ledger import terms_of
from vdv_core.solving.system import Solver, System, new_solver, system_of
from vdv_core.solving.tables import set_weights, whole

STABLE_STEP_COST = 8  # in steps of Runge and Kutta's
# A path's step is taken again, adaptively, if a method of order 2 would miss it by more than these
# shares of a state's level and of its deviation. The step itself is many times nearer.
_ALLOWED = (3e-4, 0.05)
_MOST_STEPS = 5000  # in one move


class Stepper:
    """`sizes` are as `typical_sizes` gives them, by default those of the scenario's own run.

    `undefined` is a notice's template, once a path has been lost to an undefined rate.
    """

    def __init__(
        self, model: Model, values: Array | None = None, sizes: Array | None = None
    ) -> None:
        self._model, self._values = model, model.values if values is None else values
        self.flow = model.flow
        self._batches: dict[bool, Batch] = {}
        self.undefined: str | None = None
        if model.is_built_in:
            self._kinetics = van_de_vusse.kinetics(self._values)
            self._tolerance = np.full(model.flow, np.inf)
        else:
            self._sizes = typical_sizes(model, rough_path(model)) if sizes is None else sizes
            self._tolerance = (_ALLOWED @ self._sizes)[: model.flow] + 1e-300

    def step(self, x: Array, average: Array, after: Array, h: float, stable: bool) -> None:
        """Moves the (states, count) paths in place. NaN is a path that was lost.

        Unless the step is `stable`, it should be short against the reactions' time constants.
        """
        if stable and self._model.is_built_in:
            van_de_vusse.step_each(self._kinetics, x, average, after, h)
        else:
            failed = np.empty(x.shape[1])
            step = (x, average, after, h, self._tolerance, failed)
            slopes = self._batch(jacobian=False)
            if (
                rosenbrock_step(slopes, self._batch(jacobian=True), *step)
                if stable
                else runge_kutta_step(slopes, *step)
            ):
                paths = np.flatnonzero((failed > 0) & ~np.isnan(x[0]))
                points, same = x[:, paths].T.copy(), np.arange(len(paths))
                flows = np.column_stack((np.full(len(paths), h), average[paths], after[paths]))
                self.follow(points, same, same, flows, tolerance=1e-5)
                x[:, paths] = points.T
        x[self.flow] = after

    def follow(
        self, points: Array, starts: Indices, ends: Indices, flows: Array, tolerance: float = 1e-8
    ) -> None:
        """Makes moves one after another, each from one row of `points` (n, states) to another.

        A move may be of any length. Its row of `flows` has that length, and F's average and end.
        """
        model, moves = self._model, whole(np.column_stack((starts, ends)))
        if model.is_built_in:
            van_de_vusse.make_moves(self._kinetics, points, moves, flows)
            return
        solver = new_solver(_path_system(model.structure), self._values)
        solver.tolerance.fill(tolerance)
        levels = self._sizes.sum(axis=0)
        solver.floor[1 : 1 + len(levels)] = 1e-4 * levels + 1e-9 * levels.max() + 1e-100
        stall = np.full(len(model.states), np.nan)
        _make_moves(solver, model.flow, model.runaway, points, moves, flows, stall)
        if not (self.undefined or math.isnan(stall[model.flow])):
            self.undefined = undefined_rate(model, stall)

    def _batch(self, *, jacobian: bool) -> Batch:
        if jacobian not in self._batches:
            structure, m = self._model.structure, self._model.flow
            table = (jacobian_table if jacobian else drift_table)(structure)
            self._batches[jacobian] = batch_of(table, self._values, m * (m + 1 if jacobian else 4))
        return self._batches[jacobian]


@kernel
def flow_averages(r: FlowLaw, h: float, before: Vector, after: Vector, normals: Vector) -> None:
    """Turns standard normals into each flow's average over a step."""
    law = average_law(r, h)
    for i in range(len(normals)):
        normals[i] = flow_average(r, law, before[i], after[i], normals[i])


@by_structure
def _path_system(structure: Structure) -> System:
    """y = (1, the states, F', F''), so that F is a parabola."""
    balances, n = Balances(structure, 0), len(structure.states)
    slopes = [slope.value for slope in balances.drift()]
    slopes[structure.flow] = {(0, n + 1, 0): 1.0}
    table = balances.ledger.table(n + 3, n + 2, terms_of([*slopes, {(0, n + 2, 0): 1.0}]))
    return system_of(table, n, {}, _MOST_STEPS)


@kernel
def _make_moves(
    solver: Solver,
    flow: int,
    runaway: float,
    points: Matrix,
    moves: WholeMatrix,
    flows: Matrix,
    stall: Vector,
) -> None:
    """`stall` is set to where the first move that fails got stuck."""
    set_weights(solver.system.table, solver.weights)
    x, n = solver.y[1:], points.shape[1]
    for k in range(len(moves)):
        start, end = points[moves[k, 0]], points[moves[k, 1]]
        h, average, after = flows[k, 0], flows[k, 1], flows[k, 2]
        sound = True
        for i in range(n):
            x[i] = start[i]
            sound &= abs(x[i]) < runaway or i >= flow
        if sound and h > 0:
            rise = first_rise(x[flow], average, after)
            x[n], x[n + 1] = rise / h, 2 * (after - x[flow] - rise) / (h * h)
            solver.floor[1 + n], solver.floor[2 + n] = 1e100, 1e100  # these are exact
            sound = integrate(solver, quick_slope, 0.0, h, stall[:0], points[:0]) == ARRIVED
            for i in range(n if not sound and math.isnan(stall[flow]) else 0):
                stall[i] = x[i]
        for i in range(n):
            end[i] = x[i] if sound or i > flow else math.nan
        end[flow] = after
