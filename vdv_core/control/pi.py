"""A sampled PI: u = f_mean + kc (e + (I + h e)/ti), within the limits."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.control.loop import Loop


class Pi:
    """`kc` and `ti` may give each path a setting of its own, in place of the loop's."""

    failures = 0

    def __init__(
        self, loop: Loop, paths: int, kc: Array | None = None, ti: Array | None = None
    ) -> None:
        self._loop, self._kc = loop, loop.kc if kc is None else kc
        times = np.asarray(loop.ti if ti is None else ti)
        self._gain_each_period = self._kc * loop.period / np.where(times > 0, times, np.inf)
        self._reset = np.full(paths, loop.plant.f_mean)  # f_mean + kc I/ti

    def move(self, reading: Array, flow: Array) -> Array:
        loop = self._loop
        error = loop.target - reading
        growth = self._gain_each_period * error
        wanted = self._reset + self._kc * error + growth
        allowed = np.minimum(np.maximum(wanted, loop.f_min), loop.f_max)
        # Anti-windup: the integral does not push further past a limit.
        self._reset += growth * ((wanted - allowed) * growth <= 0)
        return np.asarray(allowed)
