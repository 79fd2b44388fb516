"""Columns of times as seconds on one scale, whether they hold numbers, clocks or timestamps."""

import re
from dataclasses import dataclass, replace
from itertools import chain
from zoneinfo import ZoneInfo

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import is_dated
from vdv_core.logs.cells.numbers import is_number, split_unit
from vdv_core.logs.cells.sheet import Cell, Cells, as_text
from vdv_core.logs.cells.stamps import DAY, EXCEL_EPOCH, Day, Stamp, split_stamp
from vdv_core.logs.log import LogError
from vdv_core.logs.options import TIMESTAMP, Options, time_zone
from vdv_core.logs.times.calendars import day_numbers, stated_offsets
from vdv_core.logs.times.clocks import from_clocks, past_noon
from vdv_core.logs.times.column import TimeColumn, Times
from vdv_core.logs.times.counts import SERIALS, from_numbers
from vdv_core.logs.times.zones import between, instants

_FORMS = "2024-03-01 14:05:00, 14:05:00 or a number with its unit in the header"


@dataclass(frozen=True)
class _Split:
    """A column of text, cut into its parts. `days` is empty if it has no dates."""

    cells: Cells
    stamps: list[Stamp]
    days: list[Day]
    joined: bool


def holds_numbers(cells: Cells) -> bool:
    """Whether the column is one of numbers, judging by most of its first cells."""
    sample = cells.values[:25]
    compact = r"(19|20)\d{12}" + (r"|(19|20)\d{6}" if is_dated(cells.header) else "")
    numbers = sum(is_number(cell) and not re.fullmatch(compact, as_text(cell)) for cell in sample)
    return 2 * (numbers + sum(split_unit(cell) is not None for cell in sample)) > len(sample)


def read_times(columns: list[TimeColumn], options: Options, notes: list[str]) -> list[Times]:
    """Together, since one column may show another's order of day and month."""
    zone = None if options.zone is None else time_zone(options.zone)
    known: dict[Cell, Stamp] = {}
    splits = {one: _split(one, known, notes) for one in columns if one.numbers is None}
    ordinals: dict[Day, int] = {}
    if dated := [split for split in splits.values() if split.days]:
        values = list(chain.from_iterable(split.cells.values for split in dated))
        rows = list(chain.from_iterable(split.cells.rows for split in dated))
        days = list(chain.from_iterable(split.days for split in dated))
        ordinals = day_numbers(Cells("", values, rows), days, options.dates, notes)

    def read(column: TimeColumn) -> Times:
        if column.numbers is not None:
            return from_numbers(column, column.numbers, zone, notes)
        if splits[column].days:
            return _from_stamps(column, splits[column], ordinals, zone, notes)
        return from_clocks(column, splits[column].stamps, notes)

    return [read(column) for column in columns]


def leads(columns: list[TimeColumn], times: list[Times]) -> list[float]:
    """By how many seconds each column begins after the first."""

    def kind(column: TimeColumn, one: Times) -> str:
        if one.start is None:
            return "plain numbers" if column.numbers is not None else "times without dates"
        return "dates with a time zone" if one.start.tzinfo else "dates without a time zone"

    first, period = times[0], max(one.period for one in times)
    result = []
    for column, one in zip(columns, times, strict=True):
        if (mine := kind(column, one)) != (theirs := kind(columns[0], first)):
            zoned = bool(one.start and first.start)
            raise LogError(
                f"Column {quoted(columns[0].cells.header)} has {theirs} and "
                f"{quoted(column.cells.header)} has {mine}, so they cannot be lined up: "
                + ("name the time zone." if zoned else "write both in one form."),
                "zone" if zoned else None,
            )
        lead = (
            between(first.start, one.start) if first.start and one.start else one.base - first.base
        )
        if period:  # a series may begin after the clock has started again
            apart = lead + (one.seconds.max() - first.seconds.max()) / 2
            lead -= period * round(apart / period) if abs(lead) > period / 2 else 0
        result.append(lead)
    return result


def agree(one: Times, other: Times) -> bool:
    """Within a second, since timestamps are often cut to whole ones."""
    same_size = one.seconds.size == other.seconds.size
    return same_size and bool(np.abs(one.seconds - other.seconds).max() <= 1)


def _split(column: TimeColumn, known: dict[Cell, Stamp], notes: list[str]) -> _Split:
    cells, dates = column.cells, column.dates
    stamps = _stamps(cells, known)
    days = [stamp.day for stamp in stamps]
    joined = False
    if dates is not None and not any(days) and any(cell != "" for cell in dates.values):
        joined, dates = True, _carried_down(dates, stamps)
        days = [stamp.day for stamp in _stamps(dates, known)]
        both = [f"{as_text(d)} {t}" for d, t in zip(dates.values, cells.values, strict=True)]
        cells = Cells(cells.header, list(both), cells.rows)
        notes.append(f"The date was taken from column {quoted(dates.header)}.")
    if any(days) and None in days:
        raise LogError(
            f"{cells.at(days.index(None))} has no date, but other rows have: add the date."
        )
    return _Split(cells, stamps, [day for day in days if day], joined)


def _carried_down(dates: Cells, clocks: list[Stamp]) -> Cells:
    """People write the date once for the day. It holds as long as the clock goes on."""
    values = list(dates.values)
    for i in range(1, len(values)):
        if values[i] == "" and clocks[i].seconds >= clocks[i - 1].seconds:
            values[i] = values[i - 1]
    return replace(dates, values=values)


def _stamps(cells: Cells, known: dict[Cell, Stamp]) -> list[Stamp]:
    for cell in cells.values:
        if cell not in known:
            text = as_text(cell)
            stamp = split_stamp(text) or _serial_stamp(text)
            if stamp is None:
                raise LogError(
                    f"{cells.at(cells.values.index(cell))} cannot be read as a date or time: "
                    f"write the whole column in one form, such as {_FORMS}."
                )
            known[cell] = stamp
    return [known[cell] for cell in cells.values]


def _serial_stamp(text: str) -> Stamp | None:
    """A date cell that has lost its format."""
    if not re.fullmatch(r"\d{5}(\.\d+)?", text) or not SERIALS[0] <= float(text) < SERIALS[1]:
        return None
    day, part = divmod(float(text), 1)
    ordinal = EXCEL_EPOCH + int(day)
    return Stamp(Day(ordinal, ordinal, ""), part * DAY, None, False)


def _from_stamps(
    column: TimeColumn,
    split: _Split,
    ordinals: dict[Day, int],
    zone: ZoneInfo | None,
    notes: list[str],
) -> Times:
    cells = split.cells
    days = np.array([ordinals[day] for day in split.days])
    clock = np.array([stamp.seconds for stamp in split.stamps], np.float64)
    first = int(days.min())
    if first == days.max() and (carried := past_noon(cells, clock, notes)) is not None:
        clock = carried + DAY / 2 * (carried.min() < 0)
    # Spreadsheets keep no more than milliseconds, and their noise lies below.
    local = np.round((days - first) * DAY + clock + column.fractions, 3)
    offsets = stated_offsets(cells, [stamp.zone for stamp in split.stamps], bool(zone), notes)
    seconds, start = instants(cells, first, local, offsets, zone, notes)
    return Times(seconds, TIMESTAMP, True, start, joined=split.joined)
