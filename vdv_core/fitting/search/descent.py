"""From one start to the nearest optimum: Fisher's scoring, and where its plain steps do not gain
what they promise, the same inside SciPy's bounded trust region.

`least_squares` minimizes |r|² / 2 with JᵀJ as the curvature. Here r has one entry that is not zero,
the root of the deviance plus a large constant, and J is built to give the likelihood's gradient
and Fisher's information.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from vdv_core.arrays import Array, Flags
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood

MOST_STEPS = 200
_SMALL_GAIN = 1.0
_STALLED_AFTER = 3  # steps that gain next to nothing together, as on a plateau
_CRAWL = (8, 0.02)  # steps, and a gain too small to matter: the floor of a long, level valley


@dataclass(frozen=True, eq=False)
class Optimum:
    at: Expansion
    converged: bool
    gain_left: float  # in deviance, if the likelihood is as quadratic as it looks from there

    @property
    def u(self) -> Array:
        return self.at.u

    @property
    def deviance(self) -> float:
        return self.at.deviance


class _Arrived(Exception):
    pass


def descend(
    likelihood: Likelihood,
    start: Array,
    tolerance: float,
    free: Flags | None = None,
    is_known: Callable[[Expansion], bool] = lambda _: False,
) -> Optimum:
    """Until less than `tolerance` is to be gained, or `is_known`. `start` must not run away."""
    descent = _Descent(likelihood, start, tolerance, free, is_known)
    while not descent.latest.converged and (u := descent.plain_step()) is not None:
        descent.look(u)
    return descent.finished()


def lowest_near(
    likelihood: Likelihood, start: Array, tolerance: float, free: Flags
) -> tuple[Array, float]:
    """As `descend`, for where the point and its deviance are all that is wanted.

    A small step that gains just what it promised is the last, and saves the slopes at its end.
    """
    descent = _Descent(likelihood, start, tolerance, free, lambda _: False)
    while not descent.latest.converged and (u := descent.plain_step()) is not None:
        miss = descent.latest.deviance - likelihood.deviance(u) - descent.gain
        if descent.gain < _SMALL_GAIN and miss * miss < tolerance * descent.gain / 4:
            return u, likelihood.deviance(u) - miss * miss / descent.gain
        descent.look(u)
    optimum = descent.finished()
    return optimum.u, optimum.deviance - optimum.gain_left


class _Descent:
    """`latest` is where it stands. Newton's `step` from there promises that `gain`."""

    def __init__(
        self,
        likelihood: Likelihood,
        start: Array,
        tolerance: float,
        free: Flags | None,
        is_known: Callable[[Expansion], bool],
    ) -> None:
        self.likelihood, self.tolerance, self.is_known = likelihood, tolerance, is_known
        self.free = np.ones(len(start), dtype=bool) if free is None else free
        self.low, self.high = likelihood.lowest[self.free], likelihood.highest[self.free]
        self.trail: list[float] = []
        self.look(start)

    def look(self, u: Array) -> None:
        at, free, trail = self.likelihood.expansion(u, self.free), self.free, self.trail
        self.gradient, self.information = at.gradient[free], at.information[free][:, free]
        room = u[free] - self.low, self.high - u[free]
        self.step, self.gain = newton_step(self.gradient, self.information, *room)
        trail.append(at.deviance)
        stalled = any(
            len(trail) > steps and trail[-steps - 1] - trail[-1] < least
            for steps, least in ((_STALLED_AFTER, self.tolerance), _CRAWL)
        )
        is_flat = self.gain < self.tolerance
        self.latest = Optimum(
            at, is_flat or stalled or self.is_known(at), self.gain if is_flat else 0.0
        )

    def moved(self, coordinates: Array) -> Array:
        u = self.latest.u.copy()
        u[self.free] = np.minimum(np.maximum(coordinates, self.low), self.high)
        return u

    def plain_step(self) -> Array | None:
        """Where Newton's step leads, if it is short and gains a good part of its promise."""
        if len(self.trail) >= MOST_STEPS or not self.step @ self.step < 1 or self.gain == math.inf:
            return None
        u = self.moved(self.latest.u[self.free] + self.step)
        return u if self.latest.deviance - self.likelihood.deviance(u) > self.gain / 2 else None

    def finished(self) -> Optimum:
        if self.latest.converged:
            return self.latest
        offset = 1e6 + 100 * len(self.likelihood.sensors)
        # The search is for a shift, which makes the first trust region one unit wide. SciPy would
        # move a start off its limit by a hair, and then take that hair for the width.
        origin = np.clip(self.latest.u[self.free], self.low + 1e-9, self.high - 1e-9)

        def residuals(shift: Array) -> Array:
            r, is_new = np.zeros(len(shift) + 1), shift.any()
            deviance = self.likelihood.deviance(self.moved(origin + shift)) if is_new else first
            r[0] = math.sqrt(deviance + offset)
            return r

        def jacobian(shift: Array) -> Array:
            if shift.any():
                self.look(self.moved(origin + shift))
            if self.latest.converged:
                raise _Arrived
            root = np.linalg.cholesky(self.information).T
            return np.vstack((self.gradient / math.sqrt(self.latest.deviance + offset), root))

        first = self.latest.deviance
        with contextlib.suppress(_Arrived, np.linalg.LinAlgError, ValueError):
            result = least_squares(
                residuals, np.zeros(len(origin)), jacobian, (self.low - origin, self.high - origin),
                ftol=None, gtol=None, xtol=1e-9, max_nfev=MOST_STEPS,
            )  # fmt: skip
            return Optimum(self.latest.at, result.status > 0, 0.0)
        return self.latest


def newton_step(
    gradient: Array, information: Array, below: Array, above: Array
) -> tuple[Array, float]:
    """With those that it takes past a limit held at that limit; and what it would gain."""
    step: Array = -np.linalg.solve(information, gradient).astype(float)
    inside = np.ones(len(gradient), dtype=bool)
    while (beyond := np.where(inside, np.maximum(-step - below, step - above), 0)).max() > 0:
        worst = beyond.argmax()
        step[worst], inside[worst] = -below[worst] if step[worst] < 0 else above[worst], False
        pull = (gradient + information @ (step * ~inside))[inside]
        step[inside] = -np.linalg.solve(information[inside][:, inside], pull)
    gain = -float(step @ (2 * gradient + information @ step))
    return step, gain if gain >= 0 else math.inf
