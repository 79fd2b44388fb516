"""From one start to the nearest optimum: Fisher's scoring, inside SciPy's bounded trust region.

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
    free = np.ones(len(start), dtype=bool) if free is None else free
    low, high = likelihood.lowest[free], likelihood.highest[free]
    offset, origin = 1e6 + 100 * len(likelihood.sensors), start[free]
    trail: list[float] = []
    latest: tuple[Optimum, Array, Array]

    def look(at: Expansion) -> tuple[Optimum, Array, Array]:
        gradient, information = at.gradient[free], at.information[free][:, free]
        gain = newton_gain(gradient, information, at.u[free] - low, high - at.u[free])
        trail.append(at.deviance)
        stalled = len(trail) > _STALLED_AFTER and trail[-_STALLED_AFTER - 1] - trail[-1] < tolerance
        stalled |= len(trail) > _CRAWL[0] and trail[-_CRAWL[0] - 1] - trail[-1] < _CRAWL[1]
        arrived = gain < tolerance or stalled or is_known(at)
        return Optimum(at, arrived, gain if gain < tolerance else 0.0), gradient, information

    def point(shift: Array) -> Array:
        u = start.copy()
        u[free] = np.minimum(np.maximum(origin + shift, low), high)
        return u

    def residuals(shift: Array) -> Array:
        r = np.zeros(len(shift) + 1)
        r[0] = math.sqrt(likelihood.deviance(point(shift)) + offset)
        return r

    def jacobian(shift: Array) -> Array:
        nonlocal latest
        if np.abs(point(shift) - latest[0].u).max() > 1e-9 or len(trail) > 1:
            latest = look(likelihood.expansion(point(shift), free))
        optimum, gradient, information = latest
        if optimum.converged:
            raise _Arrived
        root = np.linalg.cholesky(information).T
        return np.vstack((gradient / math.sqrt(optimum.deviance + offset), root))

    latest = look(likelihood.expansion(start, free))
    if latest[0].converged:
        return latest[0]
    # The search is for a shift from the start, which makes the first trust region one unit wide.
    # SciPy would move a start off its limit by a hair, and then take that hair for the width.
    origin = np.clip(origin, low + 1e-9, high - 1e-9)
    with contextlib.suppress(_Arrived, np.linalg.LinAlgError, ValueError):
        result = least_squares(
            residuals, np.zeros(len(origin)), jacobian, (low - origin, high - origin),
            ftol=None, gtol=None, xtol=1e-9, max_nfev=MOST_STEPS,
        )  # fmt: skip
        return Optimum(latest[0].at, result.status > 0, 0.0)
    return latest[0]


def newton_gain(gradient: Array, information: Array, below: Array, above: Array) -> float:
    """What a Newton step would gain, with those that it takes past a limit held at that limit."""
    step, inside = np.zeros(len(gradient)), np.ones(len(gradient), dtype=bool)
    while inside.any():
        pull = (gradient + information @ (step * ~inside))[inside]
        step[inside] = -np.linalg.solve(information[inside][:, inside], pull)
        beyond = np.where(inside, np.maximum(-step - below, step - above), 0)
        if not beyond.max() > 0:
            break
        worst = beyond.argmax()
        step[worst], inside[worst] = -below[worst] if step[worst] < 0 else above[worst], False
    gain = -float(step @ (2 * gradient + information @ step))
    return gain if gain >= 0 else math.inf
