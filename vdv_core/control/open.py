"""No feedback: the steady flow that would give the target, held."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.control.loop import Loop


class OpenLoop:
    failures = 0

    def __init__(self, loop: Loop, paths: int) -> None:
        self._held = np.full(paths, loop.steady_flow)

    def move(self, reading: Array, flow: Array) -> Array:
        return self._held
