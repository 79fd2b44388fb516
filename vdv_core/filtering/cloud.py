"""Weighted particles, and how a reading changes them.

A reading acts through the weights as far as they can bear it. If it is too sharp or too far off for
that, its likelihood is split in two: a wider one for the weights, and the rest as an ensemble
Kalman step, which moves the particles. An exact reading is thus met exactly.
"""

import math

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.engine import kernel
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Model

_RESAMPLE_BELOW = 0.5  # of the particles, in effective sample size


class Cloud:
    def __init__(self, model: Model, start: Gaussian, count: int, rng: np.random.Generator) -> None:
        self.count, self._rng = count, rng
        self._model, self._places = model, model.layout.places
        self.x = start[: len(self._places), None] + self._scatter(start)  # (states, count)
        self.weights = np.full(count, 1 / count)
        # Fewer effective particles than this cannot carry a mean and a covariance.
        self.fewest = max(30, count // 200)

    def moments(self) -> Gaussian:
        moments = np.empty(self._model.layout.size)
        _moments(self._places, self.x, self.weights, int(self.weights.argmax()), moments)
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
        gone = ~(np.abs(self.x[: self._model.flow]) < self._model.runaway).all(axis=0)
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
        mean, column = moments[i], moments[self._places[i]]
        if column[i] > 0:
            kept = noise / (column[i] + noise)
            moved = reading + kept * (mean - reading) + math.sqrt(kept) * (self.x[i] - mean)
            self.x += (column / column[i])[:, None] * (moved - self.x[i])
            self.x[i] = moved

    def _resample(self) -> None:
        """Systematic, then Liu and West's kernel, which keeps the mean and the covariance.

        No noise enters a concentration directly, so without the kernel copies would stay together.
        """
        moments = self.moments()
        marks = (self._rng.random() + np.arange(self.count)) / self.count
        chosen = np.searchsorted(np.cumsum(self.weights), marks, side="right")
        states = len(self.x)
        mean = moments[:states, None]
        deviation = self.x.take(chosen, axis=1, mode="clip") - mean
        # Half of Silverman's width, since the density may be skewed.
        width = (4 / (states + 2) / self.count) ** (1 / (states + 4)) / 2
        self.x = mean + math.sqrt(1 - width**2) * deviation + width * self._scatter(moments)
        self.weights = np.full(self.count, 1 / self.count)

    def _scatter(self, x: Gaussian) -> Array:
        """Draws about 0 with the covariance of x, which may be singular."""
        covariance = x[self._places]
        if not np.isfinite(covariance).all():
            return np.full((len(covariance), self.count), np.nan)
        sd = np.sqrt(np.diag(covariance))
        unit = np.where(sd > 0, sd, 1)
        values, vectors = np.linalg.eigh(covariance / unit[:, None] / unit)
        root = sd[:, None] * vectors * np.sqrt(np.maximum(values, 0))
        normals = self._rng.standard_normal((len(root), self.count))
        draws: Array = np.einsum("ij,jn->in", root, normals)
        return draws


@kernel
def _moments(places: WholeMatrix, x: Matrix, weights: Vector, origin: int, out: Vector) -> None:
    """Sums about one particle, so that identical particles have a variance of exactly 0."""
    for state in range(len(x)):
        shift = 0.0
        for i in range(len(weights)):
            shift += weights[i] * (x[state, i] - x[state, origin])
        out[state] = x[state, origin] + shift
    for j in range(len(x)):
        for k in range(j, len(x)):
            one, other, total, own, its = x[j], x[k], 0.0, out[j], out[k]
            for i, weight in enumerate(weights):
                total += weight * (one[i] - own) * (other[i] - its)
            out[places[j, k]] = total


def _normalized(log_weights: Array) -> Array:
    weights: Array = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights


def _effective(weights: Array) -> float:
    return float(1 / np.square(weights).sum())
