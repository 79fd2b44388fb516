"""The extended Kalman filter between observations: m' = f(m), P' = JP + PJᵀ + diag(0, 0, β²)."""

from collections.abc import Callable

import numpy as np

from vdv_core.reactor.model import VARIANCES, Array, fastest_rate, initial
from vdv_core.results.estimate import Estimate
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solvers import integrate, solver_notices

_ATOL = np.array([1e-13] * 3 + [1e-15] * 6)


def ekf_slope(s: Scenario) -> Callable[[Array, float], tuple[float, ...]]:
    """The slope of the mean and of P's upper triangle, on floats: arrays this small are slow."""
    k1, k2, k3, caf, v = s.k1, s.k2, s.k3, s.caf, s.v
    alpha, f_mean, noise = s.alpha, s.f_mean, s.beta**2

    def slope(y: Array, _time: float) -> tuple[float, ...]:
        ca, cb, f, paa, pab, paf, pbb, pbf, pff = y.tolist()
        dilution = f / v
        jaa, jaf = -k1 - 2 * k3 * ca - dilution, (caf - ca) / v
        jbb, jbf = -k2 - dilution, -cb / v
        return (
            f * jaf - (k1 + k3 * ca) * ca,
            k1 * ca + jbb * cb,
            alpha * (f_mean - f),
            2 * (jaa * paa + jaf * paf),
            (jaa + jbb) * pab + jaf * pbf + k1 * paa + jbf * paf,
            (jaa - alpha) * paf + jaf * pff,
            2 * (k1 * pab + jbb * pbb + jbf * pbf),
            k1 * paf + (jbb - alpha) * pbf + jbf * pff,
            noise - 2 * alpha * pff,
        )

    return slope


def ekf(scenario: Scenario, t: Array, rtol: float = 1e-8) -> Estimate:
    s, start = scenario, initial(scenario)
    y = integrate(ekf_slope(s), start, t, rate=fastest_rate(s) + s.alpha, rtol=rtol, atol=_ATOL)
    return Estimate(
        method="ekf",
        t=t,
        mean=y[:, :3],
        variance=y[:, VARIANCES],
        notices=solver_notices("The EKF", t, y),
    )
