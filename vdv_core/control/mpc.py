"""Nonlinear model-predictive control: plan from the soft sensor's estimate, and make one move."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.control.loop import Loop
from vdv_core.control.observer import Observer
from vdv_core.control.planning import Planner
from vdv_core.errors import InputError


class Mpc:
    def __init__(self, loop: Loop, paths: int) -> None:
        if not loop.target:
            text = "The MPC measures its error as a share of control.target, so that must not be 0."
            raise InputError(text, "control.target")
        self.failures = 0
        self._observer = Observer(loop, paths)
        self._planner = Planner(loop, self._observer.model)
        self._last = np.full(paths, loop.plant.f_mean)
        self._plans = np.full((paths, loop.horizon), loop.plant.f_mean)

    def move(self, reading: Array, flow: Array) -> Array:
        estimates = self._observer.update(self._last, reading, flow)
        self.failures += self._planner.improve(estimates, self._last, self._plans)
        self._last = self._plans[:, 0].copy()
        self._plans[:, :-1] = self._plans[:, 1:]  # the rest is the next search's start
        return self._last
