"""Whether a sensor's noise grows with its reading, where it was taken to be constant."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.search.descent import Optimum, descend
from vdv_core.fitting.search.outliers import blanked
from vdv_core.results.estimate import Cure, Notice
from vdv_core.wording import listed

_FEWEST = 6  # readings
_NOTHING, _NEAR_ZERO = 1e-9, 0.05  # of a species' level
_RANGE = 4  # the highest reading over the lowest, for it to matter
_FLOORS = (0.0, 0.1, 0.4)  # the readings at which the two kinds of noise are equal, of the highest
# In deviance: for a second fit to be worth its time; for a proportional noise; and for both kinds.
_HINT, _CLEAR, _CLEAR_FOR_BOTH = 1.5, 3.0, 7.0


@dataclass(frozen=True, eq=False)
class UnevenNoise:
    """With the fit that allows for it."""

    notice: Notice
    likelihood: Likelihood
    u: Array


def uneven_noise(
    likelihood: Likelihood, best: Optimum, exact: Collection[str]
) -> UnevenNoise | None:
    problem, s = likelihood.problem, likelihood.scenario
    if problem.choices.noise:
        return None
    # A product's first reading, or a 0.00 at the end, would speak for any noise that is 0 there.
    nothing = [
        _NEAR_ZERO * problem.scales.levels[x] * (x in problem.units) for x in problem.sensors
    ]
    unused = [
        (np.abs(log.readings) < nothing) & ((log.t == 0)[:, None] | (log.readings == 0))
        for log in likelihood.logs
    ]
    if has_zeros := any(flags.any() for flags in unused):
        likelihood = likelihood.on(blanked(likelihood.logs, unused))
        if not len(likelihood.sensors) > _FEWEST:
            return None
        best = descend(likelihood, best.u, 0.05)
    z, log_variance = likelihood.innovations(best.u)
    errors = z * np.exp(log_variance / 2)
    sizes = np.abs(likelihood.gathered([log.readings for log in likelihood.logs]) - errors)
    hints, reads = {}, {}
    for j, unknown in enumerate(likelihood.unknowns):
        sensor = unknown.row.of
        if unknown.sensors and sensor in problem.units and sensor not in exact:
            reads[j] = likelihood.groups == problem.sensors.index(sensor)
            own = reads[j] & (sizes > _NOTHING * problem.scales.levels[sensor])
            slopes = best.at.mean_slopes[:, own] * np.exp(log_variance[own] / 2)
            if not s[f"sd_rel.{sensor}"] and (hint := _hint(errors[own], sizes[own], slopes)):
                hints[j] = hint
    if not hints:
        return None
    floors = [likelihood.unknowns[j] for j in hints]
    shares = problem.unknowns_for(problem.row(f"sd_rel.{x.row.of}").key for x in floors)
    shares = [replace(x, sensors=of.sensors) for x, of in zip(shares, floors, strict=True)]
    wider, u = likelihood.widened(best.u, shares)
    pairs = list(zip(hints, range(len(best.u), len(u)), floors, shares, strict=True))
    for j, k, floor, share in pairs:
        of_nothing = errors[reads[j] & (sizes <= _NOTHING * problem.scales.levels[floor.row.of])]
        u[j] = floor.coordinate(np.abs(of_nothing).max(initial=hints[j][0]))
        u[k] = share.coordinate(hints[j][1])
    if wider.deviance(u) == math.inf:
        return None
    refit, names, needs_both = descend(wider, u, 0.05), [], False
    for j, k, floor, share in pairs:
        constant, growing = floor.value(refit.u[j]), share.value(refit.u[k]) * sizes[reads[j]]
        names += [problem.label(floor.row.of)] * bool(growing.max() > constant)
        needs_both |= constant > growing[growing > 0].min(initial=math.inf)
    needed = (_CLEAR_FOR_BOTH if needs_both or not problem.is_batch else _CLEAR) + 2 * (
        len(reads) - 1
    )
    if not (names and _restricted(likelihood, best) - _restricted(wider, refit) > needed):
        return None
    has_zeros = has_zeros and any(
        x[log.t > 0].any() for x, log in zip(unused, likelihood.logs, strict=True)
    )
    law = "both" if needs_both or has_zeros or len(names) < len(reads) else "proportional"
    text = (
        f"The noise of {listed(names)} seems to grow with the reading, and the fit took it to be "
        "constant, so its intervals cannot be trusted."
    )
    cure = Cure(f"--noise {law}", "Let the noise grow with the reading", (("noise", law),))
    return UnevenNoise(Notice("uneven-noise", text, cures=(cure,)), wider, refit.u)


def _restricted(likelihood: Likelihood, optimum: Optimum) -> float:
    """Cox and Reid's deviance. The plain one favours a noise under which the constants can be bent
    to meet the few smallest readings.
    """
    # In a plant, the likelihood has made that allowance for the starts already.
    is_plant = not likelihood.problem.is_batch
    kept = [not (x.is_noise or (x.is_start and is_plant)) for x in likelihood.unknowns]
    slopes = optimum.at.mean_slopes[kept]
    return optimum.deviance + float(np.linalg.slogdet(slopes @ slopes.T + np.eye(len(slopes)))[1])


def _hint(errors: Array, sizes: Array, slopes: Array) -> tuple[float, float] | None:
    """A constant and a proportional noise, if a weighted fit of the errors speaks for them."""
    n = len(errors)
    if n < _FEWEST or sizes.max() < _RANGE * sizes.min():
        return None
    found, least = None, n * np.log(np.mean(errors**2)) - _HINT
    for floor in np.multiply(_FLOORS, sizes.max()):
        spread = np.hypot(sizes, floor)
        design, wanted = (slopes / spread).T, errors / spread
        square = np.mean((wanted - design @ np.linalg.lstsq(design, wanted, 1e-6)[0]) ** 2)
        if (deviance := n * np.log(square) + 2 * np.log(spread).sum()) < least:
            found, least = (float(floor * square**0.5), float(square**0.5)), deviance
    return found
