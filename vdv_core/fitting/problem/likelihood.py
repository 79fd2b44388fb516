"""The EKF's likelihood of some logs, as a function of the unknowns' coordinates.

It is handled as a deviance, -2 ln L: the sum over readings of z² + ln 2πS, for each standardized
innovation z and its variance S.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array, Flags, Indices
from vdv_core.filtering.ekf import TOLERANCE, EkfPass, Record
from vdv_core.filtering.sensors import BIAS, DELAY, RELATIVE, VARIANCE
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.filtering.tracking import sensing_model, walks_of
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.problem.unknowns import Unknown, coordinates, is_random
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Model, model_of
from vdv_core.scenarios.scenario import Scenario

_DIFFERENCE = 1e-6
_SHORT = 100  # rows: a tighter tolerance then costs nothing, and the readings may be very precise
_LONG = 4096  # rows: a pass then takes long enough to need a pulse of its own
# Added to the information in every direction. It stands for a range far wider than any limit.
RIDGE = 1e-6
_NOISE_ROWS = {"sd": VARIANCE, "sd_rel": RELATIVE, "bias": BIAS, "delay": DELAY}
# s. At a delay of exactly zero, the least step would change the order in which readings are taken.
_HAIR = 1e-5
_ANY_VALUE = 1e-3  # for a key whose place in the model is all that counts
_NEAR_ZERO = 0.05  # of a species' level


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
    """`sensors` holds each reading's column, and `groups` the column whose noise it shares."""

    def __init__(
        self,
        problem: Problem,
        pulse: Pulse,
        unknowns: Sequence[Unknown] | None = None,
        logs: Sequence[Rows] | None = None,
        starts: Sequence[tuple[int, Gaussian | None]] | None = None,
    ) -> None:
        """For a part of a log, `starts` gives that log's number, and any start of its own."""
        self.problem, self.scenario, self.pulse = problem, problem.scenario, pulse
        self.unknowns = unknowns = problem.unknowns if unknowns is None else unknowns
        self.logs = logs = logs or [run.rows for run in problem.runs]
        self.lowest = coordinates(unknowns, (unknown.low for unknown in unknowns))
        self.highest = coordinates(unknowns, (unknown.high for unknown in unknowns))
        self._starts = starts or [(log, None) for log in range(len(logs))]
        self._fitted = frozenset(unknown.row.dotted for unknown in unknowns)
        self.model = _model_of(self.scenario, self._fitted)
        self._noise = _noise_of(problem)
        is_short = sum(len(log.t) for log in logs) <= _SHORT
        tolerance = TOLERANCE / 100 if is_short or problem.is_batch else TOLERANCE
        self._passes = [EkfPass(self.model, log, tolerance) for log in logs]
        self._places = [np.flatnonzero(~np.isnan(log.readings)) for log in logs]
        self.sensors = np.concatenate(self._places) % len(problem.sensors)
        self._columns = [
            [problem.sensors.index(x) for x in unknown.sensors or (unknown.row.of,)]
            if unknown.row.table in _NOISE_ROWS
            else []
            for unknown in unknowns
        ]
        firsts = np.arange(len(problem.sensors))
        for columns in self._columns:
            firsts[columns[1:]] = columns[:1]
        self.groups = firsts[self.sensors]
        self._sharp = np.concatenate([
            self._pins_its_start(log, rows, places) & (own is None)
            for (log, own), rows, places in zip(self._starts, logs, self._places, strict=True)
        ]).nonzero()[0]  # fmt: skip
        self._blank = self._sharp[:0]
        if any(key.startswith("sd_rel.") for key in self._fitted):
            near_zero, self._blank = self._products_first_readings()
            self._sharp = np.union1d(self._sharp, near_zero)
        # With no spread in the states, a reading's variance is its sensor's alone.
        is_plain = not (
            self.model.is_random(self.model.start)
            or any(own is not None for _, own in self._starts)
            or any(key == "beta" or key.startswith("sd_rel.") for key in self._fitted)
            or self._noise[RELATIVE].any()
        )
        self._scales_its_readings = [is_plain and unknown.is_noise for unknown in unknowns]
        self._recent: dict[bytes, tuple[Array, Array]] = {}

    def _pins_its_start(self, log: int, rows: Rows, places: Indices) -> Flags:
        """The first readings that a start of no variance could meet exactly.

        If the flow's noise can explain that sensor's other readings, its own would then be fitted
        as zero, with an unbounded likelihood and a start known to every digit. So the ln S of these
        readings is left out, as it is when the start is averaged over and not fitted.
        """
        problem, start = self.problem, self.model.start
        row, sensor = np.divmod(places, len(problem.sensors))
        state = np.array([problem.place(x) for x in problem.sensors])[sensor]
        met = start[self.model.layout.variances[state]] == 0
        met &= start[state] == rows.readings[row, sensor]
        free = np.array([f"initial.{x}" in self._fitted for x in self.scenario.states])[state]
        noisy = {x for unknown in self.unknowns for x in unknown.sensors}
        unknown_noise = np.array([x in noisy for x in problem.sensors])[sensor]
        pins: Flags = (rows.t[row] == self._noise[DELAY, sensor]) & (free | met) & unknown_noise
        return pins & is_random(self.scenario, self._fitted)

    def _products_first_readings(self) -> tuple[Indices, Indices]:
        """Where the noise is proportional, a reading of nothing would reward a noise of nothing.

        So the ln S of all these is left out, and those that can have no noise count as met.
        """
        problem, start = self.problem, self.model.start
        limits = [
            _NEAR_ZERO * problem.scales.levels[x] * (x in problem.units) for x in problem.sensors
        ]
        tables = [(np.abs(log.readings) < limits) & (log.t == 0)[:, None] for log in self.logs]
        is_exact = np.array([
            not (start[problem.place(x)] or problem.noise[f"sd.{x}"])
            and f"initial.{x}" not in self._fitted
            for x in problem.sensors
        ])  # fmt: skip
        near_zero = self.gathered(tables)
        return np.flatnonzero(near_zero), np.flatnonzero(near_zero & is_exact[self.sensors])

    def on(self, logs: Sequence[Rows]) -> "Likelihood":
        """The same unknowns, with other readings."""
        return Likelihood(self.problem, self.pulse, self.unknowns, logs)

    def widened(self, u: Array, more: Sequence[Unknown]) -> tuple["Likelihood", Array]:
        """With more unknowns after these, and u with the values that those have had so far."""
        values = (self.problem.noise.get(x.row.dotted, self.scenario.get(x.key)) for x in more)
        wider = Likelihood(self.problem, self.pulse, [*self.unknowns, *more], self.logs)
        return wider, np.append(u, coordinates(more, (value or 0.0 for value in values)))

    def values(self, u: Array) -> dict[str, float]:
        """Each unknown's value, by its name."""
        return {x.name: x.value(at) for x, at in zip(self.unknowns, u, strict=True)}

    def where(self, reading: int) -> tuple[int, int, int]:
        """A reading's log, row and sensor."""
        log = int(np.searchsorted(np.cumsum([*map(len, self._places)]), reading, side="right"))
        return log, *divmod(int(np.concatenate(self._places)[reading]), len(self.problem.sensors))

    def gathered(self, tables: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """From an entry for each row and sensor of each log, to one for each reading."""
        if len(tables) == 1:
            return tables[0].take(self._places[0])
        return np.concatenate([x.take(own) for x, own in zip(tables, self._places, strict=True)])

    def spread_out(self, values: Array) -> list[Array]:
        """The other way, with NaN where there is no reading."""
        tables = [np.full(log.readings.shape, np.nan) for log in self.logs]
        parts = np.split(values, np.cumsum([*map(len, self._places)])[:-1])
        for table, places, part in zip(tables, self._places, parts, strict=True):
            table.flat[places] = part
        return tables

    def first_reading(self, log: int, state: str) -> float:
        """In the first rows of a log; NaN if there is none so early."""
        rows = self.logs[[number for number, _ in self._starts].index(log)]
        early = rows.readings[: 1 + max(2, len(rows.t) // 20), self.problem.place(state)]
        return float(early[np.isnan(early).argmin()])

    def trial(self, u: Array) -> tuple[list[Model], Array]:
        """A model for each log, and the sensors' table for `EkfPass.run`."""
        model, values, noise = self.model, self.model.values.copy(), self._noise.copy()
        starts = {log: model.start.copy() for log, _ in self._starts}
        for unknown, columns, at in zip(self.unknowns, self._columns, u.tolist(), strict=True):
            value, row = unknown.value(at), unknown.row
            if columns:
                value = value**2 if unknown.is_noise else value + _HAIR * (row.table == "delay")
                for column in columns:
                    noise[_NOISE_ROWS[row.table], column] = value
            elif not unknown.is_start:
                values[model.structure.slots[row.dotted]] = value
            elif unknown.log in starts:
                state, start = model.states.index(row.of), starts[unknown.log]
                start[state], start[model.layout.variances[state]] = value, 0
        own = (starts[log] if start is None else start for log, start in self._starts)
        return [Model(self.scenario, model.structure, values, start) for start in own], noise

    def records(self, u: Array, gate: float = math.inf) -> list[Record]:
        """The EKF's pass down each log. The next call overwrites them."""
        models, noise = self.trial(u)
        found = [
            ekf.run(
                noise, self.pulse if len(log.t) > _LONG else None, self.pulse.share, gate, model
            )
            for ekf, log, model in zip(self._passes, self.logs, models, strict=True)
        ]
        self.pulse()
        return found

    def innovations(self, u: Array) -> tuple[Array, Array]:
        """z and ln S of every reading. z is NaN where the model has run away."""
        if (key := u.tobytes()) not in self._recent:
            self._recent = dict([*self._recent.items()][-1:]) | {key: self._innovations(u)}
        return self._recent[key]

    def _innovations(self, u: Array) -> tuple[Array, Array]:
        records = self.records(u)
        variance = self.gathered([record.variances for record in records])
        variance[self._sharp] = 0
        variance[variance == 0] = 1 / (2 * math.pi)  # an exact reading that is met adds nothing
        z = self.gathered([record.innovations for record in records])
        z[self._blank] = 0
        return z, np.log(variance)

    def deviance(self, u: Array) -> float:
        """Infinite where the model runs away."""
        return _deviance(*self.innovations(u))

    def expansion(self, u: Array, free: Flags | None = None) -> Expansion:
        """By finite differences. The slopes of what is not `free` are left at 0."""
        z, log_variance = self.innovations(u)
        of_z, of_log = np.zeros((2, len(u), len(z)))
        for j in range(len(u)) if free is None else np.flatnonzero(free).tolist():
            if self._scales_its_readings[j]:  # no pass is needed for that
                own, unknown = self.groups == self._columns[j][0], self.unknowns[j]
                slope = unknown.per_coordinate(u[j]) / unknown.value(u[j]) * own
                of_z[j], of_log[j] = -z * slope, 2 * slope
                continue
            for step in (_DIFFERENCE, -_DIFFERENCE):
                moved = u.copy()
                moved[j] += step
                if self.lowest[j] <= moved[j] <= self.highest[j]:
                    near_z, near_log = self._innovations(moved)
                    if _deviance(near_z, near_log) < math.inf:
                        of_z[j], of_log[j] = (near_z - z) / step, (near_log - log_variance) / step
                        break
        mean_slopes, spread_slopes = of_z + of_log * (z / 2), of_log / math.sqrt(2)
        return Expansion(u.copy(), _deviance(z, log_variance), z, mean_slopes, spread_slopes)


def _deviance(z: Array, log_variance: Array) -> float:
    total = float(z @ z + log_variance.sum()) + len(z) * math.log(2 * math.pi)
    return total if total < 1e100 else math.inf


def _model_of(s: Scenario, fitted: frozenset[str]) -> Model:
    """A tracked key begins each log at the scenario's value, or at the fitted one."""
    if not (s.track or any(key.startswith("drift.") for key, _ in s.named)):
        return model_of(s, fitted)
    unset = [key for key in fitted if key.startswith(("constants.", "feed.", "energy."))]
    s = s.replace(covariance="", **{key: s.get(key) or _ANY_VALUE for key in unset})
    return sensing_model(s, walks={key: (drift, 0.0) for key, (drift, _) in walks_of(s).items()})


def _noise_of(problem: Problem) -> Array:
    s, noise = problem.scenario, np.zeros((len(_NOISE_ROWS), len(problem.sensors)))
    for column, sensor in enumerate(problem.sensors):
        noise[VARIANCE, column] = problem.noise[f"sd.{sensor}"] ** 2
        noise[RELATIVE, column] = problem.noise.get(f"sd_rel.{sensor}", 0.0) ** 2
        noise[BIAS, column] = s[f"bias.{sensor}"] if sensor in s.states else 0.0
        noise[DELAY, column] = s[f"delay.{sensor}"]
    return noise
