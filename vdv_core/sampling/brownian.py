"""One Brownian path for each seed, whatever the parameters, the horizon or the output times.

The path is Lévy's construction in absolute time: the increment over [0, 2^20 s] is halved again and
again, and every halving has its own place in the seed's stream. A finer grid only adds detail.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from vdv_core.reactor.model import Array, fastest_rate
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


def brownian_path(scenario: Scenario, refine: int = 0) -> BrownianPath:
    """The seed's path on a grid that suits the scenario, halved `refine` more times."""
    t_end = scenario.t_end
    wanted = min(t_end / _MIN_STEPS, 1 / (_STEPS_PER_FLOW_TIME * scenario.alpha + 1e-300))
    coarse = max(math.floor(math.log2(wanted)), math.ceil(math.log2(t_end / _MAX_STEPS)))
    rate = fastest_rate(scenario) + scenario.alpha + 1 / t_end
    fine = min(coarse, math.floor(-math.log2(_STEPS_PER_OCTAVE * rate)))
    return dyadic_path(scenario.seed, t_end, coarse - refine, fine - refine, refine)


def dyadic_path(seed: int, t_end: float, coarse: int, fine: int, refine: int = 0) -> BrownianPath:
    """Steps that grow from 2^fine to 2^coarse seconds."""
    octave = _STEPS_PER_OCTAVE << refine
    levels = range(_TOP_LEVEL, fine - 1, -1)
    counts = [math.ceil(t_end / 2.0**level) if level >= coarse else 2 * octave for level in levels]
    normals = _normals(seed, [4, *counts])

    increments, used = normals[3:4] * 2.0 ** (_TOP_LEVEL / 2), 4
    pieces = []
    for level, count in zip(levels, counts, strict=True):
        increments, bulge = increments[:count], normals[used : used + count]
        used += count
        if level <= coarse:
            skip = 0 if level == fine else octave
            pieces.append((np.full(count - skip, 2.0**level), increments[skip:], bulge[skip:]))
        middle, halves = increments / 2, np.empty(2 * count)
        offset = bulge * 2.0 ** (level / 2 - 1)
        halves[::2], halves[1::2] = middle + offset, middle - offset
        increments = halves

    step, increment, bulge = (np.concatenate(part) for part in zip(*pieces[::-1], strict=True))
    t = np.concatenate(([0.0], np.cumsum(step)))
    return BrownianPath(t, step, increment, bulge, normals[:3])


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
