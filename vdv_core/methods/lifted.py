"""The mean of `carleman`, with the covariance of the lifted state ξ itself: the paper's (11).

M = E[ξ ξᵀ] obeys M' = A M + M Aᵀ + D M Dᵀ. Unlike the P of (15), this is a true covariance: that of
the bilinear paths.
"""

import dataclasses

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.embedding import drift_matrix, monomials, noise_matrix
from vdv_core.methods.carleman import carleman, linear_run, starting_moments
from vdv_core.reactor.gaussian import layout
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Estimate

MOST_STATES = 7  # M's triangle then has 666 entries, and its matrix as many rows


def lifted(model: Model, t: Array) -> Estimate:
    basis = monomials(len(model.states), 2)
    (rows, columns), places = layout(len(basis)).triangle, layout(len(basis)).places - len(basis)
    noise, one = noise_matrix(model, 2), np.eye(len(basis))

    def matrix(time: float) -> Array:
        """For M's upper triangle."""
        drift = drift_matrix(model, 2, time)
        pairs = ((drift, one), (one, drift), (noise, noise))
        whole = np.sum([a[rows, :, None] * b[columns, None, :] for a, b in pairs], axis=0)
        return np.asarray(whole[:, rows, columns] + whole[:, columns, rows] * (rows != columns))

    products = linear_run(model, matrix, starting_moments(model, basis[rows] + basis[columns]), t)
    estimate, own = carleman(model, t), np.arange(1, 1 + model.flow)
    assert estimate.variance is not None
    variance = estimate.variance.copy()
    variance[:, : model.flow] = products[:, places[own, own]] - products[:, places[0, own]] ** 2
    return dataclasses.replace(estimate, method="lifted", variance=variance)
