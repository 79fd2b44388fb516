"""The paper's estimate, (14) and (15): the moments of the Carleman embedding about the origin.

They obey a constant linear system, which a matrix exponential solves exactly. The variance,
E[x²] - E[x]², can turn negative.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import exprel

from vdv_core.arrays import Array
from vdv_core.carleman.embedding import drift_matrix, independent_moments, mean_and_variance
from vdv_core.reactor.inputs import reactor
from vdv_core.reactor.model import Reactor, initial_mean, initial_variance
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solving.linear import propagate, propagate_with_change


def carleman(scenario: Scenario, t: Array, order: int = 2) -> Estimate:
    s = scenario
    start = independent_moments(initial_mean(s), initial_variance(s), order)
    mean, variance = mean_and_variance(linear_run(s, lambda r: drift_matrix(r, order), start, t))
    # The same value without the subtraction, which a large steady flow would swamp.
    decay = -2 * s.alpha * t
    variance[:, 2] = s.var_f0 * np.exp(decay) + s.beta**2 * t * exprel(decay)
    return Estimate(method="carleman", t=t, mean=mean, variance=variance)


def linear_run(s: Scenario, matrix: Callable[[Reactor], Array], start: Array, t: Array) -> Array:
    """The solution of y' = matrix(reactor) y, through the scenario's step."""
    before = matrix(reactor(s))
    if not s.step_f:
        return propagate(before, start, t)
    return propagate_with_change(before, matrix(reactor(s, math.inf)), s.step_at, start, t)
