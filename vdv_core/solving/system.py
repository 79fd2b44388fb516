"""Differential equations: a table whose outputs are the slopes of y[1], y[2], and so on.

Its derived entries depend only on the first few entries of y, the `states`.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.engine import compilable, inlined
from vdv_core.solving.elimination import NO_ELIMINATION, Elimination, elimination_of
from vdv_core.solving.tables import SET, Table, applied, row_sum, steepness, weights_for, whole

_MOST_FACTORED = 1500  # entries of y: a larger system takes explicit steps only
_MOST_PRODUCTS = 8e8  # in one stretch of time, which is about a second's work
_SLOPES_IN_A_STEP = 12


class System(NamedTuple):
    table: Table
    states: int
    written_out: bool  # whether it is the one that `unrolled` was made for
    patience: float  # explicit steps are cheaper over up to this many of the fastest time constant
    implicit_cost: float  # in explicit steps
    most_steps: float  # explicit ones, in one stretch
    sized_by: WholeMatrix  # an entry's size is the geometric mean of these two entries'
    elimination: Elimination


class Solver(NamedTuple):
    """One solution under way. Entry i may err by `tolerance[i]` times its size plus `floor[i]`."""

    system: System
    y: Vector  # with the derived entries at its end
    floor: Vector
    tolerance: Vector
    weights: Vector
    first_step: Vector  # one number: what suited the start of the last stretch
    after: Vector  # y one step on
    scratch: Vector
    stages: Matrix
    curve: Matrix  # the coefficients of y within the last step
    tangents: Matrix  # of each derived entry, by each state
    factors: Vector


Slope = Callable[[System, Vector, Vector, Vector], None]


def system_of(
    table: Table, states: int, sized_by: Mapping[int, tuple[int, int]], most_steps: int
) -> System:
    size, slope_cost = table.size, _SLOPES_IN_A_STEP * (len(table.left) + table.size)
    elimination, cost, patience = NO_ELIMINATION, 1.0, math.inf
    if size <= _MOST_FACTORED:
        elimination, products = elimination_of(size, *_pattern(table, states))
        cost = max(1.0, (products + 8 * len(elimination.columns)) / slope_cost)
        patience = max(40.0 + 2 * size, 200 * (cost - 1))
    pairs = np.repeat(np.arange(size), 2).reshape(size, 2)
    pairs[list(sized_by)] = np.reshape(list(sized_by.values()), (-1, 2))
    steps = min(float(most_steps) * cost, _MOST_PRODUCTS / slope_cost)
    return System(table, states, False, patience, cost, steps, whole(pairs), elimination)


def _pattern(table: Table, states: int) -> tuple[Any, Any]:
    """The rows and columns where the Jacobian may have entries."""
    derived = len(table.functions)
    row = np.repeat(np.arange(len(table.starts) - 1) + 1 - derived, np.diff(table.starts))
    rows, columns = np.tile(row, 2), np.concatenate((table.left, table.right)).astype(np.intp)
    direct = (rows > 0) & (columns < table.size)
    through = np.unique(rows[(rows > 0) & ~direct])
    return (
        np.append(rows[direct], np.repeat(through, states)),
        np.append(columns[direct], np.tile(np.arange(1, states + 1), len(through))),
    )


def new_solver(system: System, parameters: Array) -> Solver:
    """Its weights are not set yet."""
    size, derived = system.table.size, len(system.table.functions)
    y, floor, tolerance, after, scratch = np.ones((5, size + derived))
    rows = np.zeros((23, size))
    return Solver(
        system, y, floor, tolerance, weights_for(system.table, parameters), np.full(1, np.inf),
        after, scratch, rows[:16], rows[16:], np.empty((derived, 1 + system.states)),
        np.empty(len(system.elimination.columns)),
    )  # fmt: skip


@compilable
def slope(system: System, weights: Vector, y: Vector, out: Vector) -> None:
    """Also sets the derived entries of y."""
    table, derived = system.table, len(system.table.functions)
    for row in range(derived):
        value, function = row_sum(table, weights, y, row), table.functions[row, 0]
        if function != SET:
            value = applied(function, value, weights[table.functions[row, 1]])
        y[table.size + row] = value
    for i in range(1, table.size):
        out[i] = row_sum(table, weights, y, derived + i - 1)


def unrolled(system: System) -> Slope:
    """`slope`, with the terms of one system that is known beforehand written out.

    On a small system that is three times as fast as looking each term up.
    """
    table, derived = system.table, len(system.table.functions)
    assert not table.functions[:, 0].any()
    lines = ["if not system.written_out: return slope(system, weights, y, out)", "y0 = 1.0"]
    lines += [f"y{i} = y[{i}]" for i in range(1, table.size)]
    for row in range(len(table.starts) - 1):
        terms = range(table.starts[row], table.starts[row + 1])
        products = (f"weights[{k}] * y{table.left[k]} * y{table.right[k]}" for k in terms)
        entry = table.size + row
        target = f"y[{entry}] = y{entry}" if row < derived else f"out[{row - derived + 1}]"
        lines.append(f"{target} = {' + '.join(products)}")
    names: dict[str, Any] = {"slope": slope, "__name__": __name__}
    exec("\n    ".join(["def written_out(system, weights, y, out):", *lines]), names)
    written_out: Slope = names["written_out"]
    return inlined(written_out)


@compilable
def set_tangents(solver: Solver) -> None:
    """At y, whose derived entries must be set."""
    table, weights, y = solver.system.table, solver.weights, solver.y
    for row in range(len(table.functions)):
        tangent, function = solver.tangents[row], table.functions[row, 0]
        for state in range(len(tangent)):
            tangent[state] = 0.0
        add_gradient(solver, row, tangent)
        if function != SET:
            exponent, result = weights[table.functions[row, 1]], y[table.size + row]
            factor = steepness(function, row_sum(table, weights, y, row), exponent, result)
            for state in range(len(tangent)):
                tangent[state] *= factor


@inlined
def add_gradient(solver: Solver, row: int, out: Vector) -> None:
    """Of a row of the table, by the entries of y."""
    table, y = solver.system.table, solver.y
    for term in range(table.starts[row], table.starts[row + 1]):
        left, right = table.left[term], table.right[term]
        for entry, factor in ((left, y[right]), (right, y[left])):
            weight = solver.weights[term] * factor
            if entry < table.size:
                out[entry] += weight
            else:
                tangent = solver.tangents[entry - table.size]
                for state in range(1, len(tangent)):
                    out[state] += weight * tangent[state]


@compilable
def fastest_decay(solver: Solver, slopes: Vector) -> float:
    """The most negative entry of the Jacobian's diagonal, of the entries of y that are moving."""
    table, y, fastest = solver.system.table, solver.y, 0.0
    for i in range(1, table.size):
        row, diagonal = len(table.functions) + i - 1, 0.0
        for term in range(table.starts[row], table.starts[row + 1]):
            left, right = table.left[term], table.right[term]
            for entry, factor in ((left, y[right]), (right, y[left])):
                if entry == i:
                    diagonal += solver.weights[term] * factor
                elif i <= solver.system.states and entry >= table.size:
                    tangent = solver.tangents[entry - table.size, i]
                    diagonal += solver.weights[term] * factor * tangent
        if slopes[i] != 0 and -diagonal > fastest:
            fastest = -diagonal
    return fastest


@inlined
def error_weight(solver: Solver, i: int) -> float:
    """One over the square of the error that entry i may have in the step just taken."""
    y, after, floor = solver.y, solver.after, solver.floor
    j, k = solver.system.sized_by[i, 0], solver.system.sized_by[i, 1]
    one = max(abs(y[j]), abs(after[j])) + floor[j]
    other = max(abs(y[k]), abs(after[k])) + floor[k]
    # Were the sizes to overflow, a step that has blown up would seem to have no error.
    weight: float = 1 / (solver.tolerance[i] ** 2 * min(one * other, 1e250))
    return weight
