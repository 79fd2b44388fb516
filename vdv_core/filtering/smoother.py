"""The estimate of the past from all the readings.

It is Rauch, Tung and Striebel's smoother, in Bryson and Frazier's form as modified by Bierman. That
form inverts no covariance, so it also holds where one is singular: with β = 0, or an exact sensor.
Going back in time it carries what the later readings say of the state: the `pull` λ and the
`information` Λ, such that the smoothed mean is m + P λ, and the covariance P - P Λ P.
"""

import math

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.engine import compilable, kernel
from vdv_core.filtering.arrivals import as_sampled
from vdv_core.filtering.ekf import Ekf
from vdv_core.filtering.gaussian import Record, empty_record, make_semidefinite, shear, update
from vdv_core.filtering.sensors import BIAS, DELAY, Sensors, noise_at
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.reactor.model import Constants, Model

_TOLERANCE = 1e-8  # tighter than the filter's, since P Λ P may cancel most of P
# An innovation sharper than this share of its level holds only the solver's error.
_SHARPEST = 1e-6


def smoothed(
    model: Model,
    sensors: Sensors,
    rows: Rows,
    pulse: Pulse | None = None,
    until: float = 1.0,
    tolerance: float = _TOLERANCE,
) -> Array:
    """Each row's Gaussian. If the filter was lost, the rows before are smoothed."""
    plan, n = as_sampled(rows, sensors.noise[DELAY]), len(model.states)
    record = empty_record(model, len(plan.sources), rows.readings.shape[1], history=True)
    Ekf(model, sensors, tolerance).advance(plan.steps, plan.sources, record, 0, pulse, until)
    later, scratch = np.zeros((2, n + 1, n))  # Λ, with λ as one more row
    gains, states = np.empty((rows.readings.shape[1], n)), record.states.copy()
    _go_back(model.constants, sensors, record, plan.steps.readings, later, scratch, gains, states)
    return states[plan.ends]


@kernel
def _go_back(
    c: Constants,
    sensors: Sensors,
    record: Record,
    readings: Matrix,
    later: Matrix,
    scratch: Matrix,
    gains: Matrix,
    states: Matrix,
) -> None:
    size = states.shape[1]
    for row in range(len(states) - 1, -1, -1):
        if math.isnan(states[row, 0]):
            continue
        _correct(c, record.states[row], later, scratch, states[row])
        x, variances = record.history[row, :size], record.variances[row]
        for sensor in sensors.turns:  # the row's updates again, for the gain of each
            if not (math.isnan(readings[row, sensor]) or record.verdicts[row, sensor]):
                i, bias = sensors.states[sensor], sensors.biases[sensor]
                for j in range(len(c.places)):
                    shared = x[c.places[i, j]] + (x[c.places[bias, j]] if bias else 0.0)
                    gains[sensor, j] = shared / variances[sensor]
                noise = noise_at(sensors.noise, sensor, x[i])
                if bias:
                    shear(c, x, i, bias, 1.0)
                reading = readings[row, sensor] - sensors.noise[BIAS, sensor]
                update(c, x, i, reading, noise, math.inf)
                if bias:
                    shear(c, x, i, bias, -1.0)
        for sensor in sensors.turns[::-1]:
            i, bias = sensors.states[sensor], sensors.biases[sensor]
            if variances[sensor] > (_SHARPEST * x[i]) ** 2 and not record.verdicts[row, sensor]:
                z = record.innovations[row, sensor]
                _before_reading(i, bias, gains[sensor], z, variances[sensor], later)
        _before_gap(record.history[row, size:], later, scratch)


@compilable
def _before_reading(
    i: int, bias: int, gain: Vector, z: float, variance: float, later: Matrix
) -> None:
    """λ ← Mᵀλ + Hᵀz/√S and Λ ← MᵀΛM + HᵀH/S, where M = I - KH, and H reads i and its bias."""
    n = len(gain)
    for row in range(n + 1):
        change = (z / math.sqrt(variance) if row == n else 0.0) - _dot(later[row], gain)
        later[row, i] += change
        later[row, bias] += change if bias else 0.0
    for column in range(n):
        change = 1 / variance if column == i or (bias > 0 and column == bias) else 0.0
        for row in range(n):
            change -= gain[row] * later[row, column]
        later[i, column] += change
        later[bias, column] += change if bias else 0.0


@compilable
def _before_gap(transition: Vector, later: Matrix, scratch: Matrix) -> None:
    """λ ← Φᵀλ and Λ ← ΦᵀΛΦ, where Φ is given by rows."""
    n = later.shape[1]
    for row in range(n + 1):
        for j in range(n):
            scratch[row, j] = _dot(later[row], transition[j::n])
    for j in range(n):
        later[n, j] = scratch[n, j]
        for i in range(n):
            later[i, j] = _dot(transition[i::n], scratch[:n, j])


@compilable
def _correct(c: Constants, filtered: Vector, later: Matrix, scratch: Matrix, out: Vector) -> None:
    n = len(c.places)
    for row in range(n + 1):  # Λ P, and then P λ
        for j in range(n):
            scratch[row, j] = 0.0
            for k in range(n):
                scratch[row, j] += later[row, k] * filtered[c.places[k, j]]
    for i in range(n):
        out[i] += scratch[n, i]
        for j in range(i, n):
            for k in range(n):
                out[c.places[i, j]] -= filtered[c.places[i, k]] * scratch[k, j]
    make_semidefinite(c, out)


@compilable
def _dot(one: Vector, other: Vector) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total
