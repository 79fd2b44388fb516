"""One Brownian path for each seed, whatever the parameters, the horizon or the output times.

The path is Lévy's construction in absolute time: the increment over [0, 2^20 s] is halved again and
again, and every halving has its own place in the seed's stream. A finer grid only adds detail.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vdv_core.arrays import Array, Matrix, Vector, WholeVector
from vdv_core.engine import kernel
from vdv_core.reactor.inputs import fastest_rate
from vdv_core.scenarios.scenario import Scenario

_TOP_LEVEL = 20  # 2^20 s exceeds the longest horizon
_MIN_STEPS = 512
_MAX_STEPS = 65_536
_STEPS_PER_FLOW_TIME = 20
# Every transient begins at t = 0, so steps start small and double after this many.
_STEPS_PER_OCTAVE = 64


@dataclass(frozen=True)
class BrownianPath:
    t: Array  # (steps + 1,), from 0 to the horizon or just past it
    step: Array
    increment: Array
    bulge: Array  # a standard normal for each step: how far the path strays from its chord
    start: Array  # three standard normals, for a random start


def brownian_path(scenario: Scenario, refine: int = 0, until: float = 0.0) -> BrownianPath:
    """The seed's path on a grid that suits the scenario, halved `refine` more times.

    `until` carries it on past the horizon, and changes nothing before.
    """
    t_end = scenario.t_end
    wanted = min(t_end / _MIN_STEPS, 1 / (_STEPS_PER_FLOW_TIME * scenario.alpha + 1e-300))
    coarse = max(math.floor(math.log2(wanted)), math.ceil(math.log2(t_end / _MAX_STEPS)))
    rate = fastest_rate(scenario) + scenario.alpha + 1 / t_end
    fine = min(coarse, math.floor(-math.log2(_STEPS_PER_OCTAVE * rate)))
    return dyadic_path(scenario.seed, max(t_end, until), coarse - refine, fine - refine, refine)


@functools.lru_cache(maxsize=4)  # a drag keeps its path
def dyadic_path(seed: int, t_end: float, coarse: int, fine: int, refine: int = 0) -> BrownianPath:
    """Steps that grow from 2^fine to 2^coarse seconds."""
    octave = _STEPS_PER_OCTAVE << refine
    levels = range(_TOP_LEVEL, fine - 1, -1)
    counts = [math.ceil(t_end / 2.0**level) if level >= coarse else 2 * octave for level in levels]
    normals = _normals(seed, [4, *counts])

    steps = counts[_TOP_LEVEL - coarse] + octave * (coarse - fine)
    step, increment, bulge = pieces = np.empty((3, steps))
    room = np.empty(2 * max(counts))
    _halve(normals[3:], np.array(counts, dtype=np.uint32), coarse, octave, room, pieces)
    t = np.zeros(steps + 1)
    step.cumsum(out=t[1:])
    return BrownianPath(t, step, increment, bulge, normals[:3])


@kernel
def _halve(
    normals: Vector, counts: WholeVector, coarse: int, octave: int, room: Vector, pieces: Matrix
) -> None:
    """Fills `pieces` with each step's length, increment and bulge, from the last step back."""
    increments, bulges, unfilled = room, normals[1:], pieces.shape[1]
    increments[0] = normals[0] * 2.0 ** (_TOP_LEVEL / 2)
    for depth in range(len(counts)):
        level, count = _TOP_LEVEL - depth, int(counts[depth])
        length, reach = 2.0**level, 2.0 ** (level / 2 - 1)
        halved_again = 0 if depth == len(counts) - 1 else octave
        for i in range(count - 1, -1, -1):
            whole, bulge = increments[i], bulges[i]
            if level <= coarse and i >= halved_again:
                unfilled -= 1
                pieces[0, unfilled], pieces[1, unfilled], pieces[2, unfilled] = length, whole, bulge
            increments[2 * i] = whole / 2 + bulge * reach
            increments[2 * i + 1] = whole / 2 - bulge * reach
        bulges = bulges[count:]


def _normals(seed: int, counts: list[int]) -> Array:
    """The first `counts[i]` normals of the i-th stretch of the seed's stream, joined.

    Made from raw bits, which NumPy keeps the same in every release, unlike its normals.
    """
    bits, raw = np.random.PCG64(seed), []
    for count in counts:
        raw.append(bits.random_raw(count))
        bits.advance(0x9E3779B97F4A7C15F39CC0605CEDC835 - count)  # the golden ratio of its period
    normals: Array = ndtri(((np.concatenate(raw) >> 12) + 0.5) * 2.0**-52)
    return normals
