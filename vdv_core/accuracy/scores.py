"""An estimate's distance from the referee, and how much of that the referee's noise can explain."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vdv_core.arrays import Array
from vdv_core.results.referee import Referee
from vdv_core.sampling.tally import Distribution

STANDARD_ERRORS = 3.5  # from 16 scrambles or more, so as rare as 3 of a normal law
# What the referee's time step may add to its sampling error, as shares of a mean and a variance.
_STABLE_BIAS = (3e-4, 5e-3)
_EXPLICIT_BIAS = (2e-5, 1e-3)
_REACH_95 = float(ndtri(0.975))


@dataclass(frozen=True, eq=False)
class Errors:
    """(n, 2m): the means of the m states that react, then their variances as shares.

    `error` is infinite where a method has no value. `noise` is NaN where nothing can be measured.
    """

    error: Array
    noise: Array

    @property
    def largest(self) -> Array:
        return _largest(self.error + 0 * self.noise)

    @property
    def at_least(self) -> Array:
        """The largest error, with the referee's noise taken in the method's favor."""
        return _largest(self.error - self.noise)

    @property
    def at_most(self) -> Array:
        return _largest(self.error + self.noise)


def errors(mean: Array, variance: Array, referee: Referee) -> Errors:
    assert referee.variance is not None
    spread = np.where(has_spread(referee), referee.variance[:, :-1], np.nan)
    error = np.hstack(
        ((mean - referee.mean)[:, :-1], (variance - referee.variance)[:, :-1] / spread)
    )
    in_mean, in_variance = _STABLE_BIAS if referee._stable_steps else _EXPLICIT_BIAS
    mean_bias = in_mean * _largest(np.abs(referee.mean[:, :-1]))
    noise = np.hstack(
        (
            STANDARD_ERRORS * referee.mean_se[:, :-1] + mean_bias,
            STANDARD_ERRORS * referee.variance_se[:, :-1] / spread + in_variance,
        )
    )
    return Errors(np.where(np.isnan(error) & ~np.isnan(noise), np.inf, np.abs(error)), noise)


def has_spread(referee: Referee) -> Array:
    """(n, m): where the paths differ by clearly more than the error of their time step."""
    assert referee.variance is not None
    level = np.abs(referee.mean[:, :-1])
    floor = 3 * _STABLE_BIAS[0] * level + 1e-7 * _largest(level) + 1e-12
    return np.asarray(np.sqrt(referee.variance[:, :-1]) > floor)


def coverage(mean: Array, variance: Array, paths: Distribution, measurable: Array) -> Array:
    """(n, m): the share of all paths inside the 95% band, which is 0 where there is no band."""
    inside = np.full(measurable.shape, np.nan)
    for row, state in np.argwhere(measurable):
        ends = mean[row, state] + _REACH_95 * np.sqrt(variance[row, state]) * np.array([-1, 1])
        below = paths.share_below(row, state, ends)
        inside[row, state] = np.nan_to_num(below[1] - below[0])
    return inside


def _largest(values: Array) -> Array:
    """Of each column, or NaN if it holds nothing else."""
    return np.asarray(np.fmax.reduce(values))
