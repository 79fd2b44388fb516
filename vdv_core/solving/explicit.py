"""Dormand and Prince's explicit step of order 8, with SciPy's coefficients."""

import math

import numpy as np
from scipy.integrate import DOP853

from vdv_core.arrays import Vector
from vdv_core.engine import compilable, inlined
from vdv_core.solving.system import Slope, Solver, error_weight, slope

EXPLICIT_ORDER = 8
_END = 12  # the stage at the step's end
# Row s holds the weights of the earlier slopes in the state of stage s.
_TABLEAU = np.vstack((np.pad(np.vstack((DOP853.A, DOP853.B)), ((0, 0), (0, 4))), DOP853.A_EXTRA))
_FIFTH, _THIRD, _CURVE = np.array(DOP853.E5), np.array(DOP853.E3), np.array(DOP853.D)


@inlined
def explicit_step(solver: Solver, fast_slope: Slope, h: float) -> float:
    """Sets `after`, and returns its error as a share of the tolerance. Stage 0 is y's slope."""
    stages, size = solver.stages, solver.system.table.size
    for stage in range(1, _END):
        _stage_state(solver, stage, h, solver.after)
        fast_slope(solver.system, solver.weights, solver.after, stages[stage])
    _stage_state(solver, _END, h, solver.after)

    high = low = 0.0
    for i in range(1, size):
        fifth = third = 0.0
        for stage in range(_END):
            fifth += _FIFTH[stage] * stages[stage, i]
            third += _THIRD[stage] * stages[stage, i]
        weight = error_weight(solver, i)
        high += weight * fifth * fifth
        low += weight * third * third
    if not high + low < 1e300:
        return math.inf
    return h * high / math.sqrt((high + 0.01 * low) * size + 1e-300)


@compilable
def explicit_curve(solver: Solver, h: float, count: int) -> None:
    """Sets `curve` for the first `count` entries, at order 7."""
    stages, curve, state = solver.stages, solver.curve, solver.scratch
    for stage in range(_END, len(_TABLEAU)):
        _stage_state(solver, stage, h, state)
        slope(solver.system, solver.weights, state, stages[stage])
    for i in range(count):
        change = solver.after[i] - solver.y[i]
        curve[0, i] = change
        curve[1, i] = h * stages[0, i] - change
        curve[2, i] = 2 * change - h * (stages[0, i] + stages[_END, i])
        for row in range(len(_CURVE)):
            total = 0.0
            for stage in range(len(_TABLEAU)):
                total += _CURVE[row, stage] * stages[stage, i]
            curve[3 + row, i] = h * total


@inlined
def _stage_state(solver: Solver, stage: int, h: float, out: Vector) -> None:
    size = solver.system.table.size
    for i in range(size):
        out[i] = solver.y[i]
    for earlier in range(stage):
        weight, slopes = h * _TABLEAU[stage, earlier], solver.stages[earlier]
        if weight != 0:
            for i in range(1, size):
                out[i] += weight * slopes[i]
