"""A filter that keeps one Gaussian: a predictor between rows, and Kalman's update at each."""

import math
from collections.abc import Sequence
from typing import Protocol

from vdv_core.filtering.gaussian import make_semidefinite, update
from vdv_core.filtering.sensors import READING_ORDER
from vdv_core.reactor.model import Gaussian, initial
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario


class Predictor(Protocol):
    """Carries a Gaussian on from `time`. What it could not compute is NaN."""

    def advance(self, x: Gaussian, time: float, gap: float) -> Gaussian: ...

    def path(self, x: Gaussian, time: float, offsets: Sequence[float]) -> list[Gaussian]: ...

    def notices(self) -> list[Notice]: ...


class KalmanFilter:
    def __init__(self, scenario: Scenario, noise: Sequence[float], predictor: Predictor) -> None:
        self.state = initial(scenario)
        self._noise, self._predictor = noise, predictor

    def step(self, time: float, gap: float, readings: Sequence[float]) -> list[float]:
        if gap:
            self.state = self._predictor.advance(self.state, time, gap)
            make_semidefinite(self.state)
        innovations = [math.nan] * 3
        for i in READING_ORDER:
            if not math.isnan(readings[i]):
                innovations[i] = self._use(i, readings[i])
        return innovations

    def notices(self) -> list[Notice]:
        return self._predictor.notices()

    def _use(self, sensor: int, reading: float) -> float:
        return update(self.state, sensor, reading, self._noise[sensor])


class GatedFilter(KalmanFilter):
    """Passes over readings whose innovation is beyond `gate`, up to `burst` of them in a row."""

    def __init__(
        self,
        scenario: Scenario,
        noise: Sequence[float],
        predictor: Predictor,
        gate: float,
        burst: int,
    ) -> None:
        super().__init__(scenario, noise, predictor)
        self._gate, self._burst, self._run = gate, burst, [0, 0, 0]

    def _use(self, sensor: int, reading: float) -> float:
        before = self.state.copy()
        z = super()._use(sensor, reading)
        self._run[sensor] = self._run[sensor] + 1 if abs(z) > self._gate else 0
        if 0 < self._run[sensor] <= self._burst:
            self.state = before
        return z
