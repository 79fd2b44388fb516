"""A column of times before and after it is read, and what to do when its count starts again."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.log import Floats, LogError


@dataclass(frozen=True, eq=False)
class TimeColumn:
    cells: Cells
    numbers: Floats | None = None  # if the cells are numbers
    unit: str | None = None
    dates: Cells | None = None
    fractions: Floats | float = 0.0  # s, from a column of milliseconds

    def only(self, places: list[int]) -> "TimeColumn":
        return TimeColumn(
            self.cells.only(places),
            None if self.numbers is None else self.numbers[places],
            self.unit,
            self.dates and self.dates.only(places),
            self.fractions[places] if isinstance(self.fractions, np.ndarray) else self.fractions,
        )

    def unit_needed(self, reason: str, i: int = 0) -> LogError:
        return LogError(f"{self.cells.at(i)} {reason}: say which unit the time is in.", "units")


@dataclass(frozen=True, eq=False)
class Times:
    """`seconds` count from the earliest, which is `start`, or else `base` on the column's scale."""

    seconds: Floats  # in the file's order
    unit: str
    stated: bool
    start: datetime | None = None
    base: float = 0.0
    period: float = 0.0  # s, if the count was seen to start again
    joined: bool = False  # with a column of dates

    def only(self, places: list[int]) -> "Times":
        """To compare with others: `start` and `base` stay as they are."""
        return replace(self, seconds=self.seconds[places] - self.seconds[places].min())


def is_monotonic(values: Floats) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def unwrapped(values: Floats, period: float) -> tuple[Floats, int] | None:
    """The count carried on, and the place where it first starts again.

    None unless that alone puts the values in order, with no unusual gap where they wrap.
    """
    if is_monotonic(values) or np.ptp(values) >= period:
        return None
    carried = np.unwrap(values, period=period)
    wraps = np.abs(np.diff(values)) > period / 2
    steps = np.abs(np.diff(carried))
    if not wraps.any() or wraps.all() or not is_monotonic(carried):
        return None
    if steps[wraps].max() > min(period / 4, 10 * steps[~wraps].max()):
        return None
    return carried, int(wraps.argmax()) + 1
