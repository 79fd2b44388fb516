"""Runs many paths of the reactor side by side, each under its own copy of a controller."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import exprel

from vdv_core.arrays import Array
from vdv_core.carleman.following import rough_path
from vdv_core.carleman.series import typical_sizes
from vdv_core.control.loop import Loop
from vdv_core.control.noise import Noise
from vdv_core.control.timeline import Timeline
from vdv_core.reactor.model import Model
from vdv_core.sampling.stepper import Stepper


class Controller(Protocol):
    failures: int  # moves that it could not work out as it should

    def move(self, reading: Array, flow: Array) -> Array:
        """Each path's next set-point, from the analyzer's reading and the flow meter's."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Each has the paths last. NaN from where a path ran away."""

    states: Array  # (outputs, states, paths)
    controlled: Array  # at each step's end
    set_points: Array  # from each move on
    failures: int


def simulate(
    loop: Loop,
    steps: Timeline,
    noise: Noise,
    controller: Controller,
    progress: Callable[[float], object] | None = None,
) -> Trace:
    s, model, place = loop.plant, loop.model, loop.place
    x, t = np.array(noise.start, order="C"), steps.t
    states = np.empty((len(steps.outputs), *x.shape))
    controlled, set_points = (np.empty((len(rows), x.shape[1])) for rows in (t, steps.moves))
    rows: dict[int, list[int]] = {}
    for row, end in enumerate(steps.outputs.tolist()):
        rows.setdefault(end, []).append(row)
    states[rows.get(0, [])], controlled[0] = x, x[place]

    # What is left of the gap between the flow and a new set-point: at a step's end, and over it.
    lengths, moved = np.diff(t), t[steps.moves]
    since = t[:-1] - moved[np.searchsorted(moved, t[:-1], side="right") - 1]
    left = np.exp(-s.alpha * (since + lengths))[:, None]
    left_over = (np.exp(-s.alpha * since) * exprel(-s.alpha * lengths))[:, None]
    stepper = Stepper(model, sizes=_sizes(model))
    upset = Stepper(model, _upset(model, loop.upset), _sizes(model)) if loop.upset else stepper
    bounds, hs = [*steps.moves.tolist(), len(lengths)], lengths.tolist()
    steered, u = x[-1].copy(), np.full(x.shape[1], min(max(s.f_mean, loop.f_min), loop.f_max))

    with np.errstate(all="ignore"):  # paths that run away are counted
        for k, then in enumerate(steps.readings.tolist()):
            first, stop, seen = bounds[k], bounds[k + 1], controlled[then]
            spread = np.hypot(loop.sd, loop.sd_rel * seen) if loop.sd_rel else loop.sd
            reading = seen + spread * noise.analyzer[k]
            wanted = controller.move(reading, x[-1] + s.sd_f * noise.meter[k])
            set_points[k] = u = np.where(np.isnan(wanted), u, wanted)
            gap = steered - u
            after = noise.flow[first:stop] + (u + left[first:stop] * gap)
            average = noise.average[first:stop] + (u + left_over[first:stop] * gap)
            for i, step in enumerate(range(first, stop)):
                own = upset if step >= steps.upset else stepper
                own.step(x, average[i], after[i], hs[step], steps.stable)
                controlled[step + 1] = x[place]
                for row in rows.get(step + 1, ()):
                    states[row] = x
            steered = u + left[stop - 1] * gap
            if progress:
                progress(stop / len(hs))
        gone = np.logical_or.accumulate(~(np.abs(controlled) < model.runaway))
    controlled[gone] = np.nan
    controlled[-1, ~(np.abs(x[:-1]) < model.runaway).all(axis=0)] = np.nan
    return Trace(states, controlled, set_points, controller.failures)


@functools.lru_cache(maxsize=16)
def _sizes(model: Model) -> Array:
    return typical_sizes(model, rough_path(model))


def _upset(model: Model, share: float) -> Array:
    values = model.values.copy()
    values[[model.structure.slots[f"feed.{x}"] for x in model.structure.network.species]] *= (
        1 + share
    )
    return values
