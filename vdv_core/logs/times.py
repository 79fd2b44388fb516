"""The time column as seconds, whether it holds numbers, clock times or timestamps."""

import re
from dataclasses import dataclass

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.calendar_times import iso_text, timestamp_seconds
from vdv_core.logs.headers import claim
from vdv_core.logs.model import Floats, LogError
from vdv_core.logs.numbers import is_number
from vdv_core.logs.sheet import Cell, Cells
from vdv_core.logs.stamps import EXCEL_EPOCH, Day, Stamp, split_stamp
from vdv_core.logs.units import UNITS

# What a report gives as the unit of a time column that needs none.
TIMESTAMP, CLOCK = "timestamp", "h:min:s"

_DAY = 86400
_SERIALS = (32874, 73051)  # Excel's day numbers from 1990 to 2100
_FORMS = "2024-03-01 14:05:00, 14:05:00 or a number with its unit in the header"


@dataclass(frozen=True)
class Times:
    seconds: Floats  # from the earliest, in the file's order
    unit: str
    stated: bool
    origin: str | None = None
    joined: bool = False  # with a column of dates


def holds_numbers(cells: Cells) -> bool:
    """Whether the column is one of numbers, judging by most of its first cells."""
    sample = cells.values[:25]
    compact = r"(19|20)\d{12}" + (r"|(19|20)\d{6}" if _is_dated(cells.header) else "")
    numbers = sum(is_number(cell) and not re.fullmatch(compact, _text(cell)) for cell in sample)
    return 2 * numbers > len(sample)


def _is_dated(header: str) -> bool:
    found = claim(header)
    return found is not None and found.role == "date"


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _at(cells: Cells, i: int) -> str:
    return f"Row {cells.rows[i]}, column {quoted(cells.header)}: {quoted(_text(cells.values[i]))}"


def _is_monotonic(values: Floats) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def from_numbers(
    cells: Cells, values: Floats, dates: Cells | None, unit: str | None, notes: list[str]
) -> Times:
    if (bad := np.flatnonzero(~(np.abs(values) < 1e100))).size:
        raise LogError(f"{_at(cells, bad[0])} is not a time: correct it or remove the row.")
    low, high = float(values.min()), float(values.max())
    if dates is not None and len(set(dates.values)) > 1 and not _is_monotonic(values):
        _check_restart(cells, values, dates)
    if _SERIALS[0] <= low and high < _SERIALS[1] and unit in (None, "d"):
        steps = np.diff(np.unique(values))
        step = float(np.median(steps)) if steps.size else 1.0
        if unit == "d" or _is_dated(cells.header) or step < 0.05:
            if unit is None:
                notes.append(
                    f"{_at(cells, 0)} and its like were read as Excel dates, which count days. "
                    "If not, say which unit the time is in."
                )
            return _from_serials(values, unit is not None)
        if step < 1:
            raise _unit_needed(cells, "may be an Excel date (d) or seconds (s)")
    if unit is None and low > 1e11:
        raise _unit_needed(cells, "is too large for seconds, and may be Unix milliseconds (ms)")
    if unit is None and dates is not None and low >= 0 and 0 < high < 1:
        raise _unit_needed(cells, "may be a fraction of a day (d) or seconds (s)")
    return Times((values - low) * UNITS["time"][unit or "s"], unit or "s", unit is not None)


def _unit_needed(cells: Cells, reason: str) -> LogError:
    return LogError(f"{_at(cells, 0)} {reason}: say which unit the time is in.", "units")


def _check_restart(cells: Cells, values: Floats, dates: Cells) -> None:
    """Elapsed time keeps the days apart; a count that restarts every day does not."""
    spans: dict[Cell, tuple[float, float]] = {}
    for day, value in zip(dates.values, values.tolist(), strict=True):
        low, high = spans.get(day, (value, value))
        spans[day] = min(low, value), max(high, value)
    lows, highs = np.array(sorted(span for day, span in spans.items() if day != "")).T
    if (lows[1:] < highs[:-1]).any():
        raise LogError(
            f"Column {quoted(cells.header)} starts again when {quoted(dates.header)} changes: "
            "write it as hh:mm:ss, or as the time since the start of the log."
        )


def _from_serials(values: Floats, stated: bool) -> Times:
    first = int(values.min())
    seconds = (values - first) * _DAY
    # A serial number printed with few decimals cannot hit the whole second that it stands for.
    decimals = next((d for d in range(5, 9) if (np.round(values, d) == values).all()), 9)
    whole = np.abs(seconds - np.round(seconds)).max() <= 0.51 * _DAY * 10.0**-decimals
    seconds = np.round(seconds, 0 if whole else 3)
    origin = iso_text(EXCEL_EPOCH + first, seconds.min())
    return Times(np.round(seconds - seconds.min(), 3), "d", stated, origin)


def from_text(
    cells: Cells, dates: Cells | None, unit: str | None, order: str | None, notes: list[str]
) -> Times:
    stamps = _stamps(cells)
    days = [stamp.day for stamp in stamps]
    joined = False
    if dates is not None and not any(days) and any(cell != "" for cell in dates.values):
        joined = True
        days = [stamp.day for stamp in _stamps(dates)]
        both = [f"{_text(d)} {t}" for d, t in zip(dates.values, cells.values, strict=True)]
        cells = Cells(cells.header, list(both), cells.rows)
        notes.append(f"The date was taken from column {quoted(dates.header)}.")
    if not any(days):
        return _from_clocks(cells, stamps, unit, notes)
    if None in days:
        raise LogError(
            f"{_at(cells, days.index(None))} has no date, but other rows have: add the date."
        )
    seconds, origin = timestamp_seconds(cells, stamps, [d for d in days if d], order, notes)
    return Times(seconds, TIMESTAMP, True, origin, joined)


def _stamps(cells: Cells) -> list[Stamp]:
    table: dict[Cell, Stamp] = {}
    for cell in dict.fromkeys(cells.values):
        text = _text(cell)
        stamp = split_stamp(text) or _serial_stamp(text)
        if stamp is None:
            raise LogError(
                f"{_at(cells, cells.values.index(cell))} cannot be read as a date or time: "
                f"write the whole column in one form, such as {_FORMS}."
            )
        table[cell] = stamp
    return [table[cell] for cell in cells.values]


def _serial_stamp(text: str) -> Stamp | None:
    """A date cell that has lost its format."""
    if not re.fullmatch(r"\d{5}(\.\d+)?", text) or not _SERIALS[0] <= float(text) < _SERIALS[1]:
        return None
    day, part = divmod(float(text), 1)
    ordinal = EXCEL_EPOCH + int(day)
    return Stamp(Day(ordinal, ordinal, ""), part * _DAY, None, False)


def _from_clocks(cells: Cells, stamps: list[Stamp], unit: str | None, notes: list[str]) -> Times:
    if len({stamp.zone for stamp in stamps}) > 1:
        raise LogError(
            f"Column {quoted(cells.header)} has times in several zones but no dates: add the dates."
        )
    seconds = np.array([stamp.seconds for stamp in stamps])
    short = np.array([stamp.short for stamp in stamps])
    label, stated = CLOCK, True
    if short.any() and unit in ("h", "min"):
        label = unit
    elif short.any():
        example = int(short.argmax())
        # 0:30 starts a stopwatch, and 14:30 a shift; only the second is safe to assume.
        fraction = bool((seconds[short] % 60).any())
        if fraction or seconds.max() >= _DAY or (short.all() and seconds[[0, -1]].min() < 3600):
            raise LogError(
                f"{_at(cells, example)} may be hours:minutes or minutes:seconds: "
                "say whether the time's unit is h or min.",
                "units",
            )
        label, stated = "h", False
        notes.append(
            f"{_at(cells, example)} and its like were read as hours:minutes. "
            "For minutes:seconds, say that the time's unit is min."
        )
    if label == "min":
        seconds[short] /= 60
    elif seconds.min() >= 0 and seconds.max() < _DAY:
        seconds = _across_midnight(cells, seconds, notes)
    seconds = np.round(seconds, 3)
    return Times(np.round(seconds - seconds.min(), 3), label, stated)


def _across_midnight(cells: Cells, seconds: Floats, notes: list[str]) -> Floats:
    if (seconds[1:] >= seconds[:-1]).all():
        return seconds
    unwrapped = np.unwrap(seconds, period=_DAY)
    crossings = np.flatnonzero(np.abs(np.diff(seconds)) > _DAY / 2)
    if crossings.size and _is_monotonic(unwrapped) and not _is_monotonic(seconds):
        notes.append(f"The clock was taken to pass midnight at row {cells.rows[crossings[0] + 1]}.")
        return unwrapped
    if crossings.size:
        raise LogError(
            f"{_at(cells, crossings[0] + 1)} may be on another day than the row before it: "
            "add a column of dates, or put the oldest row first."
        )
    if not _is_monotonic(seconds):
        notes.append("The clock times have no dates, and were all taken to be on one day.")
    return seconds
