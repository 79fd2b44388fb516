"""The L-stable Rosenbrock step Rodas5P, of order 5, for where a system is stiff.

The coefficients are from G. Steinebach, *Construction of Rosenbrock-Wanner method Rodas5P and
numerical benchmarks within the Julia Differential Equations package*, BIT 63 (2023).
Stage s solves (I / γh - J) k_s = f(y + Σ A_sj k_j) + Σ C_sj k_j / h.
"""

import math

import numpy as np

from vdv_core.arrays import Matrix
from vdv_core.engine import compilable, inlined
from vdv_core.solving.elimination import factor_row, substitute
from vdv_core.solving.system import Slope, Solver, add_gradient, error_weight

IMPLICIT_ORDER = 5
_STAGES = 8
_GAMMA = 0.21193756319429014


def _table(*rows: tuple[float, ...]) -> Matrix:
    return np.array([row + (0.0,) * (_STAGES - len(row)) for row in rows])


# fmt: off
_SIXTH = (-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256,
          0.030198172008377946)
_A = _table(
    (), (3.0,), (2.849394379747939, 0.45842242204463923),
    (-6.954028509809101, 2.489845061869568, -10.358996098473584),
    (2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641),
    _SIXTH, (*_SIXTH, 1.0), (*_SIXTH, 1.0, 1.0),
)
_C = _table(
    (), (-14.155112264123755,), (-17.97296035885952, -2.859693295451294),
    (147.12150275711716, -1.41221402718213, 71.68940251302358),
    (165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306),
    (24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125,
     -0.6610691825249471),
    (30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783,
     -19.097331116725623, -28.087943162872662),
    (37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
     -40.06618937091002, -54.66780262877968, -9.48861652309627),
)
_CURVE = _table(
    (25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
     0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493),
    (-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
     20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372),
    (11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
     -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722),
)
# fmt: on


@inlined
def implicit_step(solver: Solver, fast_slope: Slope, h: float) -> float:
    """Sets `after`, and returns its error as a share of the tolerance. Needs the tangents."""
    y, after, k, size = solver.y, solver.after, solver.stages[1:], solver.system.table.size
    _factor(solver, 1 / (_GAMMA * h))
    for stage in range(_STAGES):
        for i in range(1, size):
            total = 0.0
            for earlier in range(stage):
                total += _A[stage, earlier] * k[earlier, i]
            after[i] = y[i] + total
        fast_slope(solver.system, solver.weights, after, k[stage])
        for i in range(1, size):
            total = 0.0
            for earlier in range(stage):
                total += _C[stage, earlier] * k[earlier, i]
            k[stage, i] += total * (1 / h)
        substitute(solver.system.elimination, solver.factors, k[stage])

    last, error = k[_STAGES - 1], 0.0
    for i in range(1, size):
        after[i] += last[i]
    for i in range(1, size):
        error += error_weight(solver, i) * last[i] ** 2
    return math.sqrt(error / size)


@compilable
def implicit_curve(solver: Solver, count: int) -> None:
    """Sets `curve` for the first `count` entries, at order 4."""
    k, curve = solver.stages[1:], solver.curve
    for i in range(count):
        for row in range(len(curve)):
            curve[row, i] = 0.0
        curve[0, i] = solver.after[i] - solver.y[i]
        for stage in range(_STAGES):
            curve[1, i] += _CURVE[0, stage] * k[stage, i]
            curve[2, i] += (_CURVE[1, stage] + _CURVE[2, stage]) * k[stage, i]
            curve[3, i] -= _CURVE[2, stage] * k[stage, i]


@inlined
def _factor(solver: Solver, shift: float) -> None:
    """The LU factors of J - shift I, with the reciprocals of U's diagonal.

    There is no pivoting. A small pivot shows as a large error, and the shorter step that follows
    has a larger shift.
    """
    pattern, entries = solver.system.elimination, solver.scratch
    for i in range(solver.system.table.size):
        entries[i] = 0.0
    for turn in range(len(pattern.rows)):
        row = pattern.rows[turn]
        add_gradient(solver, len(solver.tangents) + row - 1, entries)
        entries[row] -= shift
        factor_row(pattern, row, entries, solver.factors)
