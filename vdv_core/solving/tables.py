"""Formulas as index tables, which compiled code evaluates: nothing that a user types is compiled.

A table's row is a sum of terms weight · y[left] · y[right], where y[0] is the constant 1. Its first
rows are derived entries: each, perhaps put through a function, is appended to y for the later rows
to use. The other rows are its outputs. The weights are worked out from the parameters by a recipe.
"""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix, WholeVector
from vdv_core.engine import compilable, inlined, kernel

# What is done with a sum. A fading function is 0 where the amount that it takes has run out.
SET, ADD, EXP, LOG, INVERSE, POWER, FADING_INVERSE, FADING_POWER = range(8)


class Table(NamedTuple):
    size: int  # of y, without the derived entries
    starts: WholeVector  # a row's terms are starts[row] to starts[row + 1]
    left: WholeVector
    right: WholeVector
    functions: WholeMatrix  # for each derived entry: what is done, and the place of an exponent
    # Steps on one array, which holds the terms' weights, then 1 and the other parameters, then what
    # is derived from those: the target, what is done, and two operands.
    recipe: WholeMatrix
    multiples: Vector  # one for each step of the recipe
    room: int  # the length of that array


@inlined
def applied(function: int, value: float, exponent: float) -> float:
    if function == EXP:
        return math.exp(700.0 if value > 700 else value)  # so that a constant of 0 stays 0
    if function == LOG:
        return math.log(value)
    if value <= 0 and (function == FADING_INVERSE or (function == FADING_POWER and exponent > 0)):
        return 0.0
    if function in (INVERSE, FADING_INVERSE):
        return 1 / value
    return math.pow(value, exponent)


@inlined
def steepness(function: int, value: float, exponent: float, result: float) -> float:
    """The derivative of `applied`."""
    if function == SET:
        return 1.0
    if function == EXP:
        return result
    if function == LOG:
        return 1 / value
    if function in (INVERSE, FADING_INVERSE):
        return -result * result
    return exponent * result / value if result != 0 else 0.0


@compilable
def set_weights(table: Table, weights: Vector) -> None:
    """From the parameters, which stand right after the terms' weights."""
    recipe = table.recipe
    for step in range(len(recipe)):
        target, function = recipe[step, 0], recipe[step, 1]
        one, other = weights[recipe[step, 2]], weights[recipe[step, 3]]
        if function == SET:
            weights[target] = table.multiples[step] * one * other
        elif function == ADD:
            weights[target] += table.multiples[step] * one * other
        else:
            weights[target] = applied(function, one, other)


@inlined
def row_sum(table: Table, weights: Vector, y: Vector, row: int) -> float:
    total = 0.0
    for term in range(table.starts[row], table.starts[row + 1]):
        total += weights[term] * y[table.left[term]] * y[table.right[term]]
    return total


@compilable
def evaluate_each(table: Table, weights: Vector, y: Matrix, out: Matrix, count: int) -> None:
    """At the first `count` columns of y. With the points inside, the loops are vectorized."""
    derived = len(table.functions)
    for row in range(len(table.starts) - 1):
        total = y[table.size + row] if row < derived else out[row - derived]
        first, stop = table.starts[row], table.starts[row + 1]
        for i in range(count if first == stop else 0):
            total[i] = 0.0
        for term in range(first, stop):
            weight, left, right = weights[term], y[table.left[term]], y[table.right[term]]
            if term == first:
                for i in range(count):
                    total[i] = weight * left[i] * right[i]
            else:
                for i in range(count):
                    total[i] += weight * left[i] * right[i]
        if row < derived and table.functions[row, 0] != SET:
            function, exponent = table.functions[row, 0], weights[table.functions[row, 1]]
            for i in range(count):
                total[i] = applied(function, total[i], exponent)


def weights_for(table: Table, parameters: Array) -> Array:
    """With the parameters in place. `set_weights` fills in the rest."""
    weights = np.empty(table.room)
    weights[len(table.left) :][: len(parameters)] = parameters
    return weights


def room_for(table: Table, count: int) -> Array:
    """The y of `evaluate_each`."""
    return np.ones((table.size + len(table.functions), count))


def evaluated(table: Table, parameters: Array, points: Array) -> Array:
    """The outputs (n, outputs) at n points, which are rows of y without its 1."""
    y = room_for(table, len(points))
    y[1 : table.size] = points.T
    out = np.empty((len(table.starts) - 1 - len(table.functions), len(points)))
    _evaluate(table, weights_for(table, parameters), y, out)
    return out.T


@kernel
def _evaluate(table: Table, weights: Vector, y: Matrix, out: Matrix) -> None:
    set_weights(table, weights)
    evaluate_each(table, weights, y, out, y.shape[1])


def whole(values: object) -> WholeVector:
    return np.array(values, dtype=np.uint32, order="C")
