"""Steps of any length that meet the tolerance: explicit where that is cheaper, else implicit."""

import math

from vdv_core.arrays import Matrix, Vector
from vdv_core.engine import inlined
from vdv_core.solving.explicit import EXPLICIT_ORDER, explicit_curve, explicit_step
from vdv_core.solving.implicit import IMPLICIT_ORDER, implicit_curve, implicit_step
from vdv_core.solving.system import Slope, Solver, fastest_decay, set_tangents

ARRIVED, LOST, EXHAUSTED = range(3)
_DIVERGED = 1e120
_SHORTEST = 1e-60  # step, as a share of the span
# The longest explicit step, in the fastest decay's time constants. Nearer the limit of stability a
# step may end well and yet be wild in between.
_REACH = 4.0


@inlined
def integrate(
    solver: Solver, slope: Slope, start: float, end: float, times: Vector, out: Matrix
) -> int:
    """Moves y from `start` to `end`, and writes its leading entries at `times` into `out`.

    It is `LOST` if the solution diverges or is undefined, and `EXHAUSTED` if the steps run out.
    Rows not reached are left as they were.
    """
    system, y, slopes = solver.system, solver.y, solver.stages[0]
    span, now, h = end - start, 0.0, solver.first_step[0]
    written, stiff, moved, spent = 0, False, True, 0.0
    while spent < system.most_steps:
        left = span - now
        if moved:
            slope(system, solver.weights, y, slopes)
        if stiff or h < left / 8 or len(times):
            set_tangents(solver)
        if h < left / 8 or len(times):
            rate = fastest_decay(solver, slopes)
            stiff = h * rate > (0.1 if stiff else 1.0) and left * rate > system.patience
            h = h if stiff else min(h, _REACH / rate)
        wanted, h = h, left / max(1.0, math.ceil(left / h)) if left < 1e15 * h else h
        error = implicit_step(solver, slope, h) if stiff else explicit_step(solver, slope, h)
        spent += system.implicit_cost if stiff else 1.0
        order = IMPLICIT_ORDER if stiff else EXPLICIT_ORDER
        growth = 0.9 * (error + 1e-10) ** (-1 / order) if error < _DIVERGED else 0.0
        moved = error <= 1
        if moved:
            if now == 0:
                solver.first_step[0] = h * growth if error > 1e-6 else max(wanted, h * growth)
            if written < len(times) and (times[written] - start <= now + h or h == left):
                _set_curve(solver, h, stiff, out.shape[1])
                while written < len(times) and (times[written] - start <= now + h or h == left):
                    _on_curve(solver, (times[written] - start - now) / h, out[written])
                    written += 1
            largest = 0.0
            for i in range(system.table.size):
                y[i] = solver.after[i]
                largest += abs(y[i])
            if h == left or not largest < _DIVERGED:
                return ARRIVED if largest < _DIVERGED else LOST
            now += h
        h *= min(max(growth, 0.1), 6.0)
        if not (now + h > now and h > _SHORTEST * span):
            return LOST
    return EXHAUSTED


@inlined
def _set_curve(solver: Solver, h: float, stiff: bool, count: int) -> None:
    if stiff:
        implicit_curve(solver, count)
    else:
        explicit_curve(solver, h, count)


@inlined
def _on_curve(solver: Solver, share: float, out: Vector) -> None:
    for i in range(len(out)):
        value = 0.0
        for row in range(len(solver.curve) - 1, -1, -1):
            value = (value + solver.curve[row, i]) * (1 - share if row % 2 else share)
        out[i] = solver.y[i] + value
