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
from vdv_core.filtering.ekf import EkfPass, Record
from vdv_core.filtering.gaussian import make_semidefinite, update
from vdv_core.filtering.sensors import noise_at, reading_turn
from vdv_core.filtering.sweep import Rows
from vdv_core.reactor.model import Constants, Model

_TOLERANCE = 1e-8  # tighter than the filter's, since P Λ P may cancel most of P
# An innovation sharper than this share of its level holds only the solver's error.
_SHARPEST = 1e-6


def smoothing_pass(model: Model, rows: Rows) -> EkfPass:
    return EkfPass(model, rows, _TOLERANCE, history=True)


def smoothed(model: Model, record: Record, rows: Rows, noise: Array) -> Array:
    """Gaussians, from a `smoothing_pass`. If the filter was lost, the rows before are smoothed."""
    states, n = record.states.copy(), len(model.states)
    later, scratch = np.zeros((2, n + 1, n))  # Λ, with λ as one more row
    gains = np.empty((rows.readings.shape[1], n))
    _go_back(model.constants, record, rows.readings, noise, later, scratch, gains, states)
    return states


@kernel
def _go_back(
    c: Constants,
    record: Record,
    readings: Matrix,
    noise: Matrix,
    later: Matrix,
    scratch: Matrix,
    gains: Matrix,
    states: Matrix,
) -> None:
    size, sensors = states.shape[1], readings.shape[1]
    for row in range(len(states) - 1, -1, -1):
        if math.isnan(states[row, 0]):
            continue
        _correct(c, record.states[row], later, scratch, states[row])
        x, variances = record.history[row, :size], record.variances[row]
        for turn in range(sensors):  # the row's updates again, for the gain of each
            i = reading_turn(turn, sensors)
            for j in range(len(c.places)):
                gains[i, j] = x[c.places[i, j]] / variances[i]
            if not math.isnan(readings[row, i]):
                update(c, x, i, readings[row, i], noise_at(noise, i, x[i]), math.inf)
        for turn in range(sensors - 1, -1, -1):
            i = reading_turn(turn, sensors)
            if variances[i] > (_SHARPEST * x[i]) ** 2:
                _before_reading(i, gains[i], later)
                later[-1, i] += record.innovations[row, i] / math.sqrt(variances[i])
                later[i, i] += 1 / variances[i]
        _before_gap(record.history[row, size:], later, scratch)


@compilable
def _before_reading(i: int, gain: Vector, later: Matrix) -> None:
    """λ ← Mᵀ λ and Λ ← Mᵀ Λ M, where M = I - K H for a reading of state i."""
    for row in range(len(later)):
        later[row, i] -= _dot(later[row], gain)
    for column in range(len(gain)):
        total = 0.0
        for row in range(len(gain)):
            total += gain[row] * later[row, column]
        later[i, column] -= total


@compilable
def _before_gap(transition: Vector, later: Matrix, scratch: Matrix) -> None:
    """The same, where M is Φ, given by rows."""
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
