"""What a controller was worth on each path, and over them all."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.control.loop import Loop
from vdv_core.control.simulation import Trace
from vdv_core.control.timeline import Timeline

# The ways to lose the loop. A path counts for the first that it shows.
FATES = {
    "ran_away": "run away",
    "swinging": "swing between the limits",
    "washed_out": "wash out",
    "starved": "end with too little flow",
    "elsewhere": "end near another steady state",
}
_LATE = 0.8  # the share of the run after which a path's end is judged
_AT_LIMIT = 0.9  # of the way from the target's flow to a limit
_SWINGS = 3  # from one limit to the other
_OFTEN = 0.2  # of the second half's moves


@dataclass(frozen=True)
class Score:
    value: float
    error: float  # its standard error


def mean_of(values: Array | Flags) -> Score:
    """Of those that are not NaN."""
    known = values[~np.isnan(values)].astype(float)
    if not len(known):
        return Score(math.nan, math.nan)
    return Score(float(known.mean()), float(known.std() / math.sqrt(max(len(known) - 1, 1))))


def integral_errors(loop: Loop, steps: Timeline, trace: Trace) -> Array:
    """Of |target - state|, for each path. NaN for one that ran away."""
    return np.asarray(_weights(steps.t) @ np.abs(trace.controlled - loop.target))


@dataclass(frozen=True, eq=False)
class Scores:
    iae: Score
    sd: Score  # between paths, in the second half of the run
    off_spec: Score
    lost: Score
    fates: dict[str, float]  # the shares that make up `lost`
    each_iae: Array

    @property
    def is_often_lost(self) -> bool:
        return self.lost.value >= 0.01


class Scoring:
    """Takes the paths a batch at a time."""

    def __init__(self, loop: Loop, steps: Timeline) -> None:
        self._loop, self._steps, self._weights = loop, steps, _weights(steps.t)
        self._rows: list[Array] = []
        self._center: Array | None = None
        self._sums = np.zeros((2, len(steps.t)))  # of the distance from `center`, and the count

    def add(self, trace: Trace) -> None:
        loop, t, y = self._loop, self._steps.t, trace.controlled
        distance, whole = np.abs(y - loop.target), ~np.isnan(y[-1])
        off_spec = self._weights @ ~(distance <= loop.tolerance) / t[-1]
        fates = np.select(self._fates(trace), np.arange(1, 1 + len(FATES)))
        late, squares = self._share(0.5), np.full(len(whole), np.nan)
        if whole.any():
            if self._center is None:  # near the mean, so that the squares lose no digits
                self._center = y[:, whole].mean(axis=1, keepdims=True)
            apart = y[:, whole] - self._center
            squares[whole] = late @ apart**2
            self._sums += (apart.sum(axis=1), np.full(len(t), whole.sum()))
        self._rows.append(np.array([self._weights @ distance, squares, off_spec, fates]))

    def scores(self) -> Scores:
        iae, squares, off_spec, fates = np.hstack(self._rows)
        square, count = mean_of(squares), max(self._sums[1, 0], 2)
        variance = square.value - self._share(0.5) @ (self._sums[0] / count) ** 2
        sd = math.sqrt(max(variance, 0) * count / (count - 1)) if variance == variance else math.nan
        return Scores(
            iae=mean_of(iae),
            sd=Score(sd, square.error / (2 * sd) if sd else 0.0),
            off_spec=mean_of(off_spec),
            lost=mean_of(fates > 0),
            fates={name: float((fates == k).mean()) for k, name in enumerate(FATES, 1)},
            each_iae=iae,
        )

    def _share(self, since: float) -> Array:
        """Weights that average over the run from this share of it on."""
        weights = self._weights * (self._steps.t >= since * self._steps.t[-1])
        return np.asarray(weights / weights.sum())

    def _fates(self, trace: Trace) -> list[Flags]:
        """A target out of reach is not held against a loop: the nearest miss takes its place."""
        loop, u, y = self._loop, trace.set_points, trace.controlled
        steady, level = loop.steady_flow, loop.aim.point.x[loop.place]
        low, high = (steady + _AT_LIMIT * (limit - steady) for limit in (loop.f_min, loop.f_max))
        side, swings = np.zeros((2, u.shape[1]))
        sides = (u >= high).astype(float) - (u <= low)
        for now in sides[sides.any(axis=1)]:
            swings += now * side < 0
            side = np.where(now != 0, now, side)
        swinging = (swings >= _SWINGS) & (np.abs(sides[len(u) // 2 :]).mean(axis=0) >= _OFTEN)

        # Well past another flow that gives the target, a PI only pushes further away.
        for point in loop.aim.others:
            if point.flow > steady:
                high = min(high, (point.flow + loop.f_max) / 2)
            else:
                low = max(low, (point.flow + loop.f_min) / 2)
        last = u[math.floor(_LATE * (len(u) - 1)) :].mean(axis=0)
        off = np.abs(self._share(_LATE) @ y - level) > loop.tolerance
        washed_out, starved = (last >= high) & (high > steady), (last <= low) & (low < steady)
        elsewhere = np.zeros(len(off), dtype=bool)
        for rival in loop.aim.rivals:
            elsewhere |= np.abs(y[-1] - rival.x[loop.place]) < np.abs(y[-1] - level)
        return [np.isnan(y[-1]), swinging, off & washed_out, off & starved, off & elsewhere]


def _weights(t: Array) -> Array:
    """The trapezoid rule's."""
    return np.asarray(np.convolve(np.diff(t), [0.5, 0.5]))
