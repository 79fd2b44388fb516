"""Finds where a result stops making sense, and says so."""

import dataclasses
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.reactor.model import RUNAWAY
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.results.states import labels, species_count
from vdv_core.wording import listed

E = TypeVar("E", bound=Estimate)

# Below zero by less than this share of a curve's size is rounding, not a negative value.
_ROUNDING = 1e-9


def first(flags: Flags) -> int:
    """The first row with a flag, or the number of rows."""
    index = int(flags.argmax())
    return index // (flags.size // len(flags)) if flags.flat[index] else len(flags)


def last_time_before(row: int, t: Array) -> float:
    return float(t[row - 1]) if row else 0.0


def trusted_rows(estimate: Estimate) -> int:
    t, limit = estimate.t, estimate.trusted_until
    return len(t) if limit is None else int(t.searchsorted(limit, side="right"))


def negative(values: Array) -> Flags:
    """Where each column is below zero by more than rounding."""
    flags = values < -1e-12
    if flags.any():
        flags &= values < -_ROUNDING * np.fmax.accumulate(np.abs(values), axis=0)
    return flags


def examined(estimate: E, label: str, runaway: float = RUNAWAY) -> E:
    """The estimate, blank from where it ran away, with a notice for each thing that is wrong."""
    t, mean, variance = estimate.t, estimate.mean, estimate.variance
    species = species_count(estimate.states)
    if _is_plain(mean, variance, species, runaway):
        return estimate
    notices = list(estimate.notices)

    bounds = np.where(np.arange(mean.shape[1]) < estimate.states.index("f"), runaway, np.inf)
    valid = first(~(np.abs(mean) < bounds))
    if variance is not None:
        valid = min(valid, first(~np.isfinite(variance)))
    if valid < len(t):
        kept = (np.arange(len(t)) < valid)[:, None]
        mean = np.where(kept, mean, np.nan)
        variance = None if variance is None else np.where(kept, variance, np.nan)
        if not any(notice.code in ("runaway", "solver", "undefined") for notice in notices):
            template = f"{label} runs away by {{time}} and has no values from there on."
            notices.append(Notice("runaway", template, float(t[valid])))

    def report(code: str, values: Array, template: str) -> None:
        flags = negative(values)
        row = first(flags)
        if row < len(t):
            names = labels(estimate.states)
            states = listed([names[i] for i in np.flatnonzero(flags.any(axis=0))])
            notices.append(Notice(code, template.replace("{states}", states), float(t[row])))

    report(
        "negative-concentration",
        mean[:, :species],
        f"{label} takes {{states}} below zero, first at {{time}}, which no real reactor does.",
    )
    if variance is not None:
        report(
            "negative-variance",
            variance,
            f"{label} gives {{states}} a negative variance, first at {{time}}: "
            "its truncated series has broken down there.",
        )
    return dataclasses.replace(estimate, mean=mean, variance=variance, notices=tuple(notices))


def _is_plain(mean: Array, variance: Array | None, species: int, runaway: float) -> bool:
    """A quick look that clears most results. NaN fails it."""
    lowest = min([mean[:, state].min() for state in range(species)])
    if not (lowest >= 0 and mean.max() < runaway and mean.min() > -runaway):
        return False
    return variance is None or bool(variance.min() >= 0 and variance.max() < np.inf)


def solver_notices(
    label: str, t: Array, states: Array, why: Callable[[], str | None]
) -> tuple[Notice, ...]:
    """`why` gives the template of an undefined rate, if that is the cause."""
    failed = np.isnan(states[:, 0])
    if not failed.any():
        return ()
    time = float(t[failed.argmax()])
    if undefined := why():
        return (Notice("undefined", f"{undefined} {label} has no values from there on.", time),)
    template = f"{label} has no values from {{time}} on: its equations diverge or are too stiff."
    return (Notice("solver", template, time),)
