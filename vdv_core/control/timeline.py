"""The steps of a run, among whose ends are all moves, readings and output times."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.control.loop import Loop
from vdv_core.sampling.pace import fastest_rate
from vdv_core.sampling.stepper import STABLE_STEP_COST

_FEWEST_STEPS = 100
_MOST_ROWS = 1000
_STEP = 0.25  # in time constants
_SAME = 1e-11  # of the horizon


@dataclass(frozen=True, eq=False)
class Timeline:
    """`t` are the steps' ends, from 0. The others are places in `t`."""

    t: Array
    moves: Indices
    readings: Indices  # what each move's reading tells of
    outputs: Indices
    upset: int
    stable: bool  # whether the steps are long against the reactions


def move_times(loop: Loop) -> Array:
    t_end = loop.plant.t_end
    return (loop.period * np.arange(t_end / loop.period + 1e-9)).clip(max=t_end)


def usual_times(loop: Loop) -> Array:
    """Each move and the horizon; with times between if moves are few, and thinned if many."""
    t_end, periods = loop.plant.t_end, loop.plant.t_end / loop.period
    gap = loop.period * math.ceil(periods / _MOST_ROWS) / math.ceil(_FEWEST_STEPS / periods)
    return np.append(gap * np.arange(math.ceil(t_end / gap - 1e-6)), t_end)


def timeline(loop: Loop, outputs: Array) -> Timeline:
    s, moves = loop.plant, move_times(loop)
    rate = _rate(loop.model) + loop.f_max / s.v
    # The flow is exact at any step, but the reactions should see its lag after a move.
    usual = min(s.t_end / _FEWEST_STEPS, max(_STEP / s.alpha, loop.period / 4))
    stable = usual / 2 > STABLE_STEP_COST * _STEP / rate
    longest = usual / 2 if stable else min(usual, _STEP / rate)

    readings, upset = np.maximum(moves - loop.delay, 0), min(s.step_at, s.t_end)
    marks = np.unique(np.concatenate((moves, readings, outputs, [upset, s.t_end])))
    marks = marks[np.diff(marks, prepend=-math.inf) > _SAME * s.t_end]
    before = np.append(0, np.ceil(np.diff(marks) / longest * (1 - 1e-9)).cumsum())
    t = np.interp(np.arange(before[-1] + 1), before, marks)

    def places(times: Array) -> Indices:
        return np.searchsorted(t, times + _SAME * s.t_end / 4, side="right") - 1

    return Timeline(
        t, places(moves), places(readings), places(outputs), int(places(np.array(upset))), stable
    )


_rate = functools.lru_cache(maxsize=16)(fastest_rate)
