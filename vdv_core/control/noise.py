"""All that is random in a run, drawn before it so that every controller meets the same.

The flow is linear in its noise and in its set-point, so the two parts are made apart and added.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array
from vdv_core.control.timeline import Timeline
from vdv_core.reactor.flow import FlowLaw, flow_transition
from vdv_core.reactor.model import Model
from vdv_core.sampling.brownian import brownian_path
from vdv_core.sampling.single import flow_path, starting_point
from vdv_core.sampling.stepper import flow_averages


class Noise(NamedTuple):
    """Each has a column for each path."""

    start: Array  # (states, paths)
    flow: Array  # its random part, at each step's end
    average: Array  # and over each step
    analyzer: Array  # a standard normal for each move
    meter: Array

    def of(self, paths: Array | slice) -> "Noise":
        return Noise(*(part[:, paths] for part in self))  # type: ignore[index]


def seeds_own(model: Model, steps: Timeline) -> Noise:
    """One path, with the start and the flow's noise of the method `true`."""
    s, path = model.scenario, brownian_path(model)
    flow = flow_path(replace(s, f_mean=0), 0.0, path, steps.t)
    passed = np.append(0, (flow.on_grid[:, 0] * flow.on_grid[:, 1]).cumsum())[flow.nodes]
    passed += flow.to_times[:, 0] * flow.to_times[:, 1]
    sensors = np.random.default_rng([s.seed, 0]).standard_normal((len(steps.moves), 2)).T
    parts = (
        starting_point(model),
        flow.to_times[1:, 2],
        np.diff(passed) / np.diff(steps.t),
        *sensors,
    )
    return Noise(*(part[:, None] for part in parts))


def drawn(model: Model, steps: Timeline, batch: int, count: int) -> Noise:
    """Independent paths, whose starts are drawn too."""
    s, n = model.scenario, len(model.states)
    rng, law = np.random.default_rng([s.seed, 1 + batch]), FlowLaw(s.alpha, s.beta, 0.0)
    spread = np.sqrt(model.start[model.layout.variances])
    start = model.start[:n, None] + spread[:, None] * rng.standard_normal((n, count))
    flow, average = rng.standard_normal((2, len(steps.t) - 1, count))
    before = np.zeros(count)
    for h, after, mean in zip(np.diff(steps.t).tolist(), flow, average, strict=True):
        decay, kick = flow_transition(law, h)
        after *= kick
        after += decay * before
        flow_averages(law, h, before, after, mean)
        before = after
    return Noise(start, flow, average, *rng.standard_normal((2, len(steps.moves), count)))
