"""A Gaussian's update by one reading."""

import math
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Matrix, Vector
from vdv_core.engine import compilable, inlined, kernel
from vdv_core.filtering.sensors import BIAS, Sensors, innovation, is_exact, is_outlier, noise_at
from vdv_core.reactor.gaussian import Gaussian
from vdv_core.reactor.model import Constants, Model


class Record(NamedTuple):
    """What a pass leaves for each row. NaN where there is no reading, or the filter is lost."""

    states: Matrix  # Gaussians, after the row's readings
    innovations: Matrix  # (n, sensors), in standard deviations
    variances: Matrix  # of the innovations; 0 where reading and prediction are both exact
    verdicts: Matrix  # USED or REJECTED
    memory: Matrix  # all else that the next row needs: `is_outlier`'s doubts, and the solver's step
    history: Matrix  # for the smoother: the Gaussian before the readings, then Φ of the gap


def empty_record(model: Model, rows: int, sensors: int, history: bool = False) -> Record:
    size = len(model.start)
    past = history * (size + len(model.states) ** 2)
    widths = (size, sensors, sensors, sensors, sensors + 1, past)
    return Record(*(np.empty((rows, width)) for width in widths))


@inlined
def is_lost(c: Constants, x: Gaussian) -> bool:
    rest = 0.0
    for i in range(len(x)):
        if i < c.flow and not abs(x[i]) < c.runaway:
            return True
        rest += x[i]
    return not abs(rest) < 1e100


@inlined
def update(
    c: Constants, x: Gaussian, i: int, reading: float, noise: float, gate: float
) -> tuple[float, float]:
    """Conditions x, in place, on a reading of state i whose noise has the variance `noise`.

    Returns the standardized innovation, NaN if the reading cannot be met, and its variance. A
    reading beyond `gate` deviations leaves x as it is.
    """
    own = x[c.places[i, i]]
    variance = max(own, 0.0) + noise
    z = innovation(reading, x[i], variance)
    if is_exact(x[i], variance):
        return z, 0.0
    if own != 0 and not abs(z) > gate:
        _shrink(c, x, i, reading, noise / variance)
    return z, variance


@inlined
def take_row(c: Constants, sensors: Sensors, readings: Vector, record: Record, row: int) -> None:
    """Conditions that row's Gaussian on its readings, and fills in the rest of its record."""
    x = record.states[row]
    for sensor in sensors.turns:
        z, variance, rejected = math.nan, math.nan, False
        if not (math.isnan(readings[sensor]) or math.isnan(x[0])):
            i, bias = sensors.states[sensor], sensors.biases[sensor]
            noise = noise_at(sensors.noise, sensor, x[i])
            reading = readings[sensor] - sensors.noise[BIAS, sensor]
            if bias:
                shear(c, x, i, bias, 1.0)
            z = innovation(reading, x[i], max(x[c.places[i, i]], 0.0) + noise)
            is_blank = readings[sensor] == 0 and i != c.flow
            rejected = is_outlier(z, sensors.gate, is_blank, record.memory[row], sensor)
            variance = update(c, x, i, reading, noise, 0.0 if rejected else math.inf)[1]
            if bias:
                shear(c, x, i, bias, -1.0)
        record.innovations[row, sensor], record.variances[row, sensor] = z, variance
        record.verdicts[row, sensor] = rejected
    if is_lost(c, x):
        for i in range(len(x)):
            x[i] = math.nan


@kernel
def take_readings(
    c: Constants, sensors: Sensors, readings: Vector, record: Record, row: int
) -> None:
    take_row(c, sensors, readings, record, row)


@compilable
def shear(c: Constants, x: Gaussian, i: int, other: int, sign: float) -> None:
    """Adds another state to state i, or takes it off again: a sum is then read like a state."""
    places = c.places
    x[i] += sign * x[other]
    own = x[places[i, i]] + 2 * sign * x[places[i, other]] + x[places[other, other]]
    for j in range(len(places)):
        if j != i:
            x[places[i, j]] += sign * x[places[other, j]]
    x[places[i, i]] = max(own, 0.0)


@kernel
def make_all_semidefinite(c: Constants, gaussians: Matrix) -> None:
    for row in range(len(gaussians)):
        make_semidefinite(c, gaussians[row])


@inlined
def make_semidefinite(c: Constants, x: Gaussian) -> None:
    """Takes off what the solver's error has left beyond a positive semidefinite P."""
    _shrink(c, x, c.flow, x[c.flow], 1.0)


@compilable
def _shrink(c: Constants, x: Gaussian, i: int, target: float, kept: float) -> None:
    """Keeps a share of state i's variance and of its distance from `target`. The rest follow.

    P is split into the part that state i explains and the part that it does not, and only the first
    is scaled. Both are semidefinite, so their sum is too, even for an exact reading. The bounds
    below bind only on a singular P, by the solver's error; nothing is ever added to P.
    """
    places, own = c.places, c.places[i]
    p = max(x[own[i]], 0.0)
    after, shift = p * kept, (target - x[i]) * (1 - kept)
    # For the time being, row i holds the gains, and the diagonal what is not explained.
    for j in range(len(places)):
        if j != i:
            variance = x[places[j, j]]
            gain = x[own[j]] / p if p > 0 else 0.0
            rest = variance - gain * x[own[j]]
            if rest < 0:
                rest, gain = (
                    0.0,
                    math.copysign(math.sqrt(variance / p), gain) if variance > 0 else 0,
                )
            x[own[j]], x[places[j, j]] = gain, rest
    for j in range(len(places)):
        if j != i:
            gain, rest = x[own[j]], x[places[j, j]]
            for k in range(j + 1, len(places)):
                if k != i:
                    both, most = gain * x[own[k]], rest * x[places[k, k]]
                    shared = x[places[j, k]] - both * p
                    if shared * shared > most:
                        shared = math.copysign(math.sqrt(most), shared)
                    x[places[j, k]] = shared + both * after
            x[j] += gain * shift
            x[own[j]], x[places[j, j]] = gain * after, rest + gain * gain * after
    x[i], x[own[i]] = x[i] + shift if kept else target, after
