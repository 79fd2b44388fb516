"""Fewer points for drawing, with every peak kept."""

import numpy as np

from vdv_core.arrays import Array, Indices

SLICES = 400


def peak_rows(t: Array, *series: Array) -> Indices:
    """The ends, and where each series is lowest and highest in each slice of time. Skips NaN."""
    rows = np.flatnonzero(~np.isnan(series[0]))
    if len(rows) <= 4 * SLICES:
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
