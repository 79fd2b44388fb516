"""How far the deviance may rise within a 95% interval, when few readings must tell their own noise.

For least squares on n readings with ν left over after the constants, it is n ln(1 + F(1, ν) / ν),
which tends to χ²'s 3.84. With several sensors, each has its own n and ν, and a constant's threshold
weighs them by their part in its variance (Satterthwaite's approximation), and grows for the
error of those weights (Meier's).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtr, fdtri, lambertw, stdtrit

from vdv_core.arrays import Array
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood

LEVEL = 0.95
_MANY = 1e7  # readings left over, for a sensor whose noise is given


@dataclass(frozen=True, eq=False)
class Thresholds:
    """For each unknown."""

    rises: Array  # in deviance
    errors: Array  # standard errors of the coordinates, with the squares divided by ν and not n
    freedom: Array  # ν
    inflation: Array  # n / ν
    covariance: Array  # the inverse of the information
    leverage: Array  # for each reading: how far it draws its own prediction towards itself


def thresholds_at(likelihood: Likelihood, at: Expansion) -> Thresholds:
    covariance: Array = np.linalg.inv(at.information).astype(np.float64)
    names, sensors = likelihood.problem.sensors, likelihood.groups
    noises = {j: names.index(x.sensors[0]) for j, x in enumerate(likelihood.unknowns) if x.sensors}
    by_mean, by_spread = covariance @ at.mean_slopes, covariance @ at.spread_slopes
    counts = np.bincount(sensors, minlength=len(names)).astype(float)
    leverage, is_read = (by_mean * at.mean_slopes).sum(axis=0), counts > 0
    kinds = np.bincount(np.array([*noises.values()], dtype=int), minlength=len(names))
    # A second kind of noise takes a reading's worth, as a constant does.
    left = np.maximum(counts - np.bincount(sensors, leverage, len(names)) - (kinds - 1), 0.5)
    counts[kinds == 0] = left[kinds == 0] = _MANY

    squares = by_mean**2 + by_spread**2
    parts = np.array([np.bincount(sensors, row, len(names)) for row in squares], float)
    parts += 1e-200 * is_read  # for a constant with no effect
    shares = parts / parts.sum(axis=1, keepdims=True)
    inflation = shares @ (counts / left)
    freedom = inflation**2 / ((shares * counts / left) ** 2 @ (1 / left))
    t = stdtrit(freedom, (1 + LEVEL) / 2)
    weighing = 1 + 2 * (shares * (1 - shares)) @ (1 / left)
    thresholds = weighing * inflation * freedom * np.log1p(t * t / freedom)
    for j, sensor in noises.items():
        thresholds[j] = _for_noise(counts[sensor], left[sensor])
    errors = np.sqrt(covariance.diagonal() * inflation)
    return Thresholds(thresholds, errors, freedom, inflation, covariance, leverage)


def clear_gain(allowed: Thresholds, more: int, chance: float, included: bool = False) -> float:
    """The fall in deviance that `more` needless constants would bring only by this chance.

    They are `included` if `allowed` is of the fit that has them.
    """
    j = int(allowed.freedom.argmin())
    n, left = allowed.freedom[j] * allowed.inflation[j], allowed.freedom[j] - more * (not included)
    left = min(max(left, 0.5), _MANY)
    return float(min(n, _MANY) * math.log1p(more * fdtri(more, left, 1 - chance) / left))


def _for_noise(n: float, left: float) -> float:
    """At the true noise the deviance is up by n (q - 1 - ln q), where n q is χ² with ν degrees."""

    def held(threshold: float) -> float:
        low, high = (
            -float(lambertw(-math.exp(-1 - threshold / n), branch).real) for branch in (0, -1)
        )
        return float(chdtr(left, n * high) - chdtr(left, n * low)) - LEVEL

    return float(brentq(held, 3.8, 200 * n, xtol=1e-3))
