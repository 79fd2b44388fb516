"""Times of day and durations, such as 14:05:00, and the clocks that start again."""

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.cells.stamps import DAY, Stamp
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.options import CLOCK
from vdv_core.logs.times.column import TimeColumn, Times, is_monotonic, unwrapped

_HOUR = 3600


def from_clocks(column: TimeColumn, stamps: list[Stamp], notes: list[str]) -> Times:
    cells = column.cells
    if len({stamp.zone for stamp in stamps}) > 1:
        raise LogError(
            f"Column {quoted(cells.header)} has times in several zones but no dates: add the dates."
        )
    seconds = np.array([stamp.seconds for stamp in stamps], np.float64)
    short = np.array([stamp.short for stamp in stamps])
    label, stated = CLOCK, True
    if short.any() and column.unit in ("h", "min"):
        label = column.unit
    elif short.any():
        example = cells.at(int(short.argmax()))
        # 0:30 starts a stopwatch, and 14:30 a shift; only the second is safe to assume.
        fraction = bool((seconds[short] % 60).any())
        if fraction or seconds.max() >= DAY or (short.all() and seconds[[0, -1]].min() < _HOUR):
            raise LogError(
                f"{example} may be hours:minutes or minutes:seconds: "
                "say whether the time's unit is h or min.",
                "units",
            )
        label, stated = "h", False
        notes.append(
            f"{example} and its like were read as hours:minutes. "
            "For minutes:seconds, say that the time's unit is min."
        )
    if label == "min":
        seconds[short] /= 60
    seconds += column.fractions
    period = 0
    if label == "min":
        if seconds.max() < _HOUR and (found := unwrapped(seconds, _HOUR)):
            seconds, period = found[0], _HOUR
            notes.append(f"The clock was taken to pass the hour at row {cells.rows[found[1]]}.")
    elif seconds.min() >= 0 and seconds.max() < DAY and not any(s.elapsed for s in stamps):
        seconds, period = _round_the_clock(cells, seconds, notes)
    seconds = np.round(seconds, 3)
    base = float(seconds.min())
    return Times(np.round(seconds - base, 3), label, stated, None, base, period)


def past_noon(cells: Cells, clock: Floats, notes: list[str]) -> Floats | None:
    """The times carried on, if they are those of a 12-hour clock that has lost its AM and PM."""
    found = clock.min() >= _HOUR and clock.max() < 13 * _HOUR and unwrapped(clock, DAY / 2)
    if not found:
        return None
    notes.append(
        f"The clock was taken for a 12-hour one, which goes from 12:59 to 1:00 at row "
        f"{cells.rows[found[1]]}."
    )
    return found[0]


def _round_the_clock(cells: Cells, seconds: Floats, notes: list[str]) -> tuple[Floats, int]:
    if (seconds[1:] >= seconds[:-1]).all():
        return seconds, 0
    if (carried := past_noon(cells, seconds, notes)) is not None:
        return carried, DAY // 2
    carried = np.unwrap(seconds, period=DAY)
    crossings = np.flatnonzero(np.abs(np.diff(seconds)) > DAY / 2)
    if crossings.size and is_monotonic(carried) and not is_monotonic(seconds):
        notes.append(f"The clock was taken to pass midnight at row {cells.rows[crossings[0] + 1]}.")
        return carried, DAY
    if crossings.size:
        raise LogError(
            f"{cells.at(crossings[0] + 1)} may be on another day than the row before it: "
            "add a column of dates, or put the oldest row first."
        )
    if not is_monotonic(seconds):
        notes.append("The clock times have no dates, and were all taken to be on one day.")
    return seconds, 0
