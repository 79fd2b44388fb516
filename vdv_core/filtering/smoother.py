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
from vdv_core.filtering.sensors import READING_ORDER
from vdv_core.filtering.sweep import Rows
from vdv_core.reactor.model import COVARIANCE

_TOLERANCE = 1e-8  # tighter than the filter's, since P Λ P may cancel most of P
# An innovation sharper than this share of its level holds only the solver's error.
_SHARPEST = 1e-6
_ENTRY = np.array(COVARIANCE)


def smoothing_pass(rows: Rows) -> EkfPass:
    return EkfPass(rows, _TOLERANCE, history=True)


def smoothed(record: Record, rows: Rows, noise: Array) -> Array:
    """(n, 9), from a `smoothing_pass`. If the filter was lost, the rows before are smoothed."""
    states = record.states.copy()
    pull, information, maps, scratch = np.zeros(3), np.zeros((3, 3)), np.empty((3, 9)), np.empty(9)
    _go_back(record, rows.readings, noise, pull, information, maps, scratch, states)
    return states


@kernel
def _go_back(
    record: Record,
    readings: Matrix,
    noise: Vector,
    pull: Vector,
    information: Matrix,
    maps: Matrix,
    scratch: Vector,
    states: Matrix,
) -> None:
    for row in range(len(states) - 1, -1, -1):
        if math.isnan(states[row, 0]):
            continue
        _correct(record.states[row], pull, information, states[row])
        x, transition = record.history[row, :9], record.history[row, 9:]
        for sensor in READING_ORDER:  # the row's updates again, for the map I - K H of each
            used = record.variances[row, sensor] > (_SHARPEST * x[sensor]) ** 2
            for i in range(3):
                gain = x[_ENTRY[i, sensor]] / record.variances[row, sensor] if used else 0.0
                for j in range(3):
                    maps[sensor, 3 * i + j] = (i == j) - gain * (j == sensor)
            if not math.isnan(readings[row, sensor]):
                update(x, sensor, readings[row, sensor], noise[sensor], math.inf)
        for sensor in READING_ORDER[::-1]:
            variance = record.variances[row, sensor]
            if variance > (_SHARPEST * x[sensor]) ** 2:
                _carry_back(maps[sensor], pull, information, scratch)
                pull[sensor] += record.innovations[row, sensor] / math.sqrt(variance)
                information[sensor, sensor] += 1 / variance
        _carry_back(transition, pull, information, scratch)


@compilable
def _carry_back(m: Vector, pull: Vector, information: Matrix, scratch: Vector) -> None:
    """λ ← Mᵀ λ and Λ ← Mᵀ Λ M, for a linear map M of the state, given by rows."""
    a, b, f = pull[0], pull[1], pull[2]
    for j in range(3):
        pull[j] = a * m[j] + b * m[3 + j] + f * m[6 + j]
        for i in range(3):
            row = information[i]
            scratch[3 * i + j] = row[0] * m[j] + row[1] * m[3 + j] + row[2] * m[6 + j]
    for i in range(3):
        for j in range(3):
            information[i, j] = (
                m[i] * scratch[j] + m[3 + i] * scratch[3 + j] + m[6 + i] * scratch[6 + j]
            )


@compilable
def _correct(filtered: Vector, pull: Vector, information: Matrix, out: Vector) -> None:
    for i in range(3):
        for k in range(3):
            out[i] += filtered[_ENTRY[i, k]] * pull[k]
            for j in range(i, 3):
                for n in range(3):
                    known = filtered[_ENTRY[i, k]] * information[k, n] * filtered[_ENTRY[n, j]]
                    out[_ENTRY[i, j]] -= known
    make_semidefinite(out)
