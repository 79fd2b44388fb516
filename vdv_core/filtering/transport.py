"""Carries particles over a gap of any length, in a bounded number of steps."""

import math
from collections.abc import Iterator

import numpy as np

from vdv_core.reactor.model import Array
from vdv_core.reactor.stepping import advance, flow_average, flow_transition
from vdv_core.sampling.paths import STABLE_STEP_COST
from vdv_core.scenarios.scenario import Scenario

_FINE = 0.2  # the shortest steps, in time constants
_EXPLICIT_UP_TO = 1.0
_STEPS_PER_E_FOLD = 8
_MAX_STEPS = 64  # for each half of a gap


def gap_steps(s: Scenario, time: float, gap: float, rate: float, fewest: int) -> list[float]:
    """Short steps at both ends, where transients and the flow that still matters are."""
    first = last = min(_FINE / (rate + 1e-300), gap / fewest)
    coarse = min(_FINE / (s.alpha + 1e-300), gap / 4)
    if coarse > STABLE_STEP_COST * last:
        # Stiff: once the log's first transient is over, CA and CB only follow the flow.
        first, last = max(first, min(coarse, time / _STEPS_PER_E_FOLD)), coarse
    return _growing(first, gap / 2) + _growing(last, gap / 2)[::-1]


def _growing(shortest: float, span: float) -> list[float]:
    if span <= shortest or not shortest:
        return [span]
    scale = _STEPS_PER_E_FOLD * shortest
    e_folds = math.log1p(min(span / scale, 1e300))
    count = min(_MAX_STEPS, math.ceil(_STEPS_PER_E_FOLD * e_folds))
    edges = np.expm1(np.linspace(0, e_folds, count + 1))
    steps: list[float] = np.diff(edges / edges[-1] * span).tolist()
    return steps


def carry(
    s: Scenario,
    x: Array,
    steps: list[float],
    rate: float,
    rng: np.random.Generator,
    flow: float,
    noise: float,
) -> Iterator[None]:
    """Moves the (3, count) particles in place, and yields after each step.

    `flow` is NaN, or a reading of F at the end of the last step whose noise has the variance
    `noise`. F is linear and Gaussian, so its path is drawn from its exact law given that reading.
    """
    ca, cb, f = x
    for number, h in enumerate(steps, 1):
        decay, kick = flow_transition(s, h)
        after = s.f_mean + decay * (f - s.f_mean)
        if kick > 0 and not math.isnan(flow):
            onward, spread = flow_transition(s, math.fsum(steps[number:]))
            unknown = spread**2 + noise
            total = unknown + (onward * kick) ** 2 + 1e-300
            after += onward * kick**2 / total * (flow - s.f_mean - onward * (after - s.f_mean))
            kick = kick * np.sqrt(unknown / total)
        normals = rng.standard_normal((2, len(f)))
        after += kick * normals[0]
        average = flow_average(s, f, after, h, normals[1])
        if rate * h <= _EXPLICIT_UP_TO:
            _runge_kutta(s, x[:2], average, h)
        else:
            x[:2] = advance(s, ca, cb, average, after, h)
        f[:] = after
        yield


def _runge_kutta(s: Scenario, c: Array, flow: Array, h: float) -> None:
    """Moves CA and CB in place, at order 4: precise readings leave bands below Heun's bias."""
    dilution = flow / s.v
    feed, loss = dilution * s.caf, dilution + np.array([[s.k1], [s.k2]])
    stage, change = c, np.zeros_like(c)
    for weight, ahead in ((1 / 6, 1 / 2), (1 / 3, 1 / 2), (1 / 3, 1), (1 / 6, 0)):
        decline = loss * stage
        decline[0] += s.k3 * stage[0] ** 2 - feed
        decline[1] -= s.k1 * stage[0]
        change -= weight * h * decline
        if ahead:
            stage = c - ahead * h * decline
    c += change
