"""The dates of a column of timestamps: the order of day and month, and the offsets stated."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.cells.stamps import Day
from vdv_core.logs.log import Floats, LogError

_ASK = "say whether dates are day-first or month-first"


def _at(cells: Cells, i: int) -> str:
    return f"{quoted(cells.values[i])} in row {cells.rows[i]}"


def day_numbers(
    cells: Cells, days: list[Day], order: str | None, notes: list[str]
) -> dict[Day, int]:
    """Each date's ordinal, under one order of day and month for them all."""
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


def stated_offsets(
    cells: Cells, zones: Sequence[int | str | None], has_zone: bool, notes: list[str]
) -> Floats | None:
    """Seconds east of UTC. If the user has named a zone, NaN leaves a time to that."""
    distinct = list(dict.fromkeys(zones))
    unknown = [zone for zone in distinct if not isinstance(zone, int)]
    if not unknown:
        return np.array(zones, np.float64)
    if has_zone:
        return np.array([zone if isinstance(zone, int) else np.nan for zone in zones])
    if len(distinct) > 1:
        other = next(zone for zone in distinct if zone != unknown[0])
        raise LogError(
            f"The time zones of {_at(cells, zones.index(unknown[0]))} and "
            f"{_at(cells, zones.index(other))} cannot be compared: name the log's time zone, or "
            "give every time an offset such as +01:00.",
            "zone",
        )
    if unknown[0] is not None:
        notes.append(f"{quoted(unknown[0])} after every time was taken to name its time zone.")
    return None
