"""The Carleman prediction from one row to the next, about the noise-free path from the last mean.

It starts from the moments of the last Gaussian, and ends in a mean and a covariance again. Where
the truncated series gives none that is valid, the EKF's prediction stands in, and a notice says so.
"""

from collections.abc import Callable

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.carleman.following import linearized_path, moment_path
from vdv_core.carleman.series import AGREEMENT, differences, summed, typical_sizes
from vdv_core.engine import kernel
from vdv_core.filtering.ekf import TOLERANCE
from vdv_core.filtering.gaussian import Record, is_lost, make_all_semidefinite, take_readings
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.sensors import Sensors
from vdv_core.filtering.sweep import Stepwise
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Constants, Model
from vdv_core.results.estimate import Notice
from vdv_core.solving.system import Solver

_SLACK = 1e-5  # of a variance: what the solver's error may take from it


class CenteredPredictor:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._replaced, self._doubted = Incidents(), Incidents()
        self._rivals = (0, 0)
        self.highest_order = model.scenario.order
        self._stopped, self._solvers = Incidents(), dict[int, Solver]()

    def path(self, x: Gaussian, time: float, inputs: Array, times: Array) -> Array:
        """Gaussians from x at `time`. What could not be computed is NaN."""
        model, s, c = self.model, self.model.scenario, self.model.constants
        linearized = linearized_path(model, x, times, time, inputs, TOLERANCE, self._solvers)
        sizes = typical_sizes(model, x[None], linearized)
        sizes[1] += 1e-7 * sizes[0] + 1e-20
        solved: dict[int, Array | None] = {}

        def solve(n: int) -> Array | None:
            if n not in solved:
                solved[n] = moment_path(model, x, times, n, sizes, time, inputs, kept=self._solvers)
            return solved[n]

        if (found := solve(s.order)) is None:
            self._stopped.add(float(times[0]))
            make_all_semidefinite(c, linearized)
            return linearized

        rows, apart, replaced = found.copy(), np.empty(len(times)), False
        differences(c, linearized, rows, sizes, np.ones(len(times)), apart)
        for row, when in enumerate(times.tolist()):
            # Where even the EKF agrees, the higher degrees do not matter and need no check.
            if apart[row] > AGREEMENT and not (self._doubted.count and s.order_rule == "fixed"):
                rows[row] = self._checked(solve, row, rows[row], sizes, when)
            if not self._is_valid(rows[row], sizes):
                if not replaced:
                    self._replaced.add(when)
                rows[row], replaced = linearized[row], True
        make_all_semidefinite(c, rows)
        return rows

    def _is_valid(self, x: Gaussian, sizes: Array) -> bool:
        return _is_valid(self.model.constants, x.copy(), sizes)

    def _checked(
        self,
        solve: Callable[[int], Array | None],
        row: int,
        first: Array,
        sizes: Array,
        when: float,
    ) -> Array:
        """One time's Gaussian, at an order that does not depend on which others were asked for."""

        def of_row(order: int) -> Array | None:
            return None if (found := solve(order)) is None else found[row : row + 1]

        series = summed(self.model, of_row, sizes, np.ones(1))
        x: Array = series.gaussians[0]
        if self._is_valid(x, sizes):
            self.highest_order = max(self.highest_order, series.order)
        else:  # a higher order that has broken down is no better than the first
            x = first
        if (
            series.difference[0] > AGREEMENT
            and self._is_valid(x, sizes)
            and not self._doubted.count
        ):
            self._doubted.add(when)
            self._rivals = (min(series.order, series.rival), max(series.order, series.rival))
        return x

    def notices(self) -> list[Notice]:
        low, high = self._rivals
        return (
            self._stopped.notices(
                "budget",
                f"Centered's order {self.model.scenario.order} would take too much time or "
                "memory on this network, {when}, so the EKF's prediction stood in.",
            )
            + self._replaced.notices(
                "ekf-fallback",
                "Centered's truncated series gave no valid covariance {when}, so the EKF's "
                "prediction was used in its place.",
            )
            + self._doubted.notices(
                "untrusted",
                f"Centered's prediction is in doubt, first {{when}}: orders {low} and {high} "
                f"disagree by over {AGREEMENT:.0%}. Compare with the particle filter.",
            )
        )


class CenteredFilter(CenteredPredictor, Stepwise):
    def __init__(self, model: Model, sensors: Sensors) -> None:
        super().__init__(model)
        self.sensors = sensors

    def step(
        self, time: float, gap: float, inputs: Array, readings: Array, record: Record, row: int
    ) -> None:
        if gap:
            x = record.states[row]
            x[:] = self.path(x, time, inputs, np.array([time + gap]))[0]
        take_readings(self.model.constants, self.sensors, readings, record, row)


@kernel
def _is_valid(c: Constants, x: Vector, sizes: Matrix) -> bool:
    """Finite, and positive definite but for the solver's error. It eliminates P in place."""
    if is_lost(c, x):
        return False
    places = c.places
    for i in range(len(places)):
        pivot = x[places[i, i]] + _SLACK * sizes[1, i] ** 2
        if not pivot > 0:
            return False
        for j in range(i + 1, len(places)):
            for k in range(j, len(places)):
                x[places[j, k]] -= x[places[i, j]] * x[places[i, k]] / pivot
    return True
