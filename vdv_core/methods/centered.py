"""Carleman embedding about the noise-free path, which says how long it can be trusted.

The deviations from that path are small, so the dropped degrees matter little. Where they do matter,
the next order disagrees.
"""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path, moment_path
from vdv_core.carleman.series import AGREEMENT, CONVERGED, Series, summed, typical_sizes
from vdv_core.reactor.inputs import constants
from vdv_core.reactor.model import VARIANCES, initial
from vdv_core.results.diagnostics import first, last_time_before, solver_notices
from vdv_core.results.estimate import Estimate, Notice, even_times
from vdv_core.scenarios.scenario import Scenario

_ROUGH_TIMES = np.append(0, np.geomspace(1e-4, 1, 9))  # of the horizon


def centered(scenario: Scenario, t: Array) -> Estimate:
    # The verdict must not depend on which times were asked for.
    grid = even_times(scenario.t_end)
    times = grid if np.array_equal(grid, t) else np.union1d(grid, t)
    checked = np.zeros(len(times))
    checked[np.searchsorted(times, grid)] = 1
    c, start, sizes = constants(scenario), initial(scenario), sizes_of(scenario)
    series = summed(scenario, lambda n: moment_path(c, start, times, n, sizes), sizes, checked)

    gaussians = series.gaussians[np.searchsorted(times, t)]
    doubted = first(series.difference[checked > 0] > AGREEMENT)
    trusted_until = last_time_before(doubted, grid)
    doubts = _doubts(scenario, series, trusted_until if doubted < len(grid) else None)
    return Estimate(
        method="centered",
        t=t,
        mean=gaussians[:, :3].copy(),
        variance=gaussians[:, VARIANCES],
        trusted_until=trusted_until,
        notices=solver_notices("Centered", t, gaussians) + doubts,
        order=series.order,
    )


def sizes_of(s: Scenario) -> Array:
    """Each state's largest value and standard deviation, roughly, to scale the tolerances."""
    sizes = np.zeros((2, 3))
    rough = linearized_path(constants(s), initial(s), s.t_end * _ROUGH_TIMES, tolerance=1e-3)
    typical_sizes(rough, sizes)
    return sizes


def _doubts(s: Scenario, series: Series, trusted_until: float | None) -> tuple[Notice, ...]:
    orders = "orders {} and {}".format(*sorted((series.order, series.rival)))
    if trusted_until is not None:
        template = (
            f"Centered can be trusted only up to {{time}}: after that, {orders} disagree by over "
            f"{AGREEMENT:.0%}."
        )
        return (Notice("untrusted", template, trusted_until),)
    # The higher order of a converging pair is nearer the limit than the two are to each other.
    if s.order_rule == "auto" and (largest := series.difference.max()) > 2 * CONVERGED:
        text = f"Centered has not fully converged: {orders} still differ by up to {largest:.1%}."
        return (Notice("unconverged", text),)
    return ()
