"""Newton's method on the balances, from many starts, each at a constant flow of its own."""

import math

import numpy as np

from vdv_core.arrays import Array, Flags, Matrix, Vector
from vdv_core.engine import compilable, kernel
from vdv_core.reactor.balances import drift_table, jacobian_table
from vdv_core.reactor.model import Model
from vdv_core.scenarios.parameters import ZERO_CELSIUS
from vdv_core.solving.tables import Table, evaluate_each, room_for, set_weights, weights_for

_NOTHING = 1e-60  # of the feed: a smaller concentration is none
_MOST_TURNS = 160  # a second-order rate far from rest only halves a concentration in each
_PATIENCE = 30  # turns in which no concentration is on its way down
_MOST_DEGREES = 30  # in one turn: Arrhenius' law is far from straight beyond


def newton(model: Model, starts: Array, amount: float) -> tuple[Array, Flags]:
    """Where each start ends, and whether that is at rest. `amount` is a typical concentration."""
    m, species = model.flow, model.constants.species
    drift, jacobian = drift_table(model.structure), jacobian_table(model.structure)
    points, arrived = np.array(starts, order="C"), np.zeros(len(starts))
    floor = np.where(np.arange(m) < species, _NOTHING * amount, ZERO_CELSIUS)
    _newton(
        drift, weights_for(drift, model.values), room_for(drift, 1),
        jacobian, weights_for(jacobian, model.values), room_for(jacobian, 1),
        np.empty((m * (m + 1), 1)), np.empty((m, m + 1)), species, floor, points, arrived,
    )  # fmt: skip
    return points, (arrived > 0) & (points[:, species:m] > -ZERO_CELSIUS).all(axis=1)


@kernel
def _newton(
    drift: Table,
    drift_weights: Vector,
    drift_room: Matrix,
    jacobian: Table,
    jacobian_weights: Vector,
    jacobian_room: Matrix,
    outputs: Matrix,
    system: Matrix,
    species: int,
    floor: Vector,
    points: Matrix,
    arrived: Vector,
) -> None:
    m = len(system)
    set_weights(drift, drift_weights)
    set_weights(jacobian, jacobian_weights)
    for point in range(len(points)):
        x, idle, before = points[point], 0, math.inf
        for _ in range(_MOST_TURNS):
            for i in range(len(x)):
                drift_room[1 + i, 0] = jacobian_room[1 + i, 0] = x[i]
            evaluate_each(jacobian, jacobian_weights, jacobian_room, outputs, 1)
            for i in range(m):
                for j in range(m):
                    system[i, j] = outputs[i * (m + 1) + j, 0]
            evaluate_each(drift, drift_weights, drift_room, outputs, 1)
            for i in range(m):
                system[i, m] = -outputs[i, 0]
            _solve(system, x, floor)
            error, falling = _move(x, system, species, floor)
            # Fast equilibria leave rounding in the slopes, below which no turn gets.
            if error < 1e-9 or before <= error < 1e-6:
                arrived[point] = 1.0
                break
            idle, before = idle + (not falling), error
            if idle > _PATIENCE or not error < math.inf:
                break
        for i in range(species):
            x[i] = x[i] if x[i] > floor[i] else 0.0


@compilable
def _move(x: Vector, system: Matrix, species: int, floor: Vector) -> tuple[float, bool]:
    """By the step in the last column. Its relative size, and whether a concentration plunged."""
    m, error, damping, falling = len(system), 0.0, 1.0, False
    for i in range(m):
        share = abs(system[i, m]) / (abs(x[i]) + floor[i])
        error = max(error, share) if share < math.inf else math.inf
        if i >= species:
            damping = max(damping, abs(system[i, m]) / _MOST_DEGREES)
    for i in range(m):
        after = x[i] + system[i, m] / damping
        if i < species:  # it may come as near to zero as it likes, but not pass it
            after = max(after, x[i] / 1000)
            falling |= floor[i] < after < 0.95 * x[i] and system[i, m] > -2 * x[i]
        x[i] = after
    return error, falling


@compilable
def _solve(system: Matrix, x: Vector, floor: Vector) -> None:
    """Gauss's elimination, which leaves the solution in the last column.

    Rows are weighed by their terms at x, so that a trace of one species is not lost in the rounding
    of another's balance.
    """
    m = len(system)
    for i in range(m):
        size = 0.0
        for j in range(m):
            size += abs(system[i, j]) * (abs(x[j]) + floor[j])
        weight = 1 / size
        for j in range(m + 1):
            system[i, j] *= weight
    for k in range(m):
        pivot = k
        for i in range(k + 1, m):
            pivot = i if abs(system[i, k]) > abs(system[pivot, k]) else pivot
        for j in range(k, m + 1):
            system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        for i in range(k + 1, m):
            if system[i, k] != 0:
                ratio = system[i, k] / system[k, k]
                for j in range(k + 1, m + 1):
                    system[i, j] -= ratio * system[k, j]
    for k in range(m - 1, -1, -1):
        for j in range(k + 1, m):
            system[k, m] -= system[k, j] * system[j, m]
        system[k, m] /= system[k, k]
