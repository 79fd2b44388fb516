"""The PI with the least integral error whose peak sensitivity is at most 1.6.

The error is the scenario's own: nonlinear, within the limits, with its upset and its noise. The
bound gives each integral time a range of gains, and a grid over both is narrowed around its best.
"""

from dataclasses import replace

import numpy as np

from vdv_core.control.defaults import integral_times, tidy
from vdv_core.control.loop import Loop
from vdv_core.control.noise import drawn
from vdv_core.control.pi import Pi
from vdv_core.control.scores import integral_errors
from vdv_core.control.simulation import simulate
from vdv_core.control.timeline import timeline
from vdv_core.errors import InputError
from vdv_core.results.estimate import Progress

PEAK_SENSITIVITY = 1.6
_SPARE = 0.998  # of that bound, for rounding the result
_GRIDS = ((17, 5), (7, 5), (7, 5), (5, 3))  # integral times and gains, in each round
_PATHS = 200  # for each PI, and the same for all
_MOST_NUMBERS = 4_000_000
_TRIAL_UPSET = -0.05


def tuned(loop: Loop, progress: Progress | None = None) -> Loop:
    if not loop.aim.reached:
        text = "A PI cannot be tuned for a target that no flow within the limits reaches."
        raise InputError(text, "control.target")
    model, trial = loop.model, loop
    is_random = bool(model.is_random(model.start) or loop.sd or loop.sd_rel)
    at_rest = np.allclose(model.start[: len(model.states)], loop.aim.point.x, rtol=1e-3)
    if at_rest and not (is_random or loop.upset):  # every PI would have no error at all
        trial = replace(loop, plant=loop.plant.replace(step_at=0), upset=_TRIAL_UPSET)
    steps = timeline(trial, np.empty(0))
    width = max(_MOST_NUMBERS // len(steps.t), 1)
    paths = min(_PATHS, max(width // 20, 8)) if is_random else 1
    noise = drawn(trial.model, steps, 2**31, paths)  # not the paths that it will be scored on

    def errors(settings: list[tuple[float, float]]) -> list[float]:
        kc, ti = np.repeat(settings, paths, axis=0).T
        own = noise.of(np.tile(np.arange(paths), len(settings)))
        trace = simulate(trial, steps, own, Pi(trial, len(kc), kc, ti))
        each = integral_errors(trial, steps, trace)
        worst = 1e3 * (abs(loop.target) + 1) * loop.plant.t_end  # for a path that ran away
        return list(np.nan_to_num(each, nan=worst).reshape(-1, paths).mean(axis=1))

    bounds = np.array([np.log(integral_times(loop.period, loop.response_time)), (0.02, 1.0)])
    box = bounds
    tried: dict[tuple[float, float], tuple[float, tuple[float, float]]] = {}  # error, place in box
    for turn, shape in enumerate(_GRIDS):
        grid = {}
        for log_ti in np.linspace(box[0, 0], box[0, 1], shape[0]):
            ti = tidy(np.exp(log_ti), 3)
            if gains := loop.response.gains_within(ti, _SPARE * PEAK_SENSITIVITY):
                for share in np.linspace(box[1, 0], box[1, 1], shape[1]):
                    grid[tidy(gains[0] + share * (gains[1] - gains[0]), 4), ti] = (log_ti, share)
        settings, at_once = list(grid), max(width // paths, 1)
        for first in range(0, len(settings), at_once):
            some = settings[first : first + at_once]
            tried |= {pi: (error, grid[pi]) for pi, error in zip(some, errors(some), strict=True)}
            if progress:
                progress((turn + (first + len(some)) / len(settings)) / len(_GRIDS))
        if not tried:
            raise InputError(
                f"No PI has a peak sensitivity of {PEAK_SENSITIVITY} or less at this target. "
                "Shorten the analyzer's period or delay, or choose another target.",
                "control.target",
            )
        best = min(tried, key=lambda pi: tried[pi])
        reach = np.ptp(box, axis=1) / (np.array(shape) - 1)
        box = (np.array(tried[best][1]) + np.outer((-1, 1), reach)).clip(*bounds.T).T
    return replace(loop, kc=best[0], ti=best[1])
