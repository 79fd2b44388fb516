"""A Gaussian's update by one reading."""

import math

from vdv_core.arrays import Matrix, Vector
from vdv_core.engine import compilable, inlined, kernel
from vdv_core.filtering.sensors import READING_ORDER, innovation, is_exact
from vdv_core.reactor.model import RUNAWAY, Gaussian

# For a state i, the other two, j and k, and the places of Pii, Pij, Pik, Pjj, Pjk and Pkk.
_PLACES = ((1, 2, 3, 4, 5, 6, 7, 8), (0, 2, 6, 4, 7, 3, 5, 8), (0, 1, 8, 5, 7, 3, 4, 6))


@inlined
def is_lost(x: Gaussian) -> bool:
    rest = x[2] + x[3] + x[4] + x[5] + x[6] + x[7] + x[8]
    return not (abs(x[0]) < RUNAWAY and abs(x[1]) < RUNAWAY and abs(rest) < 1e100)


@inlined
def update(x: Gaussian, i: int, reading: float, noise: float, gate: float) -> tuple[float, float]:
    """Conditions x, in place, on a reading of state i whose noise has the variance `noise`.

    Returns the standardized innovation, NaN if the reading cannot be met, and its variance. A
    reading beyond `gate` deviations leaves x as it is.
    """
    variance = max(x[_PLACES[i][2]], 0.0) + noise
    z = innovation(reading, x[i], variance)
    if is_exact(x[i], variance):
        return z, 0.0
    if not abs(z) > gate:
        _shrink(x, i, reading, noise / variance)
    return z, variance


@kernel
def take_readings(x: Vector, readings: Vector, noise: Vector, innovations: Vector) -> None:
    for i in READING_ORDER:
        if not math.isnan(readings[i]):
            innovations[i] = update(x, i, readings[i], noise[i], math.inf)[0]


@kernel
def make_all_semidefinite(gaussians: Matrix) -> None:
    for row in range(len(gaussians)):
        make_semidefinite(gaussians[row])


@inlined
def make_semidefinite(x: Gaussian) -> None:
    """Takes off what the solver's error has left beyond a positive semidefinite P."""
    _shrink(x, 2, x[2], 1.0)


@compilable
def _shrink(x: Gaussian, i: int, target: float, kept: float) -> None:
    """Keeps a share of state i's variance and of its distance from `target`. The rest follow.

    P is split into the part that state i explains and the part that it does not, and only the first
    is scaled. Both are semidefinite, so their sum is too, even for an exact reading. The bounds
    below bind only on a singular P, by the solver's error; nothing is ever added to P.
    """
    j, k, ii, ij, ik, jj, jk, kk = _PLACES[i]
    p, pjj, pkk = x[ii], x[jj], x[kk]
    gain_j, gain_k = (x[ij] / p, x[ik] / p) if p > 0 else (0.0, 0.0)
    rest_j, rest_k = pjj - gain_j * x[ij], pkk - gain_k * x[ik]
    if rest_j < 0:
        rest_j, gain_j = 0.0, math.copysign(math.sqrt(pjj / p), gain_j) if pjj > 0 else 0.0
    if rest_k < 0:
        rest_k, gain_k = 0.0, math.copysign(math.sqrt(pkk / p), gain_k) if pkk > 0 else 0.0
    shared = x[jk] - gain_j * gain_k * p
    bound = math.sqrt(rest_j) * math.sqrt(rest_k)
    if abs(shared) > bound:
        shared = math.copysign(bound, shared)

    p = p * kept if p > 0 else 0.0
    shift = (target - x[i]) * (1 - kept)
    x[i] = x[i] + shift if kept else target
    x[j] += gain_j * shift
    x[k] += gain_k * shift
    x[ii], x[ij], x[ik] = p, gain_j * p, gain_k * p
    x[jj] = rest_j + gain_j * gain_j * p
    x[jk] = shared + gain_j * gain_k * p
    x[kk] = rest_k + gain_k * gain_k * p
