"""Put the rows in order of time, and join those of one time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from vdv_core.logs.log import Floats
from vdv_core.logs.states import Role
from vdv_core.wording import rows_text

_NOISE = 1e-6  # s; times closer than this are one time


def merge(
    t: Floats,
    values: Floats,
    roles: Sequence[Role],
    numbers: ArrayLike,
    notes: list[str],
    replicates: bool = False,
) -> tuple[Floats, Floats]:
    """`t` (n,) and `values` in the file's order, with a column for each of `roles`.


    `numbers` are the rows' numbers in the file. Equal readings at one time are copies of one,
    unless they are `replicates`.
    """
    rows = np.asarray(numbers)
    steps = np.diff(t)
    if (back := steps < -_NOISE).any():
        if (steps > _NOISE).any():
            notes.append(
                f"The rows were sorted by time, which goes back at {rows_text(rows[1:][back])}."
            )
        else:
            notes.append("The rows are newest first, and were reversed.")
            t, values, rows = t[::-1], values[::-1], rows[::-1]
    order = np.argsort(t, kind="stable")
    t, values, rows = t[order], values[order], rows[order]
    first = np.concatenate([[True], np.diff(t) > _NOISE])
    rounded = np.round(t[first], 3)
    times = np.where(np.abs(t[first] - rounded) < _NOISE / 2, rounded, t[first])
    if first.all():
        return times, values
    said = [] if replicates else notes
    said.append(f"Rows that repeat a time were merged with its first: {rows_text(rows[~first])}.")

    group = np.cumsum(first) - 1
    heights = np.ones(times.size, np.intp)
    placements = []
    sensors = [role for role in roles if role.is_sensor]  # they come first
    for sensor, readings in zip(sensors, values.T, strict=False):
        present = np.flatnonzero(~np.isnan(readings))
        alike = present[np.lexsort((readings[present], group[present]))]
        later, earlier = alike[1:], alike[:-1]
        repeated = later[(group[later] == group[earlier]) & (readings[later] == readings[earlier])]
        repeated = repeated[: 0 if replicates else None]
        kept = np.setdiff1d(present, repeated, assume_unique=True)
        level = np.arange(kept.size) - np.searchsorted(group[kept], group[kept])
        np.maximum.at(heights, group[kept], level + 1)
        placements.append((group[kept], level, readings[kept]))
        if repeated.size:
            notes.append(
                f"Identical readings of {sensor.label} at one time count once: "
                f"{rows_text(rows[repeated])}."
            )
        if level.any():
            said.append(
                f"Differing readings of {sensor.label} at one time were all kept: "
                f"{rows_text(rows[kept[level > 0]])}."
            )
    starts = np.cumsum(heights) - heights
    merged = np.full((heights.sum(), values.shape[1]), np.nan)
    for column, (groups, level, readings) in enumerate(placements):
        merged[starts[groups] + level, column] = readings
    for column, role in enumerate(roles[len(sensors) :], len(sensors)):
        present = np.flatnonzero(~np.isnan(values[:, column]))
        last = np.diff(group[present], append=-1) != 0
        merged[starts[group[present[last]]], column] = values[present[last], column]
        if (
            lost := present[merged[starts[group[present]], column] != values[present, column]]
        ).size:
            notes.append(
                f"Of differing values of {role.label} at one time the last holds, and not "
                f"{rows_text(rows[lost])}."
            )
    return np.repeat(times, heights), merged
