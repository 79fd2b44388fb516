"""One step of many points that share a table, under an input that each is given.

The points are the columns of x. Its first m rows move, the next is the input, and any others stay.
The table's outputs are the m slopes. A point whose step errs by more than `tolerance` is left where
it was, and marked as `failed`.
"""

from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.engine import compilable, inlined, kernel
from vdv_core.solving.tables import Table, evaluate_each, room_for, set_weights, weights_for

_BLOCK = 256  # points: their stages then stay in the processor's cache


class Batch(NamedTuple):
    table: Table
    weights: Vector
    y: Matrix
    out: Matrix


def batch_of(table: Table, parameters: Array, rows: int) -> Batch:
    weights = weights_for(table, parameters)
    _set_weights(table, weights)
    return Batch(table, weights, room_for(table, _BLOCK), np.empty((rows, _BLOCK)))


@kernel
def _set_weights(table: Table, weights: Vector) -> None:
    set_weights(table, weights)


@kernel
def runge_kutta_step(
    slopes: Batch,
    x: Matrix,
    average: Vector,
    after: Vector,
    h: float,
    tolerance: Vector,
    failed: Vector,
) -> int:
    """Of order 4. The input is a straight line with the step's average and its rise."""
    m, y, k, failures = len(tolerance), slopes.y, slopes.out, 0
    for first in range(0, x.shape[1], _BLOCK):
        count = min(_BLOCK, x.shape[1] - first)
        _load(x, first, count, y)
        for stage, time in enumerate((0.0, 0.5, 0.5, 1.0)):
            for state in range(m if stage else 0):
                _sum(y[1 + state], x[state, first:], time * h, k[m * (stage - 1) + state], count)
            driven, begin, mean, end = y[1 + m], x[m, first:], average[first:], after[first:]
            for i in range(count):
                driven[i] = mean[i] + (time - 0.5) * (end[i] - begin[i])
            evaluate_each(slopes.table, slopes.weights, y, k[m * stage :], count)
        for state in range(m):
            k1, k2, k3, k4 = k[state], k[m + state], k[2 * m + state], k[3 * m + state]
            begin, end = x[state, first:], y[1 + state]
            for i in range(count):
                end[i] = begin[i] + h / 6 * (k1[i] + k4[i] + 2 * (k2[i] + k3[i]))
                # Like the error of a method of order 2.
                k4[i] = h / 6 * (abs(k1[i] + k4[i] - 2 * k3[i]) + abs(k3[i] - k2[i]))
        failures += _store(y, k[3 * m :], tolerance, x, first, count, failed[first:])
    return failures


@compilable
def rosenbrock(
    slopes: Batch,
    jacobian: Batch,
    x: Matrix,
    average: Vector,
    after: Vector,
    h: float,
    tolerance: Vector,
    failed: Vector,
) -> int:
    """RODAS3 (Sandu et al., 1997), which is L-stable. The input is a parabola: see `first_rise`.

    `jacobian` gives each slope's derivatives by the m states and by the input.
    """
    m, y, k, matrix, failures = len(tolerance), slopes.y, slopes.out, jacobian.out, 0
    for first in range(0, x.shape[1], _BLOCK):
        count = min(_BLOCK, x.shape[1] - first)
        _load(x, first, count, y)
        _load(x, first, count, jacobian.y)
        evaluate_each(jacobian.table, jacobian.weights, jacobian.y, matrix, count)
        _factor(matrix, m, 2 / h, count)
        k1, k2, k3, k4 = k[:m], k[m:], k[2 * m :], k[3 * m :]
        evaluate_each(slopes.table, slopes.weights, y, k1, count)
        driven = y[1 + m]
        for i in range(count):
            driven[i] = first_rise(driven[i], average[first + i], after[first + i])
        for state in range(m):
            by_input = matrix[state * (m + 1) + m]
            for i in range(count):
                k2[state, i] = k1[state, i] + 1.5 * by_input[i] * driven[i]
                k1[state, i] += 0.5 * by_input[i] * driven[i]
        _solve(matrix, m, k1, count)
        for state in range(m):
            _sum(k2[state], k2[state], 4 / h, k1[state], count)
        _solve(matrix, m, k2, count)
        _sum(driven, after[first:], 0.0, driven, count)
        for new, latest, weight, share in ((k3, k1, 2.0, 0.0), (k4, k3, 1.0, -8 / 3)):
            for state in range(m):
                _sum(y[1 + state], y[1 + state], weight, latest[state], count)
            evaluate_each(slopes.table, slopes.weights, y, new, count)
            for state in range(m):
                for i in range(count):
                    new[state, i] += (k1[state, i] - k2[state, i] + share * latest[state, i]) / h
            _solve(matrix, m, new, count)
        for state in range(m):
            _sum(y[1 + state], y[1 + state], 1.0, k4[state], count)
        failures += _store(y, k4, tolerance, x, first, count, failed[first:])
    return failures


rosenbrock_step = kernel(rosenbrock)


@inlined
def first_rise(before: float, average: float, after: float) -> float:
    """The first slope, times the step, of the parabola that has these ends and this average."""
    return 6 * average - 4 * before - 2 * after


@inlined
def _sum(out: Vector, base: Vector, weight: float, other: Vector, count: int) -> None:
    for i in range(count):
        out[i] = base[i] + weight * other[i]


@inlined
def _load(x: Matrix, first: int, count: int, y: Matrix) -> None:
    for state in range(len(x)):
        source, target = x[state, first:], y[1 + state]
        for i in range(count):
            target[i] = source[i]


@compilable
def _store(
    y: Matrix, errors: Matrix, tolerance: Vector, x: Matrix, first: int, count: int, failed: Vector
) -> int:
    for i in range(count):
        failed[i] = 0.0
    for state, allowed in enumerate(tolerance):
        error = errors[state]
        for i in range(count if allowed < np.inf else 0):
            failed[i] = failed[i] if abs(error[i]) <= allowed else 1.0
    for state in range(len(tolerance)):
        source, target = y[1 + state], x[state, first:]
        for i in range(count):
            target[i] = target[i] if failed[i] else source[i]
    failures = 0
    for i in range(count):
        failures += failed[i] != 0
    return failures


@compilable
def _factor(matrix: Matrix, m: int, shift: float, count: int) -> None:
    """The LU factors of J - shift I for each point, with U's diagonal inverted, and no pivoting."""
    width = m + 1
    for turn in range(m):
        pivot = matrix[turn * width + turn]
        for i in range(count):
            pivot[i] = 1 / (pivot[i] - shift)
        for row in range(turn + 1, m):
            ratio, needed = matrix[row * width + turn], False
            for i in range(count):
                ratio[i] *= pivot[i]
                needed |= ratio[i] != 0
            for column in range(turn + 1, m if needed else 0):
                _take(matrix[row * width + column], ratio, matrix[turn * width + column], count)


@compilable
def _solve(matrix: Matrix, m: int, x: Matrix, count: int) -> None:
    """Replaces x by (shift I - J)⁻¹ x."""
    width = m + 1
    for row in range(m):
        for i in range(count):
            x[row, i] = -x[row, i]
        for column in range(row):
            _take(x[row], matrix[row * width + column], x[column], count)
    for row in range(m - 1, -1, -1):
        for column in range(row + 1, m):
            _take(x[row], matrix[row * width + column], x[column], count)
        for i in range(count):
            x[row, i] *= matrix[row * width + row, i]


@inlined
def _take(out: Vector, one: Vector, other: Vector, count: int) -> None:
    for i in range(count):
        out[i] -= one[i] * other[i]
