"""The Carleman prediction from one row to the next, about the noise-free path from the last mean.

It starts from the moments of the last Gaussian, and ends in a mean and a covariance again. Where
the truncated series gives none that is valid, the EKF's prediction stands in, and a notice says so.
"""

import functools
from collections.abc import Callable

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.carleman.following import linearized_path, moment_path
from vdv_core.carleman.series import AGREEMENT, differences, summed, typical_sizes
from vdv_core.engine import kernel
from vdv_core.filtering.ekf import TOLERANCE
from vdv_core.filtering.gaussian import is_lost, make_all_semidefinite, take_readings
from vdv_core.filtering.incidents import Incidents
from vdv_core.reactor.inputs import constants
from vdv_core.reactor.model import Gaussian, initial
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario

_SLACK = 1e-5  # of a variance: what the solver's error may take from it


class CenteredPredictor:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._constants = scenario, constants(scenario)
        self._replaced, self._doubted = Incidents(), Incidents()
        self._rivals = (0, 0)
        self.highest_order = scenario.order

    def path(self, x: Gaussian, time: float, inputs: Array, times: Array) -> Array:
        """(n, 9) Gaussians from x at `time`. What could not be computed is NaN."""
        s, c = self._scenario, self._constants
        linearized, sizes = linearized_path(c, x, times, time, inputs, TOLERANCE), np.zeros((2, 3))
        typical_sizes(x[None], sizes)
        typical_sizes(linearized, sizes)
        sizes[1] += 1e-7 * sizes[0] + 1e-20
        solve = functools.cache(lambda order: moment_path(c, x, times, order, sizes, time, inputs))

        rows, apart, replaced = solve(s.order).copy(), np.empty(len(times)), False
        differences(linearized, rows, sizes, np.ones(len(times)), apart)
        for row, when in enumerate(times.tolist()):
            # Where even the EKF agrees, the higher degrees do not matter and need no check.
            if apart[row] > AGREEMENT and not (self._doubted.count and s.order_rule == "fixed"):
                rows[row] = self._checked(solve, row, sizes, when)
            if not _is_valid(rows[row], sizes):
                if not replaced:
                    self._replaced.add(when)
                rows[row], replaced = linearized[row], True
        make_all_semidefinite(rows)
        return rows

    def _checked(self, solve: Callable[[int], Array], row: int, sizes: Array, when: float) -> Array:
        """One time's Gaussian, at an order that does not depend on which others were asked for."""
        s = self._scenario
        series = summed(s, lambda order: solve(order)[row : row + 1], sizes, np.ones(1))
        x: Array = series.gaussians[0]
        if _is_valid(x, sizes):
            self.highest_order = max(self.highest_order, series.order)
        else:  # a higher order that has broken down is no better than the first
            x = solve(s.order)[row]
        if series.difference[0] > AGREEMENT and _is_valid(x, sizes) and not self._doubted.count:
            self._doubted.add(when)
            self._rivals = (min(series.order, series.rival), max(series.order, series.rival))
        return x

    def notices(self) -> list[Notice]:
        low, high = self._rivals
        return self._replaced.notices(
            "ekf-fallback",
            "Centered's truncated series gave no valid covariance {when}, so the EKF's prediction "
            "was used in its place.",
        ) + self._doubted.notices(
            "untrusted",
            f"Centered's prediction is in doubt, first {{when}}: orders {low} and {high} "
            f"disagree by over {AGREEMENT:.0%}. Compare with the particle filter.",
        )


class CenteredFilter(CenteredPredictor):
    def __init__(self, scenario: Scenario, noise: Array) -> None:
        super().__init__(scenario)
        self.state, self._noise = initial(scenario), noise

    def step(self, time: float, gap: float, inputs: Array, readings: Array) -> Array:
        if gap:
            self.state = self.path(self.state, time, inputs, np.array([time + gap]))[0]
        innovations = np.full(3, np.nan)
        take_readings(self.state, readings, self._noise, innovations)
        return innovations


@kernel
def _is_valid(x: Vector, sizes: Matrix) -> bool:
    """Finite, and positive definite but for the solver's error."""
    # The pivots of P's elimination, each with its slack.
    a = x[3] + _SLACK * sizes[1, 0] ** 2
    b = x[6] + _SLACK * sizes[1, 1] ** 2 - x[4] ** 2 / a
    f = x[8] + _SLACK * sizes[1, 2] ** 2 - x[5] ** 2 / a - (x[7] - x[4] * x[5] / a) ** 2 / b
    return not is_lost(x) and bool(a > 0 and b > 0 and f > 0)
