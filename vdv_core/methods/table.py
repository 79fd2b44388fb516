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
from vdv_core.methods.lifted import MOST_STATES, lifted
from vdv_core.methods.mc import mc
from vdv_core.methods.true import true
from vdv_core.reactor.hazards import why_no_polynomial
from vdv_core.reactor.model import Model, model_of
from vdv_core.results.diagnostics import examined
from vdv_core.results.estimate import Estimate, Progress, even_times
from vdv_core.results.referee import Referee
from vdv_core.scenarios.scenario import Scenario

MAX_TIMES = 10_001


@dataclass(frozen=True)
class Method:
    subject: str  # how a sentence about it begins
    run: Callable[[Model, Array], Estimate]
    polynomial: bool = False  # whether it is one of the paper's, which need polynomial rates


TABLE = {
    "true": Method("The true path", true),
    "bilinear": Method("The bilinear path", bilinear, polynomial=True),
    "carleman": Method("Carleman", carleman, polynomial=True),
    "ekf": Method("The EKF", ekf),
    "centered": Method("Centered", centered),
    "lifted": Method("Lifted", lifted, polynomial=True),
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
    model, t = model_of(scenario), output_times(scenario, times)
    if reason := left_out(scenario, method):
        raise InputError(reason, "methods")
    with np.errstate(all="ignore"):  # overflow is found below, and reported in words
        estimate = mc(model, t, progress) if method == "mc" else TABLE[method].run(model, t)
        return examined(estimate, TABLE[method].subject, model.runaway)


def left_out(scenario: Scenario, method: str) -> str | None:
    """Why a method does not apply to this network, if it does not."""
    model, subject = model_of(scenario), TABLE[method].subject
    if TABLE[method].polynomial and (why := why_no_polynomial(model.structure)):
        return f"{subject} is left out: the paper's methods need polynomial rates, and {why}."
    if method == "lifted" and len(model.states) > MOST_STATES:
        return (
            f"{subject} is left out: its matrix grows as the eighth power of the number of states, "
            f"and is too large past {MOST_STATES}."
        )
    return None


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(
            f"Unknown method {quoted(method)}. The methods are {', '.join(METHODS)}.", "methods"
        )


def output_times(scenario: Scenario, times: ArrayLike | None) -> Array:
    horizon = scenario["t_end"] if scenario.unset else scenario.t_end
    if times is None:
        return even_times(horizon)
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
