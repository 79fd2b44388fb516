"""The extended Kalman filter between observations: m' = f(m), P' = JP + PJᵀ + the noise."""

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path, why_lost
from vdv_core.reactor.model import Model
from vdv_core.results.diagnostics import solver_notices
from vdv_core.results.estimate import Estimate, from_gaussians


def ekf(model: Model, t: Array) -> Estimate:
    gaussians = linearized_path(model, model.start, t)
    notices = solver_notices("The EKF", t, gaussians, lambda: why_lost(model, t[-1]))
    return Estimate(method="ekf", t=t, notices=notices, **from_gaussians(model.states, gaussians))
