"""Scans for a sensor's delay. The likelihood's peak is too narrow for a descent to come upon."""

from collections.abc import Sequence

import numpy as np

from vdv_core.arrays import Array

_FEWEST = 6  # readings
_DELAYS, _COMPARED = 300, 200  # how many are scanned, and on how many readings of a log


def scanned_delay(
    logs: Sequence[tuple[Array, Array, Array]], longest: float, now: float
) -> tuple[float, float]:
    """Slides the readings along what the other sensors say, whatever their offset.

    Each log has its rows' times, that path, and the readings. Returns the best delay, and a rough
    gain in ln L over the delay `now`.
    """
    parts = []
    for t, path, readings in logs:
        own = np.flatnonzero(~np.isnan(readings) & (t >= t[0] + max(longest, now)))
        own = own[:: len(own) // _COMPARED + 1]
        parts += [(t, path, t[own], readings[own])] * (len(own) > 1)
    if (count := sum(len(part[2]) for part in parts)) < _FEWEST or not longest:
        return now, 0.0

    def scatter(delays: Array) -> Array:
        total = np.full(len(delays), 1e-300)
        for t, path, times, values in parts:
            misses = values - np.interp(times - delays[:, None], t, path)
            total += np.abs(misses - np.median(misses, axis=1)[:, None]).sum(axis=1)
        return total

    delays = longest * np.linspace(0, 1, _DELAYS) ** 2  # finest where delays are commonest
    best = int(scatter(delays).argmin())
    delays = np.linspace(delays[max(best - 1, 0)], delays[min(best + 1, _DELAYS - 1)], 21)
    delay = float(f"{delays[scatter(delays).argmin()]:.3g}")
    before, after = scatter(np.array([now, delay]))
    return delay, count * float(np.log(before / after))
