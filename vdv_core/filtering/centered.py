"""The Carleman prediction from one row to the next, about the noise-free path from the last mean.

It starts from the moments of the last Gaussian, and ends in a mean and a covariance again. Where
the truncated series gives none that is valid, the EKF's prediction stands in, and a notice says so.
"""

import functools
from collections.abc import Sequence

import numpy as np

from vdv_core.carleman.embedding import MEANS, monomials
from vdv_core.carleman.moving_center import MomentEquations
from vdv_core.filtering.ekf import EkfPredictor, typical_levels
from vdv_core.filtering.gaussian import is_lost
from vdv_core.filtering.incidents import Incidents
from vdv_core.methods.centered import AGREEMENT
from vdv_core.reactor.model import (
    COVARIANCE,
    TRIANGLE,
    VARIANCES,
    Array,
    Flags,
    Gaussian,
    relaxation_rate,
)
from vdv_core.results.diagnostics import first
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solvers import integrate

_RTOL = 1e-7
_CHECK_RTOL = 1e-5
_MAX_STEPS = 2000


class CenteredPredictor:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._ekf = scenario, EkfPredictor(scenario)
        self._equations = functools.cache(functools.partial(MomentEquations, scenario))
        self._replaced, self._doubted = Incidents(), Incidents()

    def advance(self, x: Gaussian, time: float, gap: float) -> Gaussian:
        return self.path(x, time, [gap])[0]

    def path(self, x: Gaussian, time: float, offsets: Sequence[float]) -> list[Gaussian]:
        s, linearized = self._scenario, self._ekf.path(x, time, offsets)
        if (relaxation_rate(s, x, offsets[-1]) + s.alpha) * offsets[-1] < 1e-9:
            return linearized  # too short for the two to differ, or for LSODA to start
        rough, level = np.array([x, *linearized]), typical_levels(s, x, offsets[-1])
        spread = np.sqrt(np.fmax.reduce(np.abs(rough[:, VARIANCES]))) + 1e-7 * level
        rows = self._solve(s.order, x, offsets, level, spread, _RTOL)
        valid = first(~_valid(rows, spread))
        if valid < len(rows):
            self._replaced.add(time + offsets[valid])
        # Where even the EKF agrees, the higher degrees do not matter and need no check.
        if not self._doubted.count and not _agree(rows[:valid], rough[1 : valid + 1], spread).all():
            higher = self._solve(s.order + 2, x, offsets[:valid], level, spread, _CHECK_RTOL)
            if (row := first(~_agree(rows[:valid], higher, spread))) < valid:
                self._doubted.add(time + offsets[row])
        return [*rows[:valid].tolist(), *linearized[valid:]]

    def notices(self) -> list[Notice]:
        order = self._scenario.order
        return self._replaced.notices(
            "ekf-fallback",
            "Centered's truncated series gave no valid covariance {when}, so the EKF's prediction "
            "was used in its place.",
        ) + self._doubted.notices(
            "untrusted",
            f"Centered's prediction is in doubt, first {{when}}: orders {order} and {order + 2} "
            f"disagree by over {AGREEMENT:.0%}. Compare with the particle filter.",
        )

    def _solve(
        self,
        order: int,
        x: Gaussian,
        offsets: Sequence[float],
        level: Array,
        spread: Array,
        rtol: float,
    ) -> Array:
        s, equations = self._scenario, self._equations(order)
        y = integrate(
            equations.slope,
            [*gaussian_moments(x, order), *x[:3]],
            np.array(offsets),
            rate=order * (relaxation_rate(s, x, offsets[-1]) + s.alpha),
            rtol=rtol,
            atol=rtol * equations.magnitudes(1e-3 * level, spread),
            jacobian=equations.jacobian,
            max_steps=_MAX_STEPS,
        )
        shift = y[:, MEANS]
        second = y[:, 4:10] - shift[:, TRIANGLE[0]] * shift[:, TRIANGLE[1]]
        return np.concatenate((y[:, -3:] + shift, second), axis=1)


def gaussian_moments(x: Gaussian, order: int) -> list[float]:
    """The central moments of x, in the order of `monomials`."""
    moments = [1.0] + [0.0] * (len(monomials(order)) - 1)
    for row, weight, entry, lower in _recursion(order):
        moments[row] += weight * x[entry] * moments[lower]
    return moments


@functools.cache
def _recursion(order: int) -> list[tuple[int, int, int, int]]:
    """Stein's lemma, E[zi g(z)] = Σj Pij E[∂g/∂zj], as (row, weight, entry of P, lower row)."""
    basis, terms = monomials(order), []
    for row, monomial in enumerate(basis):
        if row and sum(monomial) % 2 == 0:
            i = int(np.argmax(monomial))
            g = [power - (state == i) for state, power in enumerate(monomial)]
            for j in np.flatnonzero(g):
                lower = tuple(power - (state == j) for state, power in enumerate(g))
                terms.append((row, g[j], COVARIANCE[i][j], basis.index(lower)))
    return terms


def _valid(rows: Array, spread: Array) -> Flags:
    """Finite, and positive semidefinite to within the solver's error."""
    finite = np.array([not is_lost(row) for row in rows.tolist()])
    scaled = np.where(finite[:, None], rows, 0)[:, COVARIANCE] / (spread[:, None] * spread)
    valid: Flags = finite & (np.linalg.eigvalsh(scaled)[:, 0] > -100 * _RTOL)
    return valid


def _agree(low: Array, high: Array, spread: Array) -> Flags:
    """In CA and CB: variances within a share of each other, and means within that of an sd."""
    variance = np.abs(high[:, 3:7:3]) + 1e-3 * spread[:2] ** 2
    same_variance = np.abs(low[:, 3:7:3] - high[:, 3:7:3]) <= AGREEMENT * variance
    slack = AGREEMENT * np.sqrt(variance) + 10 * _CHECK_RTOL * np.abs(high[:, :2])
    return same_variance & (np.abs(low[:, :2] - high[:, :2]) <= slack)
