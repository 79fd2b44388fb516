"""Running statistics of paths, in memory that does not depend on how many there are."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.engine import inlined, kernel
from vdv_core.sampling.sobol import MOST_SCRAMBLES

# The first batch's quantiles at these levels become the edges at which all paths are counted.
_EDGE_LEVELS = ndtr(np.linspace(-3.6, 3.6, 97))


@dataclass(frozen=True, eq=False)
class Distribution:
    """`share[time, state, k]` of all paths lie at or below `edges[time, state, k]`."""

    edges: Array
    share: Array

    def quantile(self, level: float) -> Array:
        """(n, states). NaN where that rank falls among the paths that ran away."""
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

    def __init__(self, times: int, states: int, scramble_size: int, runaway: float) -> None:
        """The last state is the flow, which does not run away."""
        self.paths, self._size, self._states, self._runaway = 0, scramble_size, states, runaway
        self.backwards = np.zeros(times)
        self._shift = np.zeros((times, states))  # the first batch's median, so sums lose no digits
        # For each time, scramble and state, of d = x - shift: the count, Σd, Σd² and Σd⁴.
        self._sums = np.zeros((times, MOST_SCRAMBLES * states, 4))
        self._edges = np.zeros((times, states, len(_EDGE_LEVELS)))
        self._below = np.zeros(self._edges.shape)

    @property
    def ran_away(self) -> Array:
        return np.asarray(self.paths - self._sums[:, :: self._states, 0].sum(axis=1))

    def add(self, batch: Iterable[Array], count: int) -> Array:
        """Returns the paths at the last time."""
        fate, ordered = np.zeros((self._states, count)), np.empty((self._states, count))
        for row, x in enumerate(batch):
            x = np.ascontiguousarray(x)
            _mark_runaways(x, self._runaway, fate, ordered)
            ordered.sort()
            if not self.paths:
                self._edges[row] = ordered[:, (_EDGE_LEVELS * count).astype(int)]
                self._shift[row] = np.clip(
                    ordered[:, count // 2], -1e3 * self._runaway, 1e3 * self._runaway
                )
            self.backwards[row] += _rank(ordered, self._edges[row], self._below[row])
            _sum(x, fate[-1], self._shift[row], self.paths, self._size, self._sums[row])
        self.paths += count
        return x

    def moments(self) -> tuple[Array, Array, Array, Array, Array]:
        """Mean, variance, the standard error of each, and kurtosis: (n, states) each.

        Scrambles are independent of each other, which paths are not, so they give the errors.
        """
        used = -(-self.paths // self._size)
        by_scramble = self._sums.reshape(-1, MOST_SCRAMBLES, self._states, 4)[:, :used]
        counts, *sums = by_scramble.transpose(3, 1, 0, 2)
        kept = counts.sum(axis=0)
        first, second, fourth = (part.sum(axis=0) / kept for part in sums)
        variance = np.maximum(second - first**2, 0)
        of_mean = sums[0] - counts * first
        of_variance = sums[1] - counts * second - 2 * first * of_mean
        mean_se, variance_se = (
            np.sqrt((part**2).sum(axis=0) * used / (used - 1)) / kept
            for part in (of_mean, of_variance)
        )
        return self._shift + first, variance, mean_se, variance_se, fourth / second**2

    def distribution(self) -> Distribution:
        return Distribution(self._edges, self._below / self.paths)


@kernel
def _mark_runaways(x: Matrix, runaway: float, fate: Matrix, marked: Matrix) -> None:
    """`fate` is 0, or ±inf for a state that ran away. `marked` is x with those in place.

    The last row of `fate` is 1 for a path in which any did.
    """
    flow = len(x) - 1
    for state in range(flow):
        for i in range(x.shape[1]):
            value, known = x[state, i], fate[state, i]
            # NaN comes of a blow-up in finite time, which at negative flow goes downwards.
            found = 0.0 if abs(value) < runaway else math.inf if value > 0 else -math.inf
            fate[state, i] = known = known if known != 0 else found
            marked[state, i] = known if known != 0 else value
            fate[flow, i] = 1.0 if known != 0 else fate[flow, i]
    for i in range(x.shape[1]):
        marked[flow, i] = x[flow, i]


@kernel
def _rank(ordered: Matrix, edges: Matrix, below: Matrix) -> int:
    """Counts the paths up to each edge, and returns how many flows are negative."""
    for state in range(len(ordered)):
        for k in range(edges.shape[1]):
            below[state, k] += _count_up_to(ordered[state], edges[state, k])
    return _count_up_to(ordered[-1], -5e-324)


@inlined
def _count_up_to(ordered: Vector, value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ordered[middle] <= value else (low, middle)
    return low


@kernel
def _sum(x: Matrix, lost: Vector, shift: Vector, done: int, size: int, sums: Matrix) -> None:
    begin = 0
    while begin < x.shape[1]:
        scramble = (done + begin) // size
        end = min(x.shape[1], (scramble + 1) * size - done)
        gone = lost[begin:end]
        for state in range(len(x)):
            values, count, first, second, fourth = x[state, begin:end], 0.0, 0.0, 0.0, 0.0
            for i in range(len(values)):
                if state == len(x) - 1 or gone[i] == 0:
                    d = values[i] - shift[state]
                    count, first = count + 1, first + d
                    second, fourth = second + d * d, fourth + (d * d) ** 2
            for k, total in enumerate((count, first, second, fourth)):
                sums[len(x) * scramble + state, k] += total
        begin = end
