"""The particle filter, which referees the other two: it does not assume a Gaussian."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vdv_core.filtering.cloud import Cloud
from vdv_core.filtering.gaussian import update
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.sensors import READING_ORDER, exact_innovation, innovation
from vdv_core.filtering.transport import carry, gap_steps
from vdv_core.reactor.model import COVARIANCE, STATE_NAMES, initial, relaxation_rate
from vdv_core.reactor.stepping import flow_transition
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario

_STREAM = 4  # apart from the true path's and the simulated sensors'


class ParticleFilter:
    def __init__(
        self, scenario: Scenario, noise: Sequence[float], pulse: Callable[[], None]
    ) -> None:
        self.state = initial(scenario)
        self._scenario, self._noise, self._pulse = scenario, noise, pulse
        self._rng = np.random.default_rng([scenario.seed, _STREAM])
        self._cloud: Cloud | None = None
        self._collapses, self._runaways = [Incidents() for _ in range(3)], Incidents()
        self._most_lost = 0.0

    def step(self, time: float, gap: float, readings: Sequence[float]) -> list[float]:
        innovations = [math.nan] * 3
        sensors = [i for i in READING_ORDER if not math.isnan(readings[i])]
        if self._cloud is None:
            if not gap:  # the start is Gaussian, so Kalman's update of it is exact
                for i in sensors:
                    innovations[i] = update(self.state, i, readings[i], self._noise[i])
                return innovations
            self._cloud = Cloud(self.state, self._scenario.paths, self._rng)
        cloud = self._cloud
        if 2 in sensors:
            innovations[2] = self._foresee_flow(cloud, time, gap, readings[2])
            sensors.remove(2)
        if gap:
            self._carry(cloud, time, gap, readings[2])
        for i in sensors:
            mean, variance = self.state[i], self.state[COVARIANCE[i][i]]
            z = innovation(readings[i], mean, variance + self._noise[i])
            innovations[i] = exact_innovation(readings[i], mean) if z is None else z
            if z is not None:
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

    def _foresee_flow(self, cloud: Cloud, time: float, gap: float, reading: float) -> float:
        """Weighs the particles by a reading of F that is still `gap` ahead of them."""
        s = self._scenario
        decay, spread = map(float, flow_transition(s, gap))
        noise = spread * spread + self._noise[2]
        mean = s.f_mean + decay * (self.state[2] - s.f_mean)
        z = innovation(reading, mean, decay * decay * self.state[8] + noise)
        if z is None:
            return exact_innovation(reading, mean)
        if decay > 1e-9:
            present = s.f_mean + (reading - s.f_mean) / decay
            self._observe(cloud, 2, present, noise / decay**2, time + gap)
        return z

    def _observe(self, cloud: Cloud, i: int, reading: float, noise: float, time: float) -> None:
        variance = self.state[COVARIANCE[i][i]]
        if variance > 0:
            if cloud.observe(i, reading, noise, variance):
                self._collapses[i].add(time)
            self.state = cloud.moments()
            self._pulse()

    def _carry(self, cloud: Cloud, time: float, gap: float, flow: float) -> None:
        s = self._scenario
        rate = relaxation_rate(s, self.state, gap)
        if not math.isnan(flow):
            rate += max(0, abs(flow) - max(abs(self.state[2]), s.f_mean)) / s.v
        # Exact readings of CA or CB leave only the flow's fine detail unknown, so resolve it.
        steps = gap_steps(s, time, gap, rate, fewest=2 if all(self._noise[:2]) else 6)
        for _ in carry(s, cloud.x, steps, rate, self._rng, flow, self._noise[2]):
            self._pulse()
        if 0 < (lost := cloud.drop_runaways()) < 1:  # with none left, the filter has diverged
            self._runaways.add(time + gap)
            self._most_lost = max(self._most_lost, lost)
        self.state = cloud.moments()
