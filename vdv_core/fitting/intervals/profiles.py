"""Walks one constant away from an optimum, refitting the others, to where the data rule it out."""

import math
from dataclasses import dataclass, field

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.fitting.intervals.thresholds import Thresholds
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.search.descent import Optimum, lowest_near
from vdv_core.fitting.search.optima import AS_GOOD

_TOLERANCE = 0.02  # in deviance; the part of it that is left is estimated and taken off
_NEAR = 0.04  # share of the threshold's root within which the end is interpolated
_MOST_POINTS = 30
_GROWTH = 2.5
_FLAT_BEYOND = 12  # units of the coordinate: a profile that is level after e^12 stays so


@dataclass
class Side:
    """One half of a profile."""

    end: float  # a coordinate; NaN if the data set none
    farthest: Array  # the last point within the interval
    points: list[tuple[float, float]] = field(default_factory=list)  # coordinate, rise in deviance
    settled: bool = True
    better: Array | None = None  # a point that beats the optimum, at which the walk stopped


def walk(
    likelihood: Likelihood, optimum: Optimum, least: float, allowed: Thresholds, j: int, sign: int
) -> Side:
    """`least` is the best optimum's deviance. The rise's root grows about as the distance."""
    origin, target = optimum.u, math.sqrt(allowed.rises[j])
    room = abs((likelihood.highest if sign > 0 else likelihood.lowest)[j] - origin[j])
    fair = least + 1.5 * target**2
    side, free = Side(math.nan, origin), np.arange(len(origin)) != j
    inner = (0.0, math.sqrt(max(optimum.deviance - least, 0)))  # distance, and root of the rise
    outer: tuple[float, float] | None = None
    trend = sign * allowed.covariance[j] / allowed.covariance[j, j]
    distance = min(math.sqrt(allowed.covariance[j, j] * (target**2 - inner[1] ** 2)), 1.0)

    for _ in range(_MOST_POINTS):
        if inner[0] >= room:
            return side
        distance = min(distance, room)
        u, deviance = _refitted(
            likelihood, side.farthest, trend * (distance - inner[0]), free, fair
        )
        if deviance < least - AS_GOOD:
            side.better, side.settled = u, False
            return side
        root = math.sqrt(max(deviance - least, 0))
        side.points.append((float(u[j]), root**2))
        slope = (root - inner[1]) / (distance - inner[0])
        if abs(root - target) < _NEAR * target and slope > 0.1 * target / distance:
            if (end := distance + (target - root) / slope) < room:
                side.end = float(origin[j] + sign * end)
            return side
        if root < target:
            level = abs(root - inner[1]) < 0.01 and distance > _FLAT_BEYOND
            trend = (u - side.farthest) / (distance - inner[0])
            inner, side.farthest = (distance, root), u
            if level and outer is None and u[j] > _FLAT_BEYOND + 3 and sign > 0:
                return side
        else:
            outer = (distance, root)
        if outer and outer[0] - inner[0] < 0.01 * outer[0]:
            if root >= target:  # a cliff, even from this close
                side.end = float(origin[j] + sign * outer[0])
                return side
            distance, outer = outer[0], None  # its refit may only have begun too far off
        elif outer:
            share = (target - inner[1]) / (outer[1] - inner[1])
            distance = inner[0] + min(max(share, 0.15), 0.9) * (outer[0] - inner[0])
        else:
            reach = (target - root) / slope if slope > 0 else math.inf
            distance += min(max(reach, 0.05 * distance), (_GROWTH - 1) * distance)
    side.settled = False
    side.end = float(origin[j] + sign * outer[0]) if outer else math.nan
    return side


def _refitted(
    likelihood: Likelihood, last: Array, move: Array, free: Flags, fair: float
) -> tuple[Array, float]:
    """The best point with one coordinate moved: from where the others were heading, or were."""
    u, staying = (
        np.clip(last + step, likelihood.lowest, likelihood.highest) for step in (move, move * ~free)
    )
    if (deviance := likelihood.deviance(u)) > fair and likelihood.deviance(staying) <= deviance:
        u, deviance = staying, likelihood.deviance(staying)
    if not free.any() or deviance == math.inf:
        return u, deviance
    return lowest_near(likelihood, u, _TOLERANCE, free)
