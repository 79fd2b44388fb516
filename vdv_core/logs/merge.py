"""Put the rows in order of time, and join those of one time."""

import numpy as np

from vdv_core.logs.model import LABELS, SENSORS, Floats
from vdv_core.wording import rows_text

_NOISE = 1e-6  # s; times closer than this are one time


def merge(
    t: Floats, readings: Floats, numbers: list[int], notes: list[str]
) -> tuple[Floats, Floats]:
    """`t` (n,) and `readings` (n, 3) in the file's order, whose row numbers are `numbers`."""
    rows = np.array(numbers)
    steps = np.diff(t)
    if (back := steps < -_NOISE).any():
        if (steps > _NOISE).any():
            notes.append(
                f"The rows were sorted by time, which goes back at {rows_text(rows[1:][back])}."
            )
        else:
            notes.append("The rows are newest first, and were reversed.")
            t, readings, rows = t[::-1], readings[::-1], rows[::-1]
    order = np.argsort(t, kind="stable")
    t, readings, rows = t[order], readings[order], rows[order]
    first = np.concatenate([[True], np.diff(t) > _NOISE])
    rounded = np.round(t[first], 3)
    times = np.where(np.abs(t[first] - rounded) < _NOISE / 2, rounded, t[first])
    if first.all():
        return times, readings
    notes.append(f"Rows that repeat a time were merged with its first: {rows_text(rows[~first])}.")

    group = np.cumsum(first) - 1
    heights = np.ones(times.size, np.intp)
    placements = []
    for sensor, values in zip(SENSORS, readings.T, strict=True):
        present = np.flatnonzero(~np.isnan(values))
        alike = present[np.lexsort((values[present], group[present]))]
        repeated = alike[1:][
            (group[alike[1:]] == group[alike[:-1]]) & (values[alike[1:]] == values[alike[:-1]])
        ]
        kept = np.setdiff1d(present, repeated, assume_unique=True)
        level = np.arange(kept.size) - np.searchsorted(group[kept], group[kept])
        np.maximum.at(heights, group[kept], level + 1)
        placements.append((group[kept], level, values[kept]))
        if repeated.size:
            notes.append(
                f"Identical readings of {LABELS[sensor]} at one time count once: "
                f"{rows_text(rows[repeated])}."
            )
        if level.any():
            notes.append(
                f"Differing readings of {LABELS[sensor]} at one time were all kept: "
                f"{rows_text(rows[kept[level > 0]])}."
            )
    starts = np.cumsum(heights) - heights
    merged = np.full((heights.sum(), 3), np.nan)
    for column, (groups, level, values) in enumerate(placements):
        merged[starts[groups] + level, column] = values
    return np.repeat(times, heights), merged
