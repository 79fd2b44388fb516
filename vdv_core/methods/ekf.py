"""The extended Kalman filter between observations: m' = f(m), P' = JP + PJᵀ + diag(0, 0, β²)."""

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path
from vdv_core.reactor.inputs import constants
from vdv_core.reactor.model import VARIANCES, initial
from vdv_core.results.diagnostics import solver_notices
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario


def ekf(scenario: Scenario, t: Array) -> Estimate:
    gaussians = linearized_path(constants(scenario), initial(scenario), t)
    return Estimate(
        method="ekf",
        t=t,
        mean=gaussians[:, :3].copy(),
        variance=gaussians[:, VARIANCES],
        notices=solver_notices("The EKF", t, gaussians),
    )
