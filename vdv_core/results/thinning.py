"""Fewer points for drawing, with every peak kept."""

import numpy as np

from vdv_core.arrays import Array, Indices

SLICES = 400
MOST_ROWS = 4 * SLICES  # that are drawn in full


def detailed_rows(window: tuple[float, float] | None, t: Array, *series: Array) -> Indices:
    """The `peak_rows` of all the times, and of those in a window too."""
    rows = peak_rows(t, *series)
    if window is None:
        return rows
    inside = slice(*np.searchsorted(t, window))
    beside = [max(inside.start - 1, 0), min(inside.stop, len(t) - 1)]  # lines run on to these
    edges = [row for row in beside if not np.isnan(series[0][row])]
    detail = inside.start + peak_rows(t[inside], *(column[inside] for column in series))
    return np.union1d(rows, np.append(detail, edges).astype(rows.dtype))


def peak_rows(t: Array, *series: Array) -> Indices:
    """The ends, and where each series is lowest and highest in each slice of time. Skips NaN."""
    rows = np.flatnonzero(~np.isnan(series[0]))
    if len(rows) <= MOST_ROWS:
        return rows
    t = t[rows]
    starts = np.unique(np.searchsorted(t, np.linspace(t[0], t[-1], SLICES, endpoint=False)))
    slice_of = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(t)))
    kept = [np.array([0, len(t) - 1])]
    for values in (column[rows] for column in series):
        for extreme in (np.fmin, np.fmax):
            hits = np.flatnonzero(values == extreme.reduceat(values, starts)[slice_of])
            kept.append(hits[np.diff(slice_of[hits], prepend=-1) > 0])
    return np.asarray(rows[np.unique(np.concatenate(kept))])
