"""Carleman embedding about the noise-free path, which says how long it can be trusted.

The deviations from that path are small, so the dropped degrees matter little. Where they do matter,
the next order disagrees.
"""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path, moment_path, rough_path, why_lost
from vdv_core.carleman.series import AGREEMENT, CONVERGED, Series, summed, typical_sizes
from vdv_core.reactor.hazards import rough_at_zero
from vdv_core.reactor.model import Model
from vdv_core.results.diagnostics import first, last_time_before, solver_notices
from vdv_core.results.estimate import Estimate, Notice, even_times, from_gaussians

_NEAR_ZERO = 3  # standard deviations


def centered(model: Model, t: Array) -> Estimate:
    # The verdict must not depend on which times were asked for.
    grid = even_times(model.scenario.t_end)
    times = grid if np.array_equal(grid, t) else np.union1d(grid, t)
    checked = np.zeros(len(times))
    checked[np.searchsorted(times, grid)] = 1
    sizes, (smooth, roughness) = sizes_of(model), _smooth_rows(model, times, checked)
    reached = times[: max(smooth, 1)]

    def solve(order: int) -> Array | None:
        return moment_path(model, model.start, reached, order, sizes)

    series = summed(model, solve, sizes, checked[: len(reached)])
    gaussians = series.gaussians
    doubted = first(series.difference[checked[: len(reached)] > 0] > AGREEMENT)
    trusted_until = last_time_before(doubted, grid)
    doubts = _doubts(model, series, trusted_until if doubted < checked[:smooth].sum() else None)
    if roughness:
        gaussians = np.vstack(
            (gaussians, linearized_path(model, model.start, times)[len(reached) :])
        )
        doubts += (Notice("not-smooth", roughness, last_time_before(smooth, times)),)
    gaussians = gaussians[np.searchsorted(times, t)]
    return Estimate(
        method="centered",
        t=t,
        trusted_until=trusted_until,
        notices=solver_notices("Centered", t, gaussians, lambda: why_lost(model, t[-1])) + doubts,
        order=series.order,
        **from_gaussians(model.states, gaussians),
    )


def sizes_of(model: Model) -> Array:
    """Each state's largest value and standard deviation, roughly, to scale the tolerances."""
    return typical_sizes(model, rough_path(model))


def _smooth_rows(model: Model, times: Array, checked: Array) -> tuple[int, str | None]:
    """How many come before the paths reach a point that no series gets past, and a template."""
    lines = rough_at_zero(model.structure)
    if not (lines and model.is_random(model.start)):
        return len(times), None
    states, gaussians = list(lines), linearized_path(model, model.start, times)
    spread = np.sqrt(np.abs(gaussians[:, model.layout.variances[states]]))
    near = (gaussians[:, states] < _NEAR_ZERO * spread) & (spread > 0) & (checked > 0)[:, None]
    if (row := first(near)) == len(times):
        return row, None
    state = states[near[row].argmax()]
    return row, (
        f"The rate on line {lines[state]} is not smooth where {model.states[state]} is zero, and "
        "the paths come near that after {time}. No series holds there, so from then on Centered "
        "gives the EKF's values, unchecked."
    )


def _doubts(model: Model, series: Series, trusted_until: float | None) -> tuple[Notice, ...]:
    orders, notices = "orders {} and {}".format(*sorted((series.order, series.rival))), []
    largest = series.difference.max()
    if series.stopped:
        text = (
            f"Centered stopped at order {series.order}, since a higher one would take too much "
            "time or memory on this network."
        )
        if series.order < 4:
            return (Notice("untrusted", f"{text} That is too low to be checked or trusted."),)
        if trusted_until is None:
            return (
                Notice("budget", f"{text} It is within {largest:.1%} of order {series.rival}."),
            )
        notices.append(Notice("budget", text))
    if trusted_until is not None:
        template = (
            f"Centered can be trusted only up to {{time}}: after that, {orders} disagree by over "
            f"{AGREEMENT:.0%}."
        )
        notices.insert(0, Notice("untrusted", template, trusted_until))
    # The higher order of a converging pair is nearer the limit than the two are to each other.
    elif model.scenario.order_rule == "auto" and largest > 2 * CONVERGED:
        text = f"Centered has not fully converged: {orders} still differ by up to {largest:.1%}."
        notices.append(Notice("unconverged", text))
    return tuple(notices)
