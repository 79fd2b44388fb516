"""Times written as numbers: elapsed time, Excel's days, Unix time and the ticks of Windows."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import is_dated, letters
from vdv_core.logs.cells.sheet import Cell, Cells
from vdv_core.logs.cells.stamps import DAY, EXCEL_EPOCH
from vdv_core.logs.cells.units import UNITS
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.times.column import TimeColumn, Times, is_monotonic, unwrapped
from vdv_core.logs.times.zones import from_unix, instants

SERIALS = (32874, 73051)  # Excel's day numbers from 1990 to 2100
_UNIX = (6.4e8, 4.1e9)  # s, likewise
# What each counts, in s, and its count of seconds in 1970. Their ranges of dates do not overlap,
# except that ticks would be Unix nanoseconds of 1990.
_EPOCHS = (
    ("Unix time in s", "s", 1.0, 0),
    ("Unix time in ms", "ms", 1e-3, 0),
    ("Unix time in µs", "µs", 1e-6, 0),
    (".NET ticks", None, 1e-7, 62_135_596_800),
    ("Windows file times", None, 1e-7, 11_644_473_600),
    ("Unix time in ns", "ns", 1e-9, 0),
)
_COUNTERS = (2.0**16, 2.0**31, 2.0**32)


def from_numbers(
    column: TimeColumn, values: Floats, zone: ZoneInfo | None, notes: list[str]
) -> Times:
    cells, dates, unit = column.cells, column.dates, column.unit
    if (bad := np.flatnonzero(~(np.abs(values) < 1e100))).size:
        raise LogError(f"{cells.at(bad[0])} is not a time: correct it or remove the row.")
    low, high = float(values.min()), float(values.max())
    if dates is not None and len(set(dates.values)) > 1 and not is_monotonic(values):
        _check_restart(cells, values, dates)
    if letters(cells.header) == "timems" and SERIALS[0] <= low / 1e6 <= high / 1e6 < SERIALS[1]:
        notes.append(f"{cells.at(0)} and its like were read as WinCC's millionths of a day.")
        return replace(_from_serials(column, values / 1e6, zone, notes), unit="timestamp")
    if SERIALS[0] <= low and high < SERIALS[1] and unit in (None, "d"):
        steps = np.diff(np.unique(values))
        step = float(np.median(steps)) if steps.size else 1.0
        if unit == "d" or is_dated(cells.header) or step < 0.05:
            if unit is None:
                notes.append(
                    f"{cells.at(0)} and its like were read as Excel dates, which count days. "
                    "If not, say which unit the time is in."
                )
            return _from_serials(column, values, zone, notes)
        if step < 1:
            raise column.unit_needed("may be an Excel date (d) or seconds (s)")
    if times := _from_epoch(column, values, zone, notes):
        return times
    if unit is None and low > 1e11:
        raise column.unit_needed("is too large for seconds, and is no Unix time of our days")
    if unit is None and dates is not None and low >= 0 and 0 < high < 1:
        raise column.unit_needed("may be a fraction of a day (d) or seconds (s)")
    return _elapsed(column, values, notes)


def _elapsed(column: TimeColumn, values: Floats, notes: list[str]) -> Times:
    factor, period = UNITS["time"][column.unit or "s"], 0.0
    for count in (DAY / factor, *_COUNTERS):
        if 0 <= values.min() <= values.max() < count and (found := unwrapped(values, count)):
            (values, place), period = found, count * factor
            row = column.cells.rows[place]
            notes.append(f"The time was taken to count on past {count:.10g} at row {row}.")
            break
    seconds = (values - values.min()) * factor + column.fractions
    base = float(values.min() * factor + seconds.min())
    return Times(seconds - seconds.min(), column.unit or "s", bool(column.unit), None, base, period)


def _from_epoch(
    column: TimeColumn, values: Floats, zone: ZoneInfo | None, notes: list[str]
) -> Times | None:
    low, high = float(values.min()), float(values.max())
    for name, unit, tick, epoch in _EPOCHS:
        fits = _UNIX[0] <= low * tick - epoch and high * tick - epoch < _UNIX[1]
        if fits and column.unit in (None, unit):
            if column.unit is None and unit != "s":
                notes.append(f"{column.cells.at(0)} and its like were read as {name}.")
            digits = 3 if epoch else 6  # a float holds no more of so large a count
            seconds = (values - low) * tick + column.fractions
            start = from_unix(round(low * tick - epoch + float(seconds.min()), digits), zone)
            seconds = np.round(seconds - seconds.min(), digits)
            return Times(seconds, unit or "timestamp", bool(column.unit) or not unit, start)
    return None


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


def _from_serials(
    column: TimeColumn, values: Floats, zone: ZoneInfo | None, notes: list[str]
) -> Times:
    first = int(values.min())
    seconds = (values - first) * DAY
    # A serial number printed with few decimals cannot hit the whole second that it stands for.
    decimals = next((d for d in range(5, 9) if (np.round(values, d) == values).all()), 9)
    whole = np.abs(seconds - np.round(seconds)).max() <= 0.51 * DAY * 10.0**-decimals
    local = np.round(seconds, 0 if whole else 3) + column.fractions
    seconds, start = instants(column.cells, EXCEL_EPOCH + first, local, None, zone, notes)
    return Times(seconds, "d", column.unit is not None, start)
