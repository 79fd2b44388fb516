"""A Gaussian as one array: the means, then the covariance's upper triangle by rows."""

import functools
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices, WholeMatrix
from vdv_core.solving.tables import whole

Gaussian = Array


class Layout(NamedTuple):
    places: WholeMatrix  # of each covariance: symmetric by construction
    variances: Indices
    triangle: tuple[Indices, Indices]
    size: int


@functools.cache
def layout(states: int) -> Layout:
    rows, columns = np.triu_indices(states)
    places = np.empty((states, states), dtype=np.intp)
    places[rows, columns] = places[columns, rows] = states + np.arange(len(rows))
    return Layout(whole(places), places.diagonal().copy(), (rows, columns), states + len(rows))


def independent(mean: Array, variance: Array) -> Gaussian:
    x = np.zeros(layout(len(mean)).size)
    x[: len(mean)], x[layout(len(mean)).variances] = mean, variance
    return x
