"""One Brownian path for each seed, whatever the parameters, the horizon or the output times.

The path is Lévy's construction in absolute time: the increment over [0, 2^20 s] is halved again and
again, and every halving has its own place in the seed's stream. A finer grid only adds detail.
A horizon past those 12 days has another path, which is made likewise from 2^32 s.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vdv_core.arrays import Array, Matrix, Vector, WholeVector
from vdv_core.engine import kernel
from vdv_core.reactor.model import Model
from vdv_core.sampling.pace import fastest_rate, flow_rate

_TOP_LEVELS = (20, 32)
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


def brownian_path(model: Model, refine: int = 0, until: float = 0.0) -> BrownianPath:
    """The seed's path on a grid that suits the scenario, halved `refine` more times.

    `until` carries it on past the horizon, and changes nothing before.
    """
    t_end, alpha = model.scenario.t_end, flow_rate(model)
    wanted = min(t_end / _MIN_STEPS, 1 / (_STEPS_PER_FLOW_TIME * alpha + 1e-300))
    coarse = max(math.floor(math.log2(wanted)), math.ceil(math.log2(t_end / _MAX_STEPS)))
    rate = fastest_rate(model) + alpha + 1 / t_end
    fine = min(coarse, math.floor(-math.log2(_STEPS_PER_OCTAVE * rate)))
    end = max(t_end, until)
    return dyadic_path(model.scenario.seed, end, coarse - refine, fine - refine, refine)


@functools.lru_cache(maxsize=4)  # a drag keeps its path
def dyadic_path(seed: int, t_end: float, coarse: int, fine: int, refine: int = 0) -> BrownianPath:
    """Steps that grow from 2^fine to 2^coarse seconds."""
    octave, top = _STEPS_PER_OCTAVE << refine, _TOP_LEVELS[int(t_end > 2.0 ** _TOP_LEVELS[0])]
    levels = range(top, fine - 1, -1)
    counts = [math.ceil(t_end / 2.0**level) if level >= coarse else 2 * octave for level in levels]
    normals = _normals(seed, [4, *counts])

    steps = counts[top - coarse] + octave * (coarse - fine)
    step, increment, bulge = pieces = np.empty((3, steps))
    room = np.empty(2 * max(counts))
    _halve(normals[3:], np.array(counts, dtype=np.uint32), top, coarse, octave, room, pieces)
    t = np.zeros(steps + 1)
    step.cumsum(out=t[1:])
    return BrownianPath(t, step, increment, bulge)


def start_normals(seed: int, states: int) -> Array:
    """For a random start, with the flow's last. The first three lead the path's own stream."""
    own = _normals(seed, [3])
    if states > 3:
        own = np.insert(own, 2, _normals(seed + 2**32, [states - 3]))
    return own if states > 2 else own[::2]


@kernel
def _halve(
    normals: Vector,
    counts: WholeVector,
    top: int,
    coarse: int,
    octave: int,
    room: Vector,
    pieces: Matrix,
) -> None:
    """Fills `pieces` with each step's length, increment and bulge, from the last step back."""
    increments, bulges, unfilled = room, normals[1:], pieces.shape[1]
    increments[0] = normals[0] * 2.0 ** (top / 2)
    for depth in range(len(counts)):
        level, count = top - depth, int(counts[depth])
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
