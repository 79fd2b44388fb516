"""The paper's estimate, (14) and (15): the moments of the Carleman embedding about the origin.

They obey a constant linear system, which a matrix exponential solves exactly. The variance,
E[x²] - E[x]², can turn negative.
"""

from vdv_core.carleman.embedding import drift_matrix, independent_moments, mean_and_variance
from vdv_core.reactor.model import Array, initial_mean, initial_variance
from vdv_core.reactor.stepping import flow_transition
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solvers import propagate


def carleman(scenario: Scenario, t: Array, order: int = 2) -> Estimate:
    start = independent_moments(initial_mean(scenario), initial_variance(scenario), order)
    mean, variance = mean_and_variance(propagate(drift_matrix(scenario, order), start, t))
    # The same value without the subtraction, which a large steady flow would swamp.
    decay, spread = flow_transition(scenario, t)
    variance[:, 2] = scenario.var_f0 * decay**2 + spread**2
    return Estimate(method="carleman", t=t, mean=mean, variance=variance)
