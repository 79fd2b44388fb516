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
from scipy.special import chdtr, lambertw, stdtrit

from vdv_core.arrays import Array
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood
from vdv_core.fitting.problem.unknowns import NOISES

LEVEL = 0.95
_MANY = 1e7  # readings left over, for a sensor whose noise is given


@dataclass(frozen=True, eq=False)
class Allowance:
    """For each unknown."""

    thresholds: Array
    errors: Array  # standard errors of the coordinates, with the squares divided by ν and not n
    freedom: Array  # ν
    covariance: Array  # the inverse of the information
    leverage: Array  # for each reading: how far it draws its own prediction towards itself


def allowance(likelihood: Likelihood, at: Expansion) -> Allowance:
    covariance: Array = np.linalg.inv(at.information).astype(np.float64)
    keys, sensors = [unknown.key for unknown in likelihood.unknowns], likelihood.sensors
    by_mean, by_spread = covariance @ at.mean_slopes, covariance @ at.spread_slopes
    counts = np.bincount(sensors, minlength=3).astype(float)
    leverage = (by_mean * at.mean_slopes).sum(axis=0)
    left = np.maximum(counts - np.bincount(sensors, leverage, 3), 0.5)
    given = [key not in keys for key in NOISES]
    counts[given] = left[given] = _MANY

    parts = np.array([np.bincount(sensors, row, 3) for row in by_mean**2 + by_spread**2], float)
    parts += 1e-200 * (np.bincount(sensors, minlength=3) > 0)  # for a constant with no effect
    shares = parts / parts.sum(axis=1, keepdims=True)
    inflation = shares @ (counts / left)
    freedom = inflation**2 / ((shares * counts / left) ** 2 @ (1 / left))
    t = stdtrit(freedom, (1 + LEVEL) / 2)
    weighing = 1 + 2 * (shares * (1 - shares)) @ (1 / left)
    thresholds = weighing * inflation * freedom * np.log1p(t * t / freedom)
    for j, key in enumerate(keys):
        if key in NOISES:
            thresholds[j] = _for_noise(counts[NOISES.index(key)], left[NOISES.index(key)])
    errors = np.sqrt(covariance.diagonal() * inflation)
    return Allowance(thresholds, errors, freedom, covariance, leverage)


def _for_noise(n: float, left: float) -> float:
    """At the true noise the deviance is up by n (q - 1 - ln q), where n q is χ² with ν degrees."""

    def held(threshold: float) -> float:
        low, high = (
            -float(lambertw(-math.exp(-1 - threshold / n), branch).real) for branch in (0, -1)
        )
        return float(chdtr(left, n * high) - chdtr(left, n * low)) - LEVEL

    return float(brentq(held, 3.8, 200 * n, xtol=1e-3))
