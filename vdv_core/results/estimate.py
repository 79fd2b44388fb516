"""What every method returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.reactor.gaussian import layout
from vdv_core.results.clock import Clock, elapsed
from vdv_core.results.states import BUILT_IN_STATES, place_of

Progress = Callable[[float], object]  # is told the share of the work that is done
_EVEN_STEPS = np.arange(401.0)


def even_times(horizon: float) -> Array:
    """The default times of a result: those of `np.linspace`, which takes several times as long."""
    t = _EVEN_STEPS * (horizon / (len(_EVEN_STEPS) - 1))
    t[-1] = horizon
    return t


def from_gaussians(
    states: tuple[str, ...], gaussians: Array, count: int | None = None
) -> dict[str, Any]:
    """Those fields of an `Estimate`, for all the states or the first `count`."""
    variance, states = gaussians[:, layout(len(states)).variances[:count]], states[:count]
    return {"states": states, "mean": gaussians[:, : len(states)].copy(), "variance": variance}


@dataclass(frozen=True)
class Cure:
    """What mends the trouble in a notice: as an `option` to paste, and as data for a button."""

    option: str
    label: str
    changes: tuple[tuple[str, str | float], ...] = ()  # keys of the scenario, and their new values
    fit: tuple[str, ...] = ()  # keys to add to a fit


@dataclass(frozen=True)
class Notice:
    """Something a reader must know about a result.

    `str(notice)` says it on the log's clock, with the options of its `cures`, the likeliest first.
    `text` names no option, and gives elapsed times in the reader's unit.
    """

    code: str
    template: str  # {time} and {until} stand for those fields
    time: float | None = None
    until: float | None = field(default=None, kw_only=True)
    cures: tuple[Cure, ...] = field(default=(), kw_only=True)
    clock: Clock | None = field(default=None, kw_only=True)

    def on(self, clock: Clock) -> Self:
        return replace(self, clock=clock)

    def text(self, unit: str = "s", seconds: float = 1.0) -> str:
        if self.clock and self.clock.start:
            return self._with_times(self.clock.text)
        return self._with_times(lambda time: elapsed(time, unit, seconds))

    def _with_times(self, written: Callable[[float], str]) -> str:
        text = self.template
        for mark, time in (("{time}", self.time), ("{until}", self.until)):
            text = text if time is None else text.replace(mark, written(time))
        return text

    def __str__(self) -> str:
        timed = replace(self, template=self._with_times(self.clock.text)) if self.clock else self
        options = ", or ".join(cure.option for cure in self.cures)
        return timed.text() + f" Try {options}" * bool(options)


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A method's values at the times `t` (n,), in s.

    `mean` and `variance` have a column for each of `states`. A single path has no variance. A value
    that could not be computed is NaN, and one of `notices` says why. A method that checks itself
    gives the time up to which it can be trusted as `trusted_until`: the horizon, if all is well.
    `order` is the order that `centered` used.
    """

    method: str
    t: Array
    mean: Array
    variance: Array | None = None
    trusted_until: float | None = None
    notices: tuple[Notice, ...] = ()
    order: int | None = None
    states: tuple[str, ...] = BUILT_IN_STATES

    def column(self, state: str) -> Array:
        """One state's means."""
        if (place := place_of(state, self.states)) is None:
            raise InputError(f"{quoted(state)} is not one of {', '.join(self.states)}.", "state")
        return self.mean[:, place]

    @property
    def ca(self) -> Array:
        return self.column("ca")

    @property
    def cb(self) -> Array:
        return self.column("cb")

    @property
    def f(self) -> Array:
        return self.column("f")
