"""Running statistics of paths, in memory that does not depend on how many there are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from vdv_core.reactor.model import RUNAWAY, Array, Flags

# The first batch's quantiles at these levels become the edges at which all paths are counted.
_EDGE_LEVELS = ndtr(np.linspace(-3.6, 3.6, 97))


@dataclass(frozen=True, eq=False)
class Distribution:
    """`share[time, state, k]` of all paths lie at or below `edges[time, state, k]`."""

    edges: Array
    share: Array

    def quantile(self, level: float) -> Array:
        """(n, 3). NaN where that rank falls among the paths that ran away."""
        upper = np.clip((self.share < level).sum(axis=2, keepdims=True), 1, len(_EDGE_LEVELS) - 1)
        (low, high), (below, above) = (
            [np.take_along_axis(values, index, 2)[..., 0] for index in (upper - 1, upper)]
            for values in (self.edges, self.share)
        )
        with np.errstate(all="ignore"):
            part = np.clip(np.where(above > below, (level - below) / (above - below), 0), 0, 1)
            value = low + part * (high - low)
        return np.where(np.isfinite(value), value, np.nan)

    def share_below(self, row: int, state: int, values: Array) -> Array:
        edges, share = self.edges[row, state], self.share[row, state]
        finite = np.isfinite(edges)
        if not finite.any():
            return np.full(len(values), np.nan)
        return np.asarray(np.interp(values, edges[finite], share[finite]))


class Tally:
    """A path that ran away is counted, ranks beyond all others, and stays out of the moments."""

    def __init__(self, times: int) -> None:
        self.paths = 0
        self.ran_away, self.backwards = np.zeros(times), np.zeros(times)
        self._shift = np.zeros((times, 3))  # the first batch's median: sums about it lose no digits
        # Of d = x - shift: Σd, Σd², Σd⁴, and over mirrored pairs Σ(d + d')² and Σ(d² + d'²)².
        self._sums = np.zeros((5, times, 3))
        self._edges = np.zeros((times, 3, len(_EDGE_LEVELS)))
        self._below = np.zeros(self._edges.shape)

    def add(self, batch: Iterable[Array], count: int) -> None:
        fate = np.zeros((3, count))  # ±inf for a state that ran away
        any_lost = False
        for row, x in enumerate(batch):
            if any_lost or not np.abs(x[:2]).max() < RUNAWAY:
                any_lost = True
                new = ~(np.abs(x[:2]) < RUNAWAY) & (fate[:2] == 0)
                # NaN comes of a blow-up in finite time, which only goes downwards.
                fate[:2][new] = np.where(x[:2][new] > 0, np.inf, -np.inf)
                x = np.where(fate == 0, x, fate)
            self._rank(row, np.sort(x))
            self._sum(row, x, (fate[0] != 0) | (fate[1] != 0) if any_lost else None)
        self.paths += count

    def _rank(self, row: int, ordered: Array) -> None:
        if not self.paths:
            self._edges[row] = ordered[:, (_EDGE_LEVELS * ordered.shape[1]).astype(int)]
        for state in range(3):
            self._below[row, state] += ordered[state].searchsorted(self._edges[row, state], "right")
        self.backwards[row] += ordered[2].searchsorted(0.0)

    def _sum(self, row: int, x: Array, lost: Flags | None) -> None:
        if not self.paths:
            self._shift[row] = np.clip(self._edges[row, :, len(_EDGE_LEVELS) // 2], -1e9, 1e9)
        d = x - self._shift[row, :, None]
        if lost is not None:
            d[:2, lost] = 0
            self.ran_away[row] += lost.sum()
        square = d * d
        self._sums[:, row] += (
            d.sum(axis=1),
            square.sum(axis=1),
            np.vecdot(square, square),
            _pair_squares(d),
            _pair_squares(square),
        )

    def moments(self) -> tuple[Array, Array, Array, Array, Array]:
        """Mean, variance, the standard error of each, and kurtosis: (n, 3) each."""
        kept = self.paths - self.ran_away[:, None] * (1, 1, 0)
        first, second, fourth, pair_first, pair_second = self._sums / kept
        variance = np.maximum(second - first**2, 0)
        mean_se = np.sqrt(np.maximum(pair_first - 2 * first**2, 0) / kept)
        variance_se = np.sqrt(np.maximum(pair_second - 2 * second**2, 0) / kept)
        return self._shift + first, variance, mean_se, variance_se, fourth / second**2

    def distribution(self) -> Distribution:
        return Distribution(self._edges, self._below / self.paths)


def _pair_squares(values: Array) -> Array:
    """Pairs are independent of each other, which paths are not."""
    half = (values.shape[1] + 1) // 2
    pairs = values[:, :half].copy()
    pairs[:, : values.shape[1] - half] += values[:, half:]
    return np.asarray(np.vecdot(pairs, pairs))
