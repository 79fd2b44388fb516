"""When a batch began: at zero as the file writes it, or where the user says."""

from datetime import datetime, timedelta, timezone

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.timeline import Timeline
from vdv_core.logs.cells.numbers import rough_value, split_unit
from vdv_core.logs.cells.stamps import DAY, Stamp, split_stamp
from vdv_core.logs.cells.units import UNITS, unit_label
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options
from vdv_core.logs.times.column import TimeColumn, Times
from vdv_core.logs.times.zones import between

_HOUR = 3600
_LOGGER = 3  # a count that begins this many times its span from zero is a logger's


def lead(timeline: Timeline, options: Options) -> float | None:
    """The seconds from time zero to t = 0. None if the file's times have no such zero."""
    column, times = timeline.first.times, timeline.times[timeline.first]
    if options.time_zero is None:
        return _as_written(column, times, float(timeline.t[-1]))
    if options.time_zero.casefold() == "first":
        return 0.0
    seconds = _stated(options.time_zero, column, times, options)
    if seconds is None or not abs(seconds) < 1e12:
        example = column.cells.values[0] or 0
        raise LogError(
            f"The time zero {quoted(options.time_zero)} is not like the file's times: write it as "
            f"they are, such as {quoted(example)}, or as first.",
            "time_zero",
        )
    if seconds + timeline.t[-1] <= 0:
        raise LogError(
            f"The time zero {quoted(options.time_zero)} is not before the last row: give the "
            "moment at which the batch began.",
            "time_zero",
        )
    return round(seconds, 6)


def _as_written(column: TimeColumn, times: Times, span: float) -> float | None:
    if times.start or times.period:
        return None
    if column.numbers is not None:
        return round(times.base, 6) if times.base <= _LOGGER * span else None
    # 0:30:00 is elapsed, and 9:30:00 a time of day, unless the table goes on past 24:00.
    is_elapsed = times.unit == "min" or times.base < _HOUR or times.base + span > DAY
    is_elapsed |= times.base <= span / 4
    return times.base if is_elapsed and times.base <= _LOGGER * span else None


def _stated(text: str, column: TimeColumn, times: Times, options: Options) -> float | None:
    number, unit = split_unit(text) or (text, times.unit)
    value, label = rough_value(number), unit_label("time", unit)
    if column.numbers is not None and not np.isnan(value):
        if times.start is None:
            return times.base - value * UNITS["time"][label] if label else None
        span = float(np.ptp(column.numbers))  # of Excel's days or a Unix time
        return (
            float((column.numbers.min() - value) * np.ptp(times.seconds) / span) if span else None
        )
    if times.start is None and (value == 0 or (label and number != text)):
        return times.base - value * UNITS["time"][label or "s"]
    stamp = split_stamp(text) if np.isnan(value) else None
    if stamp is None or (times.start is None and (stamp.day or column.numbers is not None)):
        return None
    if times.start:
        return _since(stamp, times.start, options.dates)
    seconds = times.base - stamp.seconds / (60 if stamp.short and times.unit == "min" else 1)
    return seconds + DAY * (seconds < -DAY / 2 and times.base + times.seconds.max() < DAY)


def _since(stamp: Stamp, start: datetime, order: str | None) -> float | None:
    """Of the days that the stamp may mean, the one nearest to the log's start."""
    days: list[int | None] = [start.toordinal() - 1, start.toordinal()]
    if day := stamp.day:
        days = [day.day_first, day.month_first, day.year_first]
        if order and day.separator:
            days = [day.day_first if order == "day-first" else day.month_first]
    zone = start.tzinfo
    if zone and isinstance(stamp.zone, int):
        zone = timezone(timedelta(seconds=stamp.zone))
    try:
        clock = timedelta(seconds=stamp.seconds)
        moments = [(datetime.fromordinal(day) + clock).replace(tzinfo=zone) for day in days if day]
        return min((between(moment, start) for moment in moments), key=abs, default=None)
    except (OverflowError, ValueError):
        return None
