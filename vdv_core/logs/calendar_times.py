"""A column of timestamps as seconds: the order of day and month, and time zones."""

from datetime import date, datetime, timedelta, timezone

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.model import Floats, LogError
from vdv_core.logs.sheet import Cells
from vdv_core.logs.stamps import Day, Stamp

_ASK = "say whether dates are day-first or month-first"
_DAY = 86400


def timestamp_seconds(
    cells: Cells, stamps: list[Stamp], days: list[Day], order: str | None, notes: list[str]
) -> tuple[Floats, str]:
    """Seconds from the earliest timestamp, and that timestamp in ISO form."""
    ordinals = _ordinals(cells, days, order, notes)
    first = min(ordinals.values())
    local = np.array([(ordinals[day] - first) * _DAY for day in days], np.float64)
    local += [stamp.seconds for stamp in stamps]
    local = np.round(local, 3)  # spreadsheets keep no more, and their noise lies below
    offsets = _offsets(cells, stamps, notes)
    if offsets is None:
        _note_clock_change(cells, local, first, notes)
    seconds = local if offsets is None else local - offsets
    earliest = int(seconds.argmin())
    origin = iso_text(first, local[earliest], None if offsets is None else offsets[earliest])
    return np.round(seconds - seconds[earliest], 3), origin


def iso_text(ordinal: int, seconds: float, offset: float | None = None) -> str:
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    try:
        moment = datetime.fromordinal(ordinal) + timedelta(seconds=seconds)
    except OverflowError:
        raise LogError("The log begins after the year 9999: correct its dates.") from None
    return moment.replace(tzinfo=zone).isoformat()


def _at(cells: Cells, i: int) -> str:
    return f"{quoted(cells.values[i])} in row {cells.rows[i]}"


def _ordinals(cells: Cells, days: list[Day], order: str | None, notes: list[str]) -> dict[Day, int]:
    distinct = dict.fromkeys(days)
    readings = {
        "day-first": {day: day.day_first for day in distinct if day.day_first},
        "month-first": {day: day.month_first for day in distinct if day.month_first},
    }
    misfits = {
        name: next((days.index(day) for day in distinct if day not in reading), None)
        for name, reading in readings.items()
    }
    if order is not None:
        if (misfit := misfits[order]) is not None:
            raise LogError(
                f"{_at(cells, misfit)} is not a {order} date: correct it, or choose the other "
                "order of day and month.",
                "dates",
            )
        return readings[order]
    if misfits["day-first"] is not None and misfits["month-first"] is not None:
        raise LogError(
            f"{_at(cells, misfits['month-first'])} is day-first, but "
            f"{_at(cells, misfits['day-first'])} is month-first: write all dates in one order."
        )
    possible = [readings[name] for name, misfit in misfits.items() if misfit is None]
    thirds = [day.year_first for day in distinct if day.year_first]
    shortest = min(max(reading.values()) - min(reading.values()) for reading in possible)
    if len(thirds) == len(distinct) and max(thirds) - min(thirds) < shortest:
        raise LogError(
            f"{_at(cells, 0)} seems to begin with the year: write years with four digits, "
            f"or {_ASK}.",
            "dates",
        )
    if len(possible) == 1 or possible[0] == possible[1]:
        _check_half_converted(cells, days, possible[0])
        return possible[0]
    example = _at(cells, next(i for i, day in enumerate(days) if day.day_first != day.month_first))
    shifts = {possible[0][day] - possible[1][day] for day in distinct}
    if all(day.separator in (".", "") for day in distinct):
        notes.append(f"Dates with points, as {example}, were read day-first. If not, {_ASK}.")
    elif len(shifts) == 1:
        twelve_hours = any(str(cell).upper().endswith(("AM", "PM")) for cell in cells.values[:9])
        order = "month-first" if twelve_hours else "day-first"
        notes.append(f"{example} was read {order}. The elapsed times are the same either way.")
    else:
        raise LogError(f"{example} has two readings as a date: {_ASK}.", "dates")
    return readings[order or "day-first"]


def _check_half_converted(cells: Cells, days: list[Day], ordinals: dict[Day, int]) -> None:
    """A spreadsheet in the wrong locale swaps the dates it can, and leaves the rest as text."""
    texts = [day for day in ordinals if day.separator]
    fixed = [day for day in ordinals if not day.separator]
    if (
        texts
        and fixed
        and all(not (day.day_first and day.month_first) for day in texts)
        and all(date.fromordinal(ordinals[day]).day <= 12 for day in fixed)
        and max(ordinals.values()) - min(ordinals.values()) > 27
    ):
        raise LogError(
            f"{_at(cells, days.index(fixed[0]))} and {_at(cells, days.index(texts[0]))} are "
            "written differently, as when a spreadsheet has swapped day and month in some rows: "
            "write all dates in one form."
        )


def _offsets(cells: Cells, stamps: list[Stamp], notes: list[str]) -> Floats | None:
    zones = [stamp.zone for stamp in stamps]
    distinct = list(dict.fromkeys(zones))
    unknown = [zone for zone in distinct if not isinstance(zone, int)]
    if not unknown:
        return np.array(zones, np.float64)
    if len(distinct) > 1:
        other = next(zone for zone in distinct if zone != unknown[0])
        raise LogError(
            f"The time zones of {_at(cells, zones.index(unknown[0]))} and "
            f"{_at(cells, zones.index(other))} cannot be compared: give every time an offset "
            "such as +01:00, or none."
        )
    if unknown[0] is not None:
        notes.append(f"{quoted(unknown[0])} after every time was taken to name its time zone.")
    return None


def _note_clock_change(cells: Cells, local: Floats, first: int, notes: list[str]) -> None:
    """Local times do not say when daylight saving began or ended, but a jump hints at it."""
    steps = np.diff(local)
    if steps.size < 2 or abs(usual := float(np.median(steps))) > 1800:
        return
    jumps = np.abs(np.abs(steps - usual) - 3600) < 300
    for i in np.flatnonzero(jumps & (local[1:] % _DAY < 4.5 * 3600)).tolist():
        day = date.fromordinal(min(first + int(local[i] // _DAY), date.max.toordinal()))
        if day.weekday() == 6 and day.month in (3, 4, 9, 10, 11):
            notes.append(
                f"The time jumps by an hour at {_at(cells, i + 1)}, and was read as written. "
                "If daylight saving changed there, export the log in UTC or with offsets."
            )
            return
