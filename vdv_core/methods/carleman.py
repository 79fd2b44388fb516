"""The paper's estimate, (14) and (15): the moments of the Carleman embedding about the origin.

They obey a constant linear system, which a matrix exponential solves exactly. The variance,
E[x²] - E[x]², can turn negative.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from vdv_core.arrays import Array, Indices
from vdv_core.carleman.embedding import (
    drift_matrix,
    independent_moments,
    mean_and_variance,
    monomials,
)
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Estimate
from vdv_core.solving.linear import propagate, propagate_with_change


def carleman(model: Model, t: Array, order: int = 2) -> Estimate:
    s, n = model.scenario, len(model.states)
    start = starting_moments(model, monomials(n, order))
    moments = linear_run(model, lambda time: drift_matrix(model, order, time), start, t)
    mean, variance = mean_and_variance(moments, n)
    # The same value without the subtraction, which a large steady flow would swamp.
    decay = -2 * s.alpha * t
    variance[:, model.flow] = s.var_f0 * np.exp(decay) + s.beta**2 * t * exprel(decay)
    return Estimate(method="carleman", t=t, mean=mean, variance=variance, states=model.states)


def starting_moments(model: Model, powers: Indices) -> Array:
    x = model.start
    return independent_moments(x[: len(model.states)], x[model.layout.variances], powers)


def linear_run(model: Model, matrix: Callable[[float], Array], start: Array, t: Array) -> Array:
    """The solution of y' = matrix(time) y, through the scenario's step."""
    s, before = model.scenario, matrix(-math.inf)
    if not s.step_f:
        return propagate(before, start, t)
    return propagate_with_change(before, matrix(math.inf), s.step_at, start, t)
