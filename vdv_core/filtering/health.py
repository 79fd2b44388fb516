"""Watches the sensors and the pump, a row at a time, and gives each row its status."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array, Matrix, Vector, WholeMatrix
from vdv_core.engine import inlined, kernel
from vdv_core.filtering.checks import MISFITS, evidence_of
from vdv_core.filtering.sweep import Rows
from vdv_core.scenarios.scenario import Scenario

# A reading's flags. The pump's stand with the flow's. What is EXCUSED is no sign of a misfit.
SET_ASIDE, FROZEN, SILENT, MISFIT, TRIP, SHUTDOWN, EXCUSED = (1 << bit for bit in range(7))
_WORDS = ((SET_ASIDE, "rejected"), (FROZEN | SILENT, "stale"), (MISFIT, "misfit"))

# What is remembered of each sensor, and of the pump.
_VALUE, _TIME, _COUNT, _RUN, _LONGEST, _CHANGES, _REPEATS, _GAP, _SCATTER, _FLAGS = range(10)
_LOW, _HAS_RUN, _GRACE = range(3)

_HISTORY = 8  # readings, before a sensor's habits are known
_CHANCE = 1e-7  # of so many repeats from a working sensor
_STILL_FLOW = 60  # repeats, after which a noisy flow's meter is frozen whatever its habits
_STOPPED = (4, 20)  # readings near 0 in a row: where the flow's noise cannot reach 0, and else
_RECOVERY = 5  # readings of the flow after a stop
_ALARM = 16.0  # ln of the odds for a misfit: by chance, about once in a million readings
_MISFITS = np.array(MISFITS, dtype=float)


class Screened(NamedTuple):
    rows: Rows
    flags: WholeMatrix  # (n, sensors)


class _Plant(NamedTuple):
    flow: int
    f_mean: float
    step_at: float
    step_f: float
    wander: float  # the flow's standard deviation
    acts: bool


class Health:
    """`memory` is all that it knows of the rows so far."""

    def __init__(self, s: Scenario, sd: Sequence[float]) -> None:
        wander = s.beta / math.sqrt(2 * s.alpha) if s.alpha else 1e30 * s.beta
        acts = s.outliers == "reject"
        self._plant = _Plant(len(s.states) - 1, s.f_mean, s.step_at, s.step_f, wander, acts)
        self._sd = np.array(sd, dtype=float)
        self.memory = [np.zeros((len(sd), 10)), np.zeros(3), np.zeros((len(sd), len(MISFITS) + 1))]

    def screen(self, rows: Rows) -> Screened:
        """If outliers are rejected, frozen readings are blanked, and a trip's set-point is 0."""
        if self._plant.acts:
            rows = Rows(rows.t, rows.readings.copy(), rows.inputs.copy())
        flags = np.zeros(rows.readings.shape, dtype=np.uint32)
        _screen(self._plant, self._sd, self.memory[0], self.memory[1], rows, flags)
        return Screened(rows, flags)

    def judge(self, innovations: Array, verdicts: Array, flags: WholeMatrix) -> None:
        """Adds the flags that follow from the filter's answers."""
        _judge(self.memory[2], innovations, verdicts, flags)


def screened(s: Scenario, rows: Rows, sd: Mapping[str, float]) -> Screened:
    return Health(s, list(sd.values())).screen(rows)


def status_of(
    flags: WholeMatrix, lost: NDArray[np.bool_], names: Sequence[str]
) -> NDArray[np.str_]:
    """For each row, such as "", "trip" or "rejected:cb stale:f"."""
    shown = flags & (EXCUSED - 1)
    if not (shown.any() or lost.any()):
        return np.full(len(flags), "")
    begins = np.append(True, (shown[1:] != shown[:-1]).any(axis=1) | (lost[1:] != lost[:-1]))
    texts = [
        "lost" if gone else _text(row, names)
        for row, gone in zip(shown[begins].tolist(), lost[begins].tolist(), strict=True)
    ]
    return np.repeat(texts, np.diff(np.flatnonzero(begins), append=len(flags)))


def _text(flags: list[int], names: Sequence[str]) -> str:
    pump = [
        word
        for bit, word in ((TRIP, "trip"), (SHUTDOWN, "shutdown"))
        if any(x & bit for x in flags)
    ]
    own = (
        f"{word}:{name}"
        for bit, word in _WORDS
        for name, flag in zip(names, flags, strict=True)
        if flag & bit
    )
    return " ".join((*pump, *own))


@kernel
def _screen(
    plant: _Plant, sd: Vector, habits: Matrix, pump: Vector, rows: Rows, flags: WholeMatrix
) -> None:
    for row in range(len(rows.t)):
        time, set_point = rows.t[row], rows.inputs[row, 0]
        if math.isnan(set_point):
            set_point = plant.f_mean + (plant.step_f if time >= plant.step_at else 0.0)
        stop = _stop(plant, sd[plant.flow], pump, set_point, rows.readings[row, plant.flow])
        for sensor in range(len(sd)):
            flag, reading = 0, rows.readings[row, sensor]
            if sensor <= plant.flow:  # a laboratory keeps no schedule
                is_noisy_flow = sensor == plant.flow and plant.wander > 0
                can_freeze = sd[sensor] > 0 and not (sensor == plant.flow and stop)
                flag = _watch(habits[sensor], time, reading, can_freeze, is_noisy_flow)
            if flag & FROZEN and plant.acts:
                rows.readings[row, sensor] = math.nan
            if flag & FROZEN or stop & (TRIP | SHUTDOWN):
                flag |= EXCUSED
            flags[row, sensor] = flag | stop if sensor == plant.flow else flag
        if stop & TRIP and plant.acts:
            rows.inputs[row, 0] = 0.0
        is_still = abs(rows.readings[row, plant.flow]) < 3 * sd[plant.flow]
        if stop & (TRIP | SHUTDOWN) and is_still and plant.acts:
            rows.readings[row, plant.flow] = 0.0  # or the meter's noise would pass for a backflow


@inlined
def _stop(plant: _Plant, sd: float, pump: Vector, set_point: float, reading: float) -> int:
    """A shutdown is a set-point of 0. In a trip the flow stays at 0 against its set-point."""
    if set_point > 0 or plant.f_mean > 0:
        pump[_HAS_RUN] = 1
    near = max(3 * sd, 0.02 * set_point)
    needed = _STOPPED[0] if set_point > near + 3 * plant.wander else _STOPPED[1]
    is_shut = set_point <= 0 and pump[_HAS_RUN] > 0
    if set_point <= 2 * near:
        pump[_LOW] = 0
    elif not math.isnan(reading):
        is_low = abs(reading) < (2 * near if pump[_LOW] >= needed else near)
        pump[_LOW] = pump[_LOW] + 1 if is_low else 0
    if is_shut or pump[_LOW] >= needed:
        pump[_GRACE] = _RECOVERY
        return SHUTDOWN if is_shut else TRIP
    if pump[_GRACE] > 0:
        pump[_GRACE] -= 0 if math.isnan(reading) else 1
        return EXCUSED
    return EXCUSED if pump[_LOW] > 0 else 0


@inlined
def _watch(habit: Vector, time: float, reading: float, can_freeze: bool, is_noisy: bool) -> int:
    """A sensor is frozen if it repeats itself, and silent if it is overdue, beyond its habit."""
    gap, count = time - habit[_TIME], habit[_COUNT]
    overdue = habit[_GAP] + max(3 * habit[_GAP], 20 * habit[_SCATTER])
    if math.isnan(reading):
        return int(habit[_FLAGS]) | (SILENT if count > _HISTORY and gap > overdue else 0)
    if count and gap > 0:
        gap, weight = min(gap, overdue) if count > _HISTORY else gap, max(1 / count, 0.02)
        habit[_SCATTER] += weight * (abs(gap - habit[_GAP]) - habit[_SCATTER]) if count > 1 else 0
        habit[_GAP] += weight * (gap - habit[_GAP])
    if count and reading == habit[_VALUE]:
        run = habit[_RUN] + (1 if gap > 0 else 0)
        chance = (habit[_REPEATS] + 1) / (habit[_REPEATS] + habit[_CHANGES] + 2)
        if habit[_CHANGES] >= _HISTORY:
            frozen = run > 3 * habit[_LONGEST] and chance**run < _CHANCE
        else:
            frozen = is_noisy and run >= _STILL_FLOW
        habit[_RUN], habit[_FLAGS] = run, FROZEN if frozen and can_freeze and reading else 0
    else:
        if not habit[_FLAGS] and habit[_VALUE]:
            habit[_LONGEST] = max(habit[_LONGEST], habit[_RUN])
            habit[_REPEATS] += habit[_RUN]
        habit[_CHANGES] += 1
        habit[_RUN] = habit[_FLAGS] = 0
    habit[_COUNT] += 1 if gap > 0 or not count else 0
    habit[_VALUE], habit[_TIME] = reading, time
    return int(habit[_FLAGS])


@kernel
def _judge(evidence: Matrix, innovations: Matrix, verdicts: Matrix, flags: WholeMatrix) -> None:
    """Page's CUSUM for each misfit. A sensor's last entry of `evidence` is its alarm."""
    for row in range(len(flags)):
        for sensor in range(len(evidence)):
            own, z = evidence[sensor], innovations[row, sensor]
            if verdicts[row, sensor]:
                flags[row, sensor] |= SET_ASIDE
            elif not (math.isnan(z) or flags[row, sensor] & EXCUSED):
                most = 0.0
                for k in range(len(_MISFITS)):
                    # Capped, so that one reading is never enough, and so that an alarm can end.
                    ratio = min(evidence_of(z, _MISFITS[k, 0], _MISFITS[k, 1]), _ALARM / 2)
                    own[k] = min(max(own[k] + ratio, 0.0), 1.25 * _ALARM)
                    most = max(most, own[k])
                own[-1] = most > (0.75 * _ALARM if own[-1] else _ALARM)
            if own[-1]:
                flags[row, sensor] |= MISFIT
