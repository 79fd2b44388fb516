"""Local times as instants: offsets, named zones, and the hour that daylight saving repeats."""

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np

from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.cells.stamps import DAY
from vdv_core.logs.log import Floats, LogError

_QUARTER = 900  # s; clocks change on a quarter of an hour


def instants(
    cells: Cells,
    first: int,
    local: Floats,
    offsets: Floats | None,
    zone: ZoneInfo | None,
    notes: list[str],
) -> tuple[Floats, datetime]:
    """Seconds from the earliest time, and that time.

    `local` counts from the midnight that begins the day of ordinal `first`. `offsets` are those
    that the cells state, and may hold NaN if there is a `zone`.
    """
    try:
        midnight = datetime.fromordinal(first)
        if zone is not None:
            offsets = np.full(local.size, np.nan) if offsets is None else offsets.copy()
            if (bare := np.flatnonzero(np.isnan(offsets))).size:
                where = cells.only(bare.tolist())
                offsets[bare] = _zone_offsets(where, midnight, local[bare], zone, notes)
        if offsets is None:
            _note_clock_change(cells, local, first, notes)
        seconds = local if offsets is None else local - offsets
        earliest = int(seconds.argmin())
        start = midnight + timedelta(seconds=local[earliest])
        if offsets is not None:
            start = start.replace(tzinfo=timezone(timedelta(seconds=offsets[earliest])))
        if zone is not None:
            start = start.astimezone(zone)
    except OverflowError:
        raise LogError("The log lies outside the years 1 to 9999: correct its dates.") from None
    return np.round(seconds - seconds[earliest], 3), start


def between(earlier: datetime, later: datetime) -> float:
    """In s. Two times of one zone would subtract as the wall clock shows them."""
    wall = later.replace(tzinfo=None) - earlier.replace(tzinfo=None)
    shift = (later.utcoffset() or timedelta()) - (earlier.utcoffset() or timedelta())
    return (wall - shift).total_seconds()


def from_unix(seconds: float, zone: ZoneInfo | None) -> datetime:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).astimezone(zone or UTC)


def _zone_offsets(
    cells: Cells, midnight: datetime, local: Floats, zone: ZoneInfo, notes: list[str]
) -> Floats:
    def offset(quarter: float, fold: int) -> float:
        moment = (midnight + timedelta(seconds=quarter * _QUARTER)).replace(fold=fold)
        return (zone.utcoffset(moment) or timedelta()).total_seconds()

    quarters, which = np.unique(local // _QUARTER, return_inverse=True)
    before, after = (np.array([offset(q, fold) for q in quarters])[which] for fold in (0, 1))
    if (skipped := np.flatnonzero(before < after)).size:
        raise LogError(
            f"{cells.at(skipped[0])} does not exist in {zone.key}, whose clocks skip that hour: "
            "name the zone that the logger keeps, or UTC if its clock never changes.",
            "zone",
        )
    order = np.arange(local.size)
    if np.sign(np.diff(local)).sum() < 0:
        order = order[::-1]
    twice = np.flatnonzero((before > after)[order])  # places in `order`
    nights = np.flatnonzero(np.abs(np.diff(local[order[twice]])) > DAY) + 1
    for night in np.split(twice, nights) if twice.size else []:
        second = order[night[_second_pass(cells, local, order, night, notes) :]]
        before[second] = after[second]
    return before


def _second_pass(
    cells: Cells, local: Floats, order: np.ndarray, night: np.ndarray, notes: list[str]
) -> int:
    """How many of the rows in a repeated hour come before the clock is set back."""
    steps = np.diff(local[order[night]])
    back, still = np.flatnonzero(steps < 0), np.flatnonzero(steps == 0)
    example = cells.at(order[night[0]])
    if back.size == 1:
        return int(back[0]) + 1
    repeats_elsewhere = local.size - np.unique(local).size > still.size
    if back.size or (still.size > 1 and not repeats_elsewhere):
        raise LogError(
            f"{example} lies in the hour that the clocks repeat, and the order of the rows does "
            "not tell the two apart: export the log in UTC or with offsets."
        )
    if night.size == 2 and still.size and not repeats_elsewhere:  # a row every hour
        return 1
    is_second = night[0] == 0 and night[-1] < local.size - 1
    notes.append(
        f"{example} lies in the hour that the clocks repeat, and was taken to be in the "
        f"{'second' if is_second else 'first'}. An export in UTC would leave no doubt."
    )
    return 0 if is_second else night.size


def _note_clock_change(cells: Cells, local: Floats, first: int, notes: list[str]) -> None:
    """Local times do not say when daylight saving began or ended, but a jump hints at it."""
    steps = np.diff(local)
    if steps.size < 2 or abs(usual := float(np.median(steps))) > 3600:
        return
    ahead = steps if usual >= 0 else -steps
    skips = (ahead > 3600) & (ahead < 3900 + 3 * abs(usual))
    jumps = skips | ((ahead > -3600) & (ahead < 0)) | ((ahead == 0) & (abs(usual) == 3600))
    for i in np.flatnonzero(jumps & (local[1:] % DAY < 4.5 * 3600)).tolist():
        day = date.fromordinal(min(first + int(local[i + 1] // DAY), date.max.toordinal()))
        if day.weekday() == 6 and day.month in (3, 4, 9, 10, 11):
            notes.append(
                f"{cells.at(i + 1)} jumps by about an hour, and was read as written. If daylight "
                "saving changed there, name the time zone (--zone Europe/Berlin)."
            )
            return
