"""The table of methods, and the one function that runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.methods.bilinear import bilinear
from vdv_core.methods.carleman import carleman
from vdv_core.methods.centered import centered
from vdv_core.methods.ekf import ekf
from vdv_core.methods.lifted import lifted
from vdv_core.methods.mc import mc
from vdv_core.methods.true import true
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate, Progress, even_times
from vdv_core.results.referee import Referee
from vdv_core.scenarios.scenario import Scenario

MAX_TIMES = 10_001


@dataclass(frozen=True)
class Method:
    subject: str  # how a sentence about it begins
    run: Callable[[Scenario, Array], Estimate]


TABLE = {
    "true": Method("The true path", true),
    "bilinear": Method("The bilinear path", bilinear),
    "carleman": Method("Carleman", carleman),
    "ekf": Method("The EKF", ekf),
    "centered": Method("Centered", centered),
    "lifted": Method("Lifted", lifted),
    "mc": Method("The referee", mc),
}
METHODS = tuple(TABLE)


@overload
def predict(
    scenario: Scenario,
    method: Literal["mc"],
    times: ArrayLike | None = None,
    *,
    progress: Progress | None = None,
) -> Referee: ...


@overload
def predict(
    scenario: Scenario,
    method: str,
    times: ArrayLike | None = None,
    *,
    progress: Progress | None = None,
) -> Estimate: ...


def predict(
    scenario: Scenario,
    method: str,
    times: ArrayLike | None = None,
    *,
    progress: Progress | None = None,
) -> Estimate:
    """Run one of `METHODS`, at increasing `times` in s, or at 401 even ones up to the horizon.

    `mc`, the slow one, calls `progress` with the share of its paths that is done.
    """
    check_method(method)
    t = output_times(scenario, times)
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        estimate = mc(scenario, t, progress) if method == "mc" else TABLE[method].run(scenario, t)
        return examined(estimate, TABLE[method].subject)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(
            f"Unknown method {quoted(method)}. The methods are {', '.join(METHODS)}.", "methods"
        )


def output_times(scenario: Scenario, times: ArrayLike | None) -> Array:
    if times is None:
        return even_times(scenario.t_end)
    t = as_times(times)
    if t.ndim != 1 or not 1 <= len(t) <= MAX_TIMES:
        raise InputError(f"times must be a list of 1 to {MAX_TIMES} numbers.", "times")
    outside = ~((t >= 0) & (t <= scenario.t_end))
    if outside.any():
        raise InputError(
            f"times must lie from 0 to t_end = {scenario.t_end:g} s, not {t[outside][0]:g}.",
            "times",
        )
    if (np.diff(t) <= 0).any():
        raise InputError("times must increase.", "times")
    return t


def as_times(times: ArrayLike) -> Array:
    try:
        return np.array(times, dtype=float, ndmin=1, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"times must be numbers, not {quoted(times)}.", "times") from None
