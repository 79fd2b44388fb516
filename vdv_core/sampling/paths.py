"""A batch of paths of the reactor's SDE, stepped together.

The starts, and the noise's sums over up to 61 stretches of time, come from Sobol points. The detail
within a stretch is drawn at random given that sum, and is mirrored between neighboring paths.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Vector
from vdv_core.engine import kernel
from vdv_core.reactor.flow import (
    FlowLaw,
    average_law,
    flow_average,
    flow_law,
    flow_transition,
    step_time,
)
from vdv_core.reactor.model import Model
from vdv_core.sampling.pace import fastest_rate, flow_rate
from vdv_core.sampling.sobol import DIMENSIONS, Scrambles
from vdv_core.sampling.stepper import STABLE_STEP_COST, Stepper

BATCH = 4096
_MIN_STEPS = 200
_MAX_STEPS = 8192
_STEPS_PER_E_FOLD = 40


@dataclass(frozen=True, eq=False)
class Schedule:
    """The steps' ends from time 0, and for each output time how many steps lead to it."""

    ends: Array
    done_by: list[int]
    stable: bool

    @property
    def steps(self) -> Array:
        return np.diff(self.ends, prepend=0.0)

    @property
    def cost(self) -> int:
        """The work for one path, in explicit steps."""
        return len(self.ends) * (STABLE_STEP_COST if self.stable else 1)

    @property
    def longest(self) -> float:
        return float(self.steps.max(initial=0.0))


def schedule(model: Model, t: Array) -> Schedule:
    s, alpha = model.scenario, flow_rate(model)
    # The bias goes as the step squared, so this keeps it in proportion to the sampling error.
    fineness = min(1.0, (20_000 / s.paths) ** 0.35)
    rate, usual = fastest_rate(model) + 1e-300, 1.001 * fineness * s.t_end / _MIN_STEPS
    explicit = min(usual, 0.2 * fineness / max(rate, alpha))
    stable = min(usual / 2, 0.2 * fineness / (min(rate, alpha) + 1e-300))
    stable = max(stable, s.t_end / _MAX_STEPS)
    stiff = stable > STABLE_STEP_COST * explicit
    shortest, longest = (explicit / 8, stable) if stiff else (explicit, explicit)

    change, now, ends = step_time(s), 0.0, []
    for end in np.union1d(t, [min(change, t[-1])]).tolist():
        while now < end:
            # Every transient begins at t = 0 or at the step, so steps grow with the time since.
            since = now - change if now >= change else now
            step = min(longest, max(shortest, since * fineness / _STEPS_PER_E_FOLD))
            count = math.ceil((end - now) / step)
            now = end if count == 1 else now + (end - now) / count
            ends.append(now)
    return Schedule(np.array(ends), np.searchsorted(ends, t, side="right").tolist(), stiff)


def simulate(
    model: Model,
    stepper: Stepper,
    plan: Schedule,
    count: int,
    points: Scrambles,
    random_start: bool = True,
) -> Iterator[Array]:
    """The (states, count) paths at each output time. The array is reused: copy what you keep."""
    s, n, normals = model.scenario, len(model.states), points.normals(count)
    spread = np.sqrt(model.start[model.layout.variances]) * random_start
    x = model.start[:n, None] + spread[:, None] * normals[:n]
    stretches = min(len(plan.ends), DIMENSIONS - n)
    sums = _bridge(stretches) @ normals[n : n + stretches]
    last_steps = np.linspace(0, len(plan.ends), stretches + 1).round().astype(int)[1:] - 1
    deadlines, ends = plan.ends[last_steps].tolist(), plan.ends.tolist()

    before_step, after_step, change = flow_law(s), flow_law(s, math.inf), step_time(s)
    detail, (after, average) = np.empty(count // 2 + 2), np.empty((2, count))
    now, done, stretch, deadline = 0.0, 0, -1, 0.0
    for wanted in plan.done_by:
        for end in ends[done:wanted]:
            if now == deadline:
                stretch += 1
                deadline = deadlines[stretch]
                owed = sums[stretch] * math.sqrt(deadline - now)
            r = after_step if now >= change else before_step
            points.rng.standard_normal(out=detail)
            _next_flows(r, end - now, deadline - now, x[model.flow], owed, detail, after, average)
            stepper.step(x, average, after, end - now, plan.stable)
            now = end
        done = wanted
        yield x


@functools.cache
def _bridge(stretches: int) -> Array:
    """Orthogonal: turns normals into the stretches' sums, broad features first."""
    k = np.arange(stretches)
    return np.asarray(
        2 / math.sqrt(2 * stretches + 1)
        * np.cos(np.pi * np.outer(k + 0.5, 2 * k + 1) / (2 * stretches + 1))
    )  # fmt: skip


@kernel
def _next_flows(
    r: FlowLaw,
    h: float,
    left: float,
    flow: Vector,
    owed: Vector,
    detail: Vector,
    after: Vector,
    average: Vector,
) -> None:
    """`owed` is the noise's sum over this stretch's `left` seconds, and is kept up to date."""
    for i in range(len(flow)):
        sign = 1 - 2 * (i & 1)
        # The next pair's draw is independent of this pair's, so it can serve for the average.
        after[i], average[i] = sign * detail[i >> 1], sign * detail[(i >> 1) + 1]
    decay, spread = flow_transition(r, h)
    share, gain = h / left, spread / math.sqrt(h)
    wander, law = math.sqrt(h * (1 - share)), average_law(r, h)
    for i in range(len(flow)):
        increment = share * owed[i] + wander * after[i]
        owed[i] -= increment
        after[i] = r.f_set + decay * (flow[i] - r.f_set) + gain * increment
        average[i] = flow_average(r, law, flow[i], after[i], average[i])
