"""A sparse quadratic system: each y'[row] is a sum of terms weight · y[left] · y[right].

y[0] is the constant 1, so linear and constant terms are of this form too. Likewise each weight is a
sum of multiples of two parameters, of which parameter 0 is the constant 1.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Matrix, Vector, WholeMatrix, WholeVector
from vdv_core.engine import compilable, inlined


class Term(NamedTuple):
    row: int
    factors: tuple[int, int]
    multiple: float
    parameters: tuple[int, int]


class Elimination(NamedTuple):
    """Where the LU factors of I - hJ are not zero: for each of `rows` in turn, the columns.

    `lower` gives a column by its turn, and `upper` by its number.
    """

    rows: WholeVector
    lower_starts: WholeVector
    lower: WholeVector
    upper_starts: WholeVector
    upper: WholeVector


class System(NamedTuple):
    starts: WholeVector  # a row's terms are starts[row] to starts[row + 1]
    left: WholeVector
    right: WholeVector
    sources: WholeMatrix  # a term, and two parameters
    multiples: Vector  # one for each source
    sized_by: WholeMatrix  # an entry's size is the geometric mean of these two entries'
    elimination: Elimination


class Solver(NamedTuple):
    """One solution under way. Entry i may err by `tolerance[i]` times its size plus `floor[i]`."""

    system: System
    y: Vector
    floor: Vector
    tolerance: Vector
    parameters: Vector
    weights: Vector
    first_step: Vector  # one number: what suited the start of the last stretch
    after: Vector  # y one step on
    stages: Matrix
    curve: Matrix  # the coefficients of y within the last step
    matrix: Matrix


Slope = Callable[[System, Vector, Vector, Vector], None]


def quadratic_system(
    size: int, terms: Iterable[Term], sized_by: Mapping[int, tuple[int, int]]
) -> System:
    multiples: dict[tuple[int, ...], float] = {}
    for term in terms:
        key = (term.row, *sorted(term.factors), *sorted(term.parameters))
        multiples[key] = multiples.get(key, 0.0) + term.multiple
    keys = np.array(list(multiples))
    distinct, place = np.unique(keys[:, :3], axis=0, return_inverse=True)
    row, left, right = distinct.T
    return System(
        starts=_whole(np.searchsorted(row, np.arange(size + 1))),
        left=_whole(left),
        right=_whole(right),
        sources=_whole(np.column_stack((place, keys[:, 3:]))),
        multiples=np.array(list(multiples.values())),
        sized_by=_whole([sized_by.get(i, (i, i)) for i in range(size)]),
        elimination=_elimination(size, distinct),
    )


def _elimination(size: int, terms: np.ndarray) -> Elimination:
    """Markowitz's order, which keeps the factors sparse."""
    filled = np.eye(size, dtype=bool)
    filled[terms[:, :1], terms[:, 1:]] = True
    filled[:, 0] = False  # the constant never changes
    rows: list[int] = []
    waiting, lower, upper = np.arange(size) > 0, [], []
    while waiting.any():
        active = filled & waiting & waiting[:, None]
        cost = (active.sum(axis=0) - 1) * (active.sum(axis=1) - 1)
        row = int(np.where(waiting, cost, size * size).argmin())
        waiting[row] = False
        filled[active[:, row]] |= active[row]
        lower.append(np.flatnonzero(filled[row, rows]).tolist())
        upper.append(np.flatnonzero(filled[row] & waiting).tolist())
        rows.append(row)
    return Elimination(_whole(rows), *_packed(lower), *_packed(upper))


def _packed(lists: list[list[int]]) -> tuple[WholeVector, WholeVector]:
    return _whole(np.cumsum([0, *map(len, lists)])), _whole([i for items in lists for i in items])


def _whole(values: object) -> WholeVector:
    return np.array(values, dtype=np.uint32, order="C")


def new_solver(system: System, parameters: int) -> Solver:
    size = len(system.sized_by)
    y, floor, tolerance, after = np.ones((4, size))
    unset = np.array([1.0] + [np.nan] * parameters)
    return Solver(
        system, y, floor, tolerance, unset, np.zeros(len(system.left)),
        np.full(1, np.inf), after, np.zeros((16, size)), np.zeros((7, size)),
        np.empty((size, size)),
    )  # fmt: skip


@compilable
def set_weights(system: System, parameters: Vector, weights: Vector) -> None:
    for term in range(len(weights)):
        weights[term] = 0.0
    for k in range(len(system.multiples)):
        term, one, other = system.sources[k, 0], system.sources[k, 1], system.sources[k, 2]
        weights[term] += system.multiples[k] * parameters[one] * parameters[other]


@inlined
def slope(system: System, weights: Vector, y: Vector, out: Vector, first_row: int = 1) -> None:
    for row in range(first_row, len(y)):
        total = 0.0
        for term in range(system.starts[row], system.starts[row + 1]):
            total += weights[term] * y[system.left[term]] * y[system.right[term]]
        out[row] = total


def unrolled(system: System) -> Slope:
    """`slope` for systems that begin as this one does, with its rows written out term by term.

    On a small system that is three times as fast as looking each term up.
    """
    size = len(system.sized_by)
    lines = ["y0 = 1.0", *(f"y{i} = y[{i}]" for i in range(1, size))]
    for row in range(1, size):
        terms = range(system.starts[row], system.starts[row + 1])
        products = (f"weights[{k}] * y{system.left[k]} * y{system.right[k]}" for k in terms)
        lines.append(f"out[{row}] = {' + '.join(products)}")
    lines.append(f"slope(system, weights, y, out, {size})")
    names: dict[str, Any] = {"slope": slope, "__name__": __name__}
    exec("\n    ".join(["def written_out(system, weights, y, out):", *lines]), names)
    written_out: Slope = names["written_out"]
    return inlined(written_out)


@compilable
def jacobian_row(system: System, weights: Vector, y: Vector, row: int, out: Vector) -> None:
    for column in range(len(y)):
        out[column] = 0.0
    for term in range(system.starts[row], system.starts[row + 1]):
        left, right = system.left[term], system.right[term]
        out[left] += weights[term] * y[right]
        out[right] += weights[term] * y[left]


@compilable
def fastest_decay(system: System, weights: Vector, y: Vector, slopes: Vector) -> float:
    """The most negative entry of the Jacobian's diagonal, of the entries of y that are moving."""
    fastest = 0.0
    for row in range(1, len(y)):
        diagonal = 0.0
        for term in range(system.starts[row], system.starts[row + 1]):
            left, right = system.left[term], system.right[term]
            diagonal += weights[term] * ((left == row) * y[right] + (right == row) * y[left])
        if slopes[row] != 0:
            fastest = max(fastest, -diagonal)
    return fastest


@inlined
def error_weight(solver: Solver, i: int) -> float:
    """One over the square of the error that entry i may have in the step just taken."""
    y, after, floor = solver.y, solver.after, solver.floor
    j, k = solver.system.sized_by[i, 0], solver.system.sized_by[i, 1]
    one = max(abs(y[j]), abs(after[j])) + floor[j]
    other = max(abs(y[k]), abs(after[k])) + floor[k]
    weight: float = 1 / (solver.tolerance[i] ** 2 * one * other)
    return weight
