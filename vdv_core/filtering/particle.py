"""The particle filter, which referees the other two: it does not assume a Gaussian."""

import math
from collections.abc import Callable

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.cloud import Cloud
from vdv_core.filtering.gaussian import take_readings
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.sensors import READING_ORDER, innovation, is_exact
from vdv_core.filtering.transport import carry, gap_steps
from vdv_core.reactor.inputs import reactor, step_time
from vdv_core.reactor.model import (
    COVARIANCE,
    STATE_NAMES,
    Reactor,
    flow_transition,
    initial,
    relaxation_rate,
)
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario

_STREAM = 4  # apart from the true path's and the simulated sensors'


class ParticleFilter:
    def __init__(self, scenario: Scenario, noise: Array, pulse: Callable[[], object]) -> None:
        self.state = initial(scenario)
        self._scenario, self._noise, self._pulse = scenario, noise, pulse
        self._rng = np.random.default_rng([scenario.seed, _STREAM])
        self._cloud: Cloud | None = None
        self._collapses, self._runaways = [Incidents() for _ in range(3)], Incidents()
        self._most_lost = 0.0

    def step(self, time: float, gap: float, inputs: Array, readings: Array) -> Array:
        innovations = np.full(3, np.nan)
        if self._cloud is None:
            if not gap:  # the start is Gaussian, so Kalman's update of it is exact
                take_readings(self.state, readings, self._noise, innovations)
                return innovations
            self._cloud = Cloud(self.state, self._scenario.paths, self._rng)
        s, cloud = self._scenario, self._cloud
        if time < (change := step_time(s)) < time + gap:
            self._carry(reactor(s, time, inputs), cloud, time, change - time, math.nan)
            time, gap = change, time + gap - change
        r = reactor(s, time, inputs)
        sensors = [i for i in READING_ORDER if not math.isnan(readings[i])]
        if 2 in sensors:
            innovations[2] = self._foresee_flow(r, cloud, time, gap, readings[2])
            sensors.remove(2)
        if gap:
            self._carry(r, cloud, time, gap, readings[2])
        for i in sensors:
            mean, variance = self.state[i], self.state[COVARIANCE[i][i]] + self._noise[i]
            innovations[i] = innovation(readings[i], mean, variance)
            if not is_exact(mean, variance):
                self._observe(cloud, i, readings[i], self._noise[i], time + gap)
        return innovations

    def notices(self) -> list[Notice]:
        notices = []
        for name, collapses in zip(STATE_NAMES, self._collapses, strict=True):
            notices += collapses.notices(
                "collapse",
                f"The particles collapsed on a reading of {name} {{when}}: it was too precise or "
                "too far off for their weights. A Gaussian update moved them instead, so the "
                "result there is no independent check of the other filters.",
            )
        amount = f"up to {self._most_lost:.0%}" if self._most_lost >= 0.01 else "under 1%"
        return notices + self._runaways.notices(
            "particles-lost",
            f"Particles ran away {{when}} ({amount} of them in one gap): the estimate rests on "
            "the others.",
        )

    def _foresee_flow(
        self, r: Reactor, cloud: Cloud, time: float, gap: float, reading: float
    ) -> float:
        """Weighs the particles by a reading of F that is still `gap` ahead of them."""
        decay, spread = flow_transition(r, gap)
        noise = spread * spread + self._noise[2]
        mean = r.f_set + decay * (self.state[2] - r.f_set)
        variance = decay * decay * self.state[8] + noise
        if decay > 1e-9 and not is_exact(mean, variance):
            present = r.f_set + (reading - r.f_set) / decay
            self._observe(cloud, 2, present, noise / decay**2, time + gap)
        return innovation(reading, mean, variance)

    def _observe(self, cloud: Cloud, i: int, reading: float, noise: float, time: float) -> None:
        variance = self.state[COVARIANCE[i][i]]
        if variance > 0:
            if cloud.observe(i, reading, noise, variance):
                self._collapses[i].add(time)
            self.state = cloud.moments()
            self._pulse()

    def _carry(self, r: Reactor, cloud: Cloud, time: float, gap: float, flow: float) -> None:
        rate = relaxation_rate(r, self.state, gap)
        if not math.isnan(flow):
            rate += max(0, abs(flow) - max(abs(self.state[2]), r.f_set)) * r.per_volume
        # Exact readings of CA or CB leave only the flow's fine detail unknown, so resolve it.
        steps = gap_steps(r, time, gap, rate, fewest=2 if all(self._noise[:2]) else 6)
        for _ in carry(r, cloud.x, steps, rate, self._rng, flow, self._noise[2]):
            self._pulse()
        if 0 < (lost := cloud.drop_runaways()) < 1:  # with none left, the filter has diverged
            self._runaways.add(time + gap)
            self._most_lost = max(self._most_lost, lost)
        self.state = cloud.moments()
