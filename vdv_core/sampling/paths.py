"""A batch of paths of the reactor's SDE, stepped together, in mirrored (antithetic) pairs.

F moves by its exact transition. CA and CB take Heun steps (weak order 2) where those are
affordable, and otherwise the steps of `stepping`, which are stable at any length.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vdv_core.reactor.model import Array, fastest_rate, initial_mean, initial_variance
from vdv_core.reactor.stepping import advance, flow_average, flow_transition
from vdv_core.scenarios.scenario import Scenario

BATCH = 4096
STABLE_STEP_COST = 12  # in Heun steps
_MIN_STEPS = 400
_MAX_STEPS = 8192
_STEPS_PER_E_FOLD = 40


@dataclass(frozen=True)
class Schedule:
    """For each output time, the steps that lead to it from the one before."""

    steps: list[list[float]]
    stable: bool

    @property
    def cost(self) -> int:
        """The work for one path, in Heun steps."""
        return sum(map(len, self.steps)) * (STABLE_STEP_COST if self.stable else 1)

    @property
    def longest(self) -> float:
        return max(max(steps, default=0.0) for steps in self.steps)


def schedule(s: Scenario, t: Array) -> Schedule:
    # The bias goes as the step squared, so this keeps it in proportion to the sampling error.
    fineness = min(1.0, (20_000 / s.paths) ** 0.25)
    rate, usual = fastest_rate(s) + 1e-300, fineness * s.t_end / _MIN_STEPS
    heun = min(usual * 1.001, 0.04 * fineness / max(rate, s.alpha / 2))
    stable = min(usual * 1.001, 0.2 * fineness / (min(rate, s.alpha) + 1e-300))
    stable = max(stable, s.t_end / _MAX_STEPS)
    if stable <= STABLE_STEP_COST * heun:
        return Schedule(_steps(t, heun, heun, fineness), stable=False)
    return Schedule(_steps(t, heun / 2, stable, fineness), stable=True)


def _steps(t: Array, shortest: float, longest: float, fineness: float) -> list[list[float]]:
    """Every transient begins at t = 0, so steps grow with the time that has passed."""
    now, all_steps = 0.0, []
    for end in t.tolist():
        steps = []
        while now < end:
            step = min(longest, max(shortest, now * fineness / _STEPS_PER_E_FOLD))
            count = math.ceil((end - now) / step)
            if step == longest or count == 1:
                steps += [(end - now) / count] * count
                break
            steps.append(step)
            now += step
        now = end
        all_steps.append(steps)
    return all_steps


def simulate(
    s: Scenario, plan: Schedule, count: int, rng: np.random.Generator, random_start: bool = True
) -> Iterator[Array]:
    """The (3, count) states at each output time. Path i + ⌈count / 2⌉ mirrors path i.

    The array is reused: copy what you keep.
    """
    half, normals = (count + 1) // 2, np.empty(count)

    def draw() -> Array:
        rng.standard_normal(out=normals[:half])
        np.negative(normals[: count - half], out=normals[half:])
        return normals

    spread = np.sqrt(initial_variance(s)) * random_start
    x = np.array([mean + sd * draw() for mean, sd in zip(initial_mean(s), spread, strict=True)])
    ca, cb, f = x
    known_step = math.nan
    for steps in plan.steps:
        for h in steps:
            if h != known_step:
                known_step, (decay, kick) = h, flow_transition(s, h)
            after = decay * f + (1 - decay) * s.f_mean + kick * draw()
            if plan.stable:
                x[:2] = advance(s, ca, cb, flow_average(s, f, after, h, draw()), after, h)
            else:
                heun_step(s, ca, cb, f + after, h)
            f[:] = after
        yield x


def heun_step(s: Scenario, ca: Array, cb: Array, flow_sum: Array, h: float) -> None:
    """Moves CA and CB in place. `flow_sum` is F at the step's start plus F at its end."""
    washed = flow_sum * (h / 2 / s.v)
    keep_a, keep_b, feed = (1 - s.k1 * h) - washed, (1 - s.k2 * h) - washed, washed * s.caf
    a, b = ca, cb
    for _ in range(2):  # Heun's is the average of the start and two Euler steps
        b = keep_b * b
        b += s.k1 * h * a
        a = (keep_a - s.k3 * h * a) * a
        a += feed
    for state, twice_stepped in ((ca, a), (cb, b)):
        state += twice_stepped
        state *= 0.5
