"""Each constant's interval: its profile from every optimum that the data cannot rule out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.intervals.profiles import Side, walk
from vdv_core.fitting.intervals.thresholds import Thresholds, thresholds_at
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.unknowns import LINEAR, SIGNED, Unknown
from vdv_core.fitting.result import Fitted
from vdv_core.fitting.search.descent import Optimum


class BetterOptimum(Exception):
    def __init__(self, u: Array) -> None:
        self.u = u


@dataclass
class Basin:
    """An optimum, and the lower and the upper half of each profile through it."""

    optimum: Optimum
    allowed: Thresholds
    sides: dict[int, tuple[Side, Side]] = field(default_factory=dict)

    def holds(self, j: int, coordinate: float) -> bool:
        low, high = self.sides[j]
        return not (coordinate < low.end or coordinate > high.end)


def basins(
    likelihood: Likelihood, optima: Sequence[Optimum], may_restart: bool
) -> Iterator[list[Basin]]:
    """Yields those so far after each profile. The share of the pulse rises towards 0.9.

    Raises `BetterOptimum` where a profile comes upon one, if the fit `may_restart` from there.
    """
    found: list[Basin] = []
    least, count, pulse = optima[0].deviance, len(likelihood.unknowns), likelihood.pulse
    constants = [j for j, unknown in enumerate(likelihood.unknowns) if not unknown.is_noise]
    for optimum in optima:
        if found:
            plausible = optimum.deviance - least < found[0].allowed.rises[constants].min(initial=99)
            if not plausible or any(
                all(b.holds(j, optimum.u[j]) for j in constants) for b in found
            ):
                continue
        own = thresholds_at(likelihood, optimum.at)
        if found:
            own = replace(own, rises=found[0].allowed.rises)
        found.append(basin := Basin(optimum, own))
        for j in range(count):
            if optimum.deviance - least < own.rises[j]:
                low, high = (walk(likelihood, optimum, least, own, j, sign) for sign in (-1, 1))
                basin.sides[j] = low, high
                for side in (low, high):
                    if side.better is not None and may_restart:
                        raise BetterOptimum(side.better)
            pulse.share += max(0.9 - pulse.share, 0) / (count - j + 1)
            yield found


def estimate_of(unknown: Unknown, coordinate: float) -> Fitted:
    unit = unknown.row.unit.replace("{t}", "s")
    return Fitted(key=unknown.key, estimate=unknown.value(coordinate), unit=unit, row=unknown.row)


def interval_of(likelihood: Likelihood, found: Sequence[Basin], j: int) -> Fitted:
    """From the lowest end of any basin to the highest."""
    unknown, best = likelihood.unknowns[j], found[0]
    u, profiled = float(best.optimum.u[j]), [basin for basin in found if j in basin.sides]
    estimate = estimate_of(unknown, u)
    if j not in best.sides:
        return estimate
    ends = np.array([[side.end for side in basin.sides[j]] for basin in profiled])
    low, high = (
        x if math.isnan(x) else unknown.value(x) for x in (ends[:, 0].min(), ends[:, 1].max())
    )
    sides = [side for basin in profiled for side in basin.sides[j]]
    points = [(b.optimum.u[j], b.optimum.deviance - best.optimum.deviance) for b in profiled]
    points += [point for side in sides for point in side.points if point[1] < math.inf]

    if not (best.optimum.converged and all(side.settled for side in sides)):
        status = "unconverged"
    elif math.isnan(low) and math.isnan(high):
        status = "undetermined"
    elif u in (likelihood.lowest[j], likelihood.highest[j]):
        status = "at-limit"
    elif math.isnan(low + high):
        status = "upper-bound" if math.isnan(low) else "lower-bound"
    else:
        status = "ok" if all(best.holds(j, b.optimum.u[j]) for b in found) else "two-optima"
    error = float(best.allowed.errors[j]) * unknown.per_coordinate(u)
    return replace(
        estimate, low=float(low), high=float(high), status=status,
        se=math.nan if math.isnan(low + high) else error,
        profile=np.array([(unknown.value(x), rise) for x, rise in sorted(points)]).T,
        threshold=float(best.allowed.rises[j]),
    )  # fmt: skip


def covariance_of(likelihood: Likelihood, basin: Basin) -> Array:
    """In the unknowns' own units. One that is known only loosely is held as it is, and has NaN.

    A soft sensor carries the covariance as a Gaussian, which would say nothing true of such a one.
    """
    unknowns, u, allowed = likelihood.unknowns, basin.optimum.u, basin.allowed
    slopes = np.array([x.per_coordinate(at) for x, at in zip(unknowns, u, strict=True)])
    sizes = np.array([
        max(abs(x.value(at)), x.epsilon * (x.law in (LINEAR, SIGNED)))
        for x, at in zip(unknowns, u, strict=True)
    ])  # fmt: skip
    kept, covariance = np.isfinite(slopes), np.full((len(u), len(u)), np.nan)
    information = basin.optimum.at.information
    while kept.any():
        scale = (slopes * np.sqrt(allowed.inflation))[kept]
        own = np.linalg.inv(information[kept][:, kept]) * scale * scale[:, None]
        shares = np.sqrt(own.diagonal()) / sizes[kept]
        if shares.max() < 1:
            covariance[np.ix_(kept, kept)] = own
            break
        kept[np.flatnonzero(kept)[shares.argmax()]] = False
    return covariance
