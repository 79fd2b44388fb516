"""Carleman embedding of order N about the noise-free path, which says how long it can be trusted.

The deviations from that path are small, so the dropped degrees matter little. Where they do matter,
order N + 2 disagrees.
"""

import numpy as np

from vdv_core.carleman.embedding import independent_moments, mean_and_variance
from vdv_core.carleman.moving_center import MomentEquations
from vdv_core.methods.ekf import ekf
from vdv_core.reactor.model import Array, Flags, fastest_rate, initial_mean, initial_variance
from vdv_core.results.diagnostics import first, last_time_before
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solvers import integrate, solver_notices

# Orders agree while their variances are this near, and their means this many standard deviations.
AGREEMENT = 0.05
RTOL = 1e-7
_CHECK_RTOL = 1e-5
_CHECK_TIMES = 401


def centered(scenario: Scenario, t: Array) -> Estimate:
    # The verdict must not depend on which times were asked for.
    checked = np.linspace(0, scenario.t_end, _CHECK_TIMES)
    times = np.union1d(checked, t)
    sizes = typical_sizes(scenario)
    mean, variance = centered_moments(scenario, times, scenario.order, sizes)
    higher = centered_moments(scenario, checked, scenario.order + 2, sizes, _CHECK_RTOL)
    at_check, at_t = np.searchsorted(times, checked), np.searchsorted(times, t)
    doubted = first(~_agree((mean[at_check], variance[at_check]), higher, sizes))
    trusted_until = last_time_before(doubted, checked)

    notices = solver_notices("Centered", t, mean[at_t])
    if doubted < len(checked):
        template = (
            f"Centered can be trusted only up to {{time}}: after that, orders {scenario.order} and "
            f"{scenario.order + 2} disagree by over {AGREEMENT:.0%}."
        )
        notices += (Notice("untrusted", template, trusted_until),)
    return Estimate(
        method="centered",
        t=t,
        mean=mean[at_t],
        variance=variance[at_t],
        trusted_until=trusted_until,
        notices=notices,
    )


def typical_sizes(scenario: Scenario) -> tuple[Array, Array]:
    """Each state's largest value and standard deviation, roughly, to scale the tolerances."""
    rough = ekf(scenario, np.append(0, scenario.t_end * np.geomspace(1e-4, 1, 9)), rtol=1e-3)
    assert rough.variance is not None
    return np.fmax.reduce(np.abs(rough.mean)), np.sqrt(np.fmax.reduce(rough.variance))


def centered_moments(
    scenario: Scenario, t: Array, order: int, sizes: tuple[Array, Array], rtol: float = RTOL
) -> tuple[Array, Array]:
    """Means and variances, (n, 3) each, unchecked."""
    equations = MomentEquations(scenario, order)
    deviations = independent_moments(np.zeros(3), initial_variance(scenario), order)
    y = integrate(
        equations.slope,
        np.concatenate((deviations, initial_mean(scenario))),
        t,
        rate=order * (fastest_rate(scenario) + scenario.alpha),
        rtol=rtol,
        atol=rtol * 1e-3 * equations.magnitudes(*sizes),
        jacobian=equations.jacobian,
    )
    shift, variance = mean_and_variance(y)
    return y[:, -3:] + shift, variance


def _agree(
    low: tuple[Array, Array], high: tuple[Array, Array], sizes: tuple[Array, Array]
) -> Flags:
    # Differences below these floors are the solver's, not the truncation's.
    level, spread = sizes
    variance = high[1] + 1e-5 * spread**2 + 1e-24 * (1 + level**2)
    same_variance = np.abs(low[1] - high[1]) <= AGREEMENT * variance
    same_mean = np.abs(low[0] - high[0]) <= AGREEMENT * np.sqrt(variance) + 10 * _CHECK_RTOL * level
    return (same_variance & same_mean)[:, :2]
