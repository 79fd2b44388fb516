"""Weighted particles, and how a reading changes them.

A reading acts through the weights as far as they can bear it. If it is too sharp or too far off for
that, its likelihood is split in two: a wider one for the weights, and the rest as an ensemble
Kalman step, which moves the particles. An exact reading is thus met exactly.
"""

import math

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.engine import kernel
from vdv_core.reactor.model import COVARIANCE, RUNAWAY, Gaussian

_RESAMPLE_BELOW = 0.5  # of the particles, in effective sample size


class Cloud:
    def __init__(self, start: Gaussian, count: int, rng: np.random.Generator) -> None:
        self.count, self._rng = count, rng
        self.x = start[:3, None] + self._scatter(start)  # (3, count)
        self.weights = np.full(count, 1 / count)
        # Fewer effective particles than this cannot carry a mean and a covariance.
        self.fewest = max(30, count // 200)

    def moments(self) -> Gaussian:
        moments = np.empty(9)
        _moments(self.x, self.weights, int(self.weights.argmax()), moments)
        return moments

    def observe(self, i: int, reading: float, noise: float, variance: float) -> bool:
        """Takes a reading of state i, whose `variance` is not 0. True if weights alone collapse."""
        log_weights, misfit = np.log(self.weights), (self.x[i] - reading) ** 2 / 2
        misfit -= misfit.min()
        width = noise
        weights = _normalized(log_weights - misfit / width)
        collapsed = not _effective(weights) >= self.fewest
        if collapsed:
            width = max(4 * noise, variance)
            wanted = _effective(self.weights) / 2
            for _ in range(12):
                weights = _normalized(log_weights - misfit / width)
                if _effective(weights) >= wanted:
                    break
                width *= 4
            else:
                width, weights = math.inf, self.weights
        self.weights = weights
        if collapsed:
            self._move(i, reading, noise / (1 - noise / width))
        if _effective(self.weights) < _RESAMPLE_BELOW * self.count:
            self._resample()
        return collapsed

    def drop_runaways(self) -> float:
        """Replaces the particles that ran away, and returns their weight."""
        gone = ~(np.abs(self.x[:2]) < RUNAWAY).all(axis=0)
        if not gone.any():
            return 0.0
        lost, left = float(self.weights[gone].sum()), np.where(gone, 0, self.weights)
        if not left.any():
            self.x.fill(np.nan)
            return 1.0
        self.x[:, gone] = self.x[:, left.argmax(), None]
        self.weights = left / left.sum()
        self._resample()
        return lost

    def _move(self, i: int, reading: float, noise: float) -> None:
        """The square-root ensemble Kalman update, which is exact for a Gaussian."""
        moments = self.moments()
        mean, column = moments[i], moments[COVARIANCE[i]]
        if column[i] > 0:
            kept = noise / (column[i] + noise)
            moved = reading + kept * (mean - reading) + math.sqrt(kept) * (self.x[i] - mean)
            self.x += (column / column[i])[:, None] * (moved - self.x[i])
            self.x[i] = moved

    def _resample(self) -> None:
        """Systematic, then Liu and West's kernel, which keeps the mean and the covariance.

        No noise enters CA or CB directly, so without the kernel copies would stay together.
        """
        moments = self.moments()
        marks = (self._rng.random() + np.arange(self.count)) / self.count
        chosen = np.searchsorted(np.cumsum(self.weights), marks, side="right")
        mean = moments[:3, None]
        deviation = self.x.take(chosen, axis=1, mode="clip") - mean
        width = (0.8 / self.count) ** (1 / 7) / 2  # half of Silverman's: the density may be skewed
        self.x = mean + math.sqrt(1 - width**2) * deviation + width * self._scatter(moments)
        self.weights = np.full(self.count, 1 / self.count)

    def _scatter(self, x: Gaussian) -> Array:
        """Draws about 0 with the covariance of x, which may be singular."""
        covariance = x[COVARIANCE]
        if not np.isfinite(covariance).all():
            return np.full((3, self.count), np.nan)
        sd = np.sqrt(np.diag(covariance))
        unit = np.where(sd > 0, sd, 1)
        values, vectors = np.linalg.eigh(covariance / unit[:, None] / unit)
        root = sd[:, None] * vectors * np.sqrt(np.maximum(values, 0))
        draws: Array = np.einsum("ij,jn->in", root, self._rng.standard_normal((3, self.count)))
        return draws


@kernel
def _moments(x: Matrix, weights: Vector, origin: int, out: Vector) -> None:
    """Sums about one particle, so that identical particles have a variance of exactly 0."""
    for state in range(3):
        shift = 0.0
        for i in range(len(weights)):
            shift += weights[i] * (x[state, i] - x[state, origin])
        out[state] = x[state, origin] + shift
    aa = ab = af = bb = bf = ff = 0.0
    for i, w in enumerate(weights):
        a, b, f = x[0, i] - out[0], x[1, i] - out[1], x[2, i] - out[2]
        aa, ab, af = aa + w * a * a, ab + w * a * b, af + w * a * f
        bb, bf, ff = bb + w * b * b, bf + w * b * f, ff + w * f * f
    out[3], out[4], out[5], out[6], out[7], out[8] = aa, ab, af, bb, bf, ff


def _normalized(log_weights: Array) -> Array:
    weights: Array = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights


def _effective(weights: Array) -> float:
    return float(1 / np.square(weights).sum())
