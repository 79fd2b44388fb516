"""The particle filter, which referees the other two: it does not assume a Gaussian."""

import math
from collections.abc import Callable

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path
from vdv_core.carleman.series import typical_sizes
from vdv_core.filtering.cloud import Cloud
from vdv_core.filtering.gaussian import Record, is_lost, take_readings
from vdv_core.filtering.incidents import Incidents
from vdv_core.filtering.sensors import BIAS, Sensors, innovation, is_exact, is_outlier, noise_at
from vdv_core.filtering.sweep import Stepwise
from vdv_core.filtering.transport import carry, gap_steps
from vdv_core.reactor.flow import FlowLaw, flow_law, flow_transition, step_time
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Notice
from vdv_core.results.states import labels
from vdv_core.sampling.pace import relaxation_rate
from vdv_core.sampling.stepper import Stepper

_STREAM = 4  # apart from the true path's and the simulated sensors'


class ParticleFilter(Stepwise):
    def __init__(self, model: Model, sensors: Sensors, pulse: Callable[[], object]) -> None:
        self.model, self.sensors, self._pulse = model, sensors, pulse
        self.state, self._noise = model.start.copy(), sensors.noise
        self._variances = model.layout.variances
        self._rng = np.random.default_rng([model.scenario.seed, _STREAM])
        self._cloud: Cloud | None = None
        self._collapses, self._runaways = [Incidents() for _ in model.states], Incidents()
        self._most_lost = 0.0
        self.undefined: str | None = None

    def step(
        self, time: float, gap: float, inputs: Array, readings: Array, record: Record, row: int
    ) -> None:
        model, s, flow, sensors = self.model, self.model.scenario, self.model.flow, self.sensors
        if not np.array_equal(record.states[row], self.state):  # a late reading has led back
            self.state, self._cloud = record.states[row].copy(), None
        if self._cloud is None:
            if not gap:  # the start is Gaussian, so Kalman's update of it is exact
                take_readings(model.constants, sensors, readings, record, row)
                self.state = record.states[row].copy()
                return
            self._cloud = Cloud(model, self.state, s.paths, self._rng)
        cloud, unbiased = self._cloud, readings - self._noise[BIAS]

        def believed(sensor: int, mean: float, variance: float) -> bool:
            z = innovation(unbiased[sensor], mean, variance)
            is_blank = readings[sensor] == 0 and sensors.states[sensor] != flow
            rejected = is_outlier(z, sensors.gate, is_blank, record.memory[row], sensor)
            record.innovations[row, sensor], record.verdicts[row, sensor] = z, rejected
            return not rejected

        if time < (change := step_time(s)) < time + gap:
            self._carry(inputs, cloud, time, change - time, math.nan)
            time, gap = change, time + gap - change
        turns, coming = [i for i in sensors.turns.tolist() if not math.isnan(readings[i])], math.nan
        if flow in turns and not sensors.biases[flow]:
            turns.remove(flow)
            law = flow_law(s, time, inputs[0])
            coming = self._foresee_flow(law, cloud, time, gap, unbiased[flow], believed)
        if gap:
            self._carry(inputs, cloud, time, gap, coming)
        for sensor in turns:
            i, bias = int(sensors.states[sensor]), int(sensors.biases[sensor])
            noise = noise_at(self._noise, sensor, self.state[i])
            self._add_bias(cloud, i, bias, 1)
            mean, variance = self.state[i], self.state[self._variances[i]] + noise
            if believed(sensor, mean, variance) and not is_exact(mean, variance):
                self._observe(cloud, i, unbiased[sensor], noise, time + gap)
            self._add_bias(cloud, i, bias, -1)
        record.states[row] = np.nan if is_lost(model.constants, self.state) else self.state

    def _add_bias(self, cloud: Cloud, i: int, bias: int, sign: int) -> None:
        if bias:
            cloud.x[i] += sign * cloud.x[bias]
            self.state = cloud.moments()

    def notices(self) -> list[Notice]:
        notices = []
        for name, collapses in zip(labels(self.model.states), self._collapses, strict=True):
            notices += collapses.notices(
                "collapse",
                f"The particles collapsed on a reading of {name} {{when}}: it was too precise or "
                "too far off for their weights. A Gaussian update moved them instead, so the "
                "result there is no independent check of the other filters.",
            )
        if self.undefined and self._runaways.count:
            notices.append(Notice("undefined", self.undefined, self._runaways.first))
        amount = f"up to {self._most_lost:.0%}" if self._most_lost >= 0.01 else "under 1%"
        return notices + self._runaways.notices(
            "particles-lost",
            f"Particles ran away {{when}} ({amount} of them in one gap): the estimate rests on "
            "the others.",
        )

    def _foresee_flow(
        self,
        r: FlowLaw,
        cloud: Cloud,
        time: float,
        gap: float,
        reading: float,
        believed: Callable[[int, float, float], bool],
    ) -> float:
        """Weighs the particles by a reading of F that is still `gap` ahead of them.

        Returns the reading, or NaN if it is set aside.
        """
        (decay, spread), flow = flow_transition(r, gap), self.model.flow
        noise = spread * spread + self._noise[0, flow]
        mean = r.f_set + decay * (self.state[flow] - r.f_set)
        variance = decay * decay * self.state[self._variances[flow]] + noise
        if not believed(flow, mean, variance):
            return math.nan
        if decay > 1e-9 and not is_exact(mean, variance):
            present = r.f_set + (reading - r.f_set) / decay
            self._observe(cloud, flow, present, noise / decay**2, time + gap)
        return reading

    def _observe(self, cloud: Cloud, i: int, reading: float, noise: float, time: float) -> None:
        variance = self.state[self._variances[i]]
        if variance > 0:
            if cloud.observe(i, reading, noise, variance):
                self._collapses[i].add(time)
            self.state = cloud.moments()
            self._pulse()

    def _walk(self, cloud: Cloud, time: float) -> None:
        """What is tracked moves slowly, so it takes half its walk at each end of a gap."""
        for state, slot in self.model.structure.noises.items():
            if state > self.model.flow and (strength := self.model.values[slot]):
                cloud.x[state] += strength * time**0.5 * self._rng.standard_normal(cloud.count)

    def _carry(self, inputs: Array, cloud: Cloud, time: float, gap: float, flow: float) -> None:
        model, x = self.model, self.state
        values, law = model.values_at(time, inputs), flow_law(model.scenario, time, inputs[0])
        ahead = x[None]
        if not model.is_built_in:
            ends = time + gap * np.array([0, 0.1, 1])
            ahead = linearized_path(model, x, ends, time, inputs, tolerance=1e-3)
        rate = relaxation_rate(model, values, ahead, gap)
        if not math.isnan(flow):
            rate += max(0, abs(flow) - max(abs(x[model.flow]), law.f_set)) / model.scenario.v
        # Exact readings leave only the flow's fine detail unknown, so resolve it.
        exact = not self._noise[:BIAS, : model.flow].any(axis=0).all()
        steps = gap_steps(law, time, gap, rate, fewest=6 if exact else 2)
        stepper = Stepper(model, values, typical_sizes(model, ahead))
        noise = self._noise[0, model.flow]
        self._walk(cloud, gap / 2)
        for _ in carry(stepper, law, cloud.x, steps, rate, self._rng, flow, noise):
            self._pulse()
        self._walk(cloud, gap / 2)
        self.undefined = self.undefined or stepper.undefined
        if 0 < (lost := cloud.drop_runaways()) < 1:  # with none left, the filter has diverged
            self._runaways.add(time + gap)
            self._most_lost = max(self._most_lost, lost)
        self.state = cloud.moments()
