"""The EKF's likelihood of some logs, as a function of the unknowns' coordinates.

It is handled as a deviance, -2 ln L: the sum over readings of z² + ln 2πS, for each standardized
innovation z and its variance S.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Flags, Indices
from vdv_core.filtering.ekf import TOLERANCE, EkfPass
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.fitting.problem.scales import VARIANCES
from vdv_core.fitting.problem.unknowns import NOISES, STARTS, Unknown, coordinates, is_random
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Model, model_of
from vdv_core.scenarios.scenario import Scenario

_DIFFERENCE = 1e-6
_SHORT = 100  # rows: a tighter tolerance then costs nothing, and the readings may be very precise
_LONG = 4096  # rows: a pass then takes long enough to need a pulse of its own
# Added to the information in every direction. It stands for a range far wider than any limit.
RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Expansion:
    """The likelihood near a point. Slopes are (unknowns, readings)."""

    u: Array
    deviance: float
    z: Array
    mean_slopes: Array  # of the innovations, in deviations
    spread_slopes: Array  # of ln S, over √2

    @property
    def scores(self) -> Array:
        """Each reading's part in the gradient of -ln L."""
        return self.mean_slopes * self.z + self.spread_slopes * ((1 - self.z**2) / math.sqrt(2))

    @property
    def gradient(self) -> Array:
        return self.mean_slopes @ self.z + self.spread_slopes @ (1 - self.z**2) / math.sqrt(2)

    @property
    def information(self) -> Array:
        """Fisher's, which stands in for the curvature of -ln L."""
        found = self.mean_slopes @ self.mean_slopes.T + self.spread_slopes @ self.spread_slopes.T
        return found + np.diag(RIDGE + 1e-13 * found.diagonal())


class Likelihood:
    def __init__(
        self,
        scenario: Scenario,
        logs: Sequence[Rows],
        unknowns: Sequence[Unknown],
        pulse: Pulse,
        starts: Sequence[tuple[int, Gaussian | None]] | None = None,
    ) -> None:
        """For a part of a log, `starts` gives that log's number, and any start of its own."""
        self.scenario, self.logs, self.unknowns, self.pulse = scenario, logs, unknowns, pulse
        self.lowest = coordinates(unknowns, (unknown.low for unknown in unknowns))
        self.highest = coordinates(unknowns, (unknown.high for unknown in unknowns))
        self._starts = starts or [(log, None) for log in range(len(logs))]
        self.model = model_of(scenario)
        self._noise = np.square([[scenario[key] for key in NOISES], [0.0] * 3])
        tolerance = TOLERANCE / 100 if sum(len(log.t) for log in logs) <= _SHORT else TOLERANCE
        self._passes = [EkfPass(self.model, log, tolerance) for log in logs]
        self._places = [np.flatnonzero(~np.isnan(log.readings)) for log in logs]
        self.sensors = np.concatenate(self._places) % 3
        self._sharp = np.concatenate([
            self._pins_its_start(log, rows, places) & (own is None)
            for (log, own), rows, places in zip(self._starts, logs, self._places, strict=True)
        ]).nonzero()[0]  # fmt: skip
        self._last: tuple[bytes, tuple[Array, Array]] | None = None

    def _pins_its_start(self, log: int, rows: Rows, places: Indices) -> Flags:
        """The first readings that a start of no variance could meet exactly.

        If the flow's noise can explain that sensor's other readings, its own would then be fitted
        as zero, with an unbounded likelihood and a start known to every digit. So the ln S of these
        readings is left out, as it is when the start is averaged over and not fitted.
        """
        fitted = {unknown.key for unknown in self.unknowns if unknown.log in (0, log)}
        row, sensor = np.divmod(places, 3)
        start = self.model.start
        met = (start[VARIANCES][sensor] == 0) & (start[sensor] == rows.readings[row, sensor])
        free, unknown_noise = (
            np.array([key in fitted for key in keys])[sensor] for keys in (STARTS, NOISES)
        )
        pins: Flags = (rows.t[row] == 0) & (free | met) & unknown_noise
        return pins & is_random(self.scenario, list(fitted))

    def values(self, u: Array) -> dict[str, float]:
        """Each unknown's value, by its name."""
        return {x.name: x.value(at) for x, at in zip(self.unknowns, u, strict=True)}

    def where(self, reading: int) -> tuple[int, int, int]:
        """A reading's log, row and sensor."""
        log = int(np.searchsorted(np.cumsum([*map(len, self._places)]), reading, side="right"))
        return log, *divmod(int(np.concatenate(self._places)[reading]), 3)

    def first_reading(self, log: int, sensor: int) -> float:
        """In the first rows of a log; NaN if there is none so early."""
        rows = self.logs[[number for number, _ in self._starts].index(log)]
        early = rows.readings[: 1 + max(2, len(rows.t) // 20), sensor]
        return float(early[np.isnan(early).argmin()])

    def innovations(self, u: Array) -> tuple[Array, Array]:
        """z and ln S of every reading. z is NaN where the model has run away."""
        if self._last and self._last[0] == u.tobytes():
            return self._last[1]
        model, values, noise = self.model, self.model.values.copy(), self._noise.copy()
        starts = {log: model.start.copy() for log, _ in self._starts}
        for unknown, coordinate in zip(self.unknowns, u.tolist(), strict=True):
            if unknown.key in STARTS:
                state, start = STARTS.index(unknown.key), starts[unknown.log]
                start[state], start[VARIANCES[state]] = unknown.value(coordinate), 0
            elif unknown.key in NOISES:
                noise[0, NOISES.index(unknown.key)] = unknown.value(coordinate) ** 2
            else:
                slot = model.structure.slots[self.scenario.keys[unknown.key].dotted]
                values[slot] = unknown.value(coordinate)
        z, variances = [], []
        for ekf, places, (log, own) in zip(self._passes, self._places, self._starts, strict=True):
            pulse = self.pulse if len(ekf.rows.t) > _LONG else None
            trial = Model(
                self.scenario, model.structure, values, starts[log] if own is None else own
            )
            record = ekf.run(noise, pulse, self.pulse.share, model=trial)
            z.append(record.innovations.take(places))
            variances.append(record.variances.take(places))
        self.pulse()
        variance = np.concatenate(variances)
        variance[self._sharp] = 0
        variance[variance == 0] = 1 / (2 * math.pi)  # an exact reading that is met adds nothing
        self._last = u.tobytes(), (np.concatenate(z), np.log(variance))
        return self._last[1]

    def deviance(self, u: Array) -> float:
        """Infinite where the model runs away."""
        z, log_variance = self.innovations(u)
        total = float(z @ z + log_variance.sum()) + len(z) * math.log(2 * math.pi)
        return total if total < 1e100 else math.inf

    def expansion(self, u: Array, free: Flags | None = None) -> Expansion:
        """By finite differences. The slopes of what is not `free` are left at 0."""
        deviance, (z, log_variance) = self.deviance(u), self.innovations(u)
        of_z, of_log = np.zeros((2, len(u), len(z)))
        for j in range(len(u)) if free is None else np.flatnonzero(free):
            for step in (_DIFFERENCE, -_DIFFERENCE):
                moved = u.copy()
                moved[j] += step
                if (
                    self.lowest[j] <= moved[j] <= self.highest[j]
                    and self.deviance(moved) < math.inf
                ):
                    near_z, near_log = self.innovations(moved)
                    of_z[j], of_log[j] = (near_z - z) / step, (near_log - log_variance) / step
                    break
        return Expansion(u.copy(), deviance, z, of_z + of_log * (z / 2), of_log / math.sqrt(2))
