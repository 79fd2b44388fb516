"""The mean of `carleman`, with the covariance of the lifted state ξ itself: the paper's (11).

M = E[ξ ξᵀ] obeys M' = A M + M Aᵀ + D M Dᵀ. Unlike the P of (15), this is a true covariance: that of
the bilinear paths.
"""

import dataclasses

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.embedding import (
    drift_matrix,
    independent_moments,
    monomials,
    noise_matrix,
    powers,
)
from vdv_core.methods.carleman import carleman, linear_run
from vdv_core.reactor.model import Reactor, initial_mean, initial_variance
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario


def lifted(scenario: Scenario, t: Array) -> Estimate:
    quartic = independent_moments(initial_mean(scenario), initial_variance(scenario), 4)
    start = quartic[[monomials(4).index(tuple(p + q)) for p in powers(2) for q in powers(2)]]
    products = linear_run(scenario, _matrix, start, t).reshape(-1, 10, 10)

    estimate = carleman(scenario, t)
    assert estimate.variance is not None
    variance = estimate.variance.copy()
    variance[:, :2] = products[:, (1, 2), (1, 2)] - products[:, 0, 1:3] ** 2
    return dataclasses.replace(estimate, method="lifted", variance=variance)


def _matrix(reactor: Reactor) -> Array:
    drift, noise, one = drift_matrix(reactor, 2), noise_matrix(reactor, 2), np.eye(10)
    return np.asarray(np.kron(drift, one) + np.kron(one, drift) + np.kron(noise, noise))
