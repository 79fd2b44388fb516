"""Carries particles over a gap of any length, in a bounded number of steps."""

import math
from collections.abc import Iterator

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.flow import FlowLaw, flow_transition
from vdv_core.sampling.stepper import Stepper, flow_averages

_STIFF = 12  # the flow is this many times slower than the reactions
_FINE = 0.2  # the shortest steps, in time constants
_EXPLICIT_UP_TO = 1.0
_STEPS_PER_E_FOLD = 8
_MAX_STEPS = 64  # for each half of a gap


def gap_steps(r: FlowLaw, time: float, gap: float, rate: float, fewest: int) -> list[float]:
    """Short steps at both ends, where transients and the flow that still matters are."""
    first = last = min(_FINE / (rate + 1e-300), gap / fewest)
    coarse = min(_FINE / (r.alpha + 1e-300), gap / 4)
    if coarse > _STIFF * last:
        # Stiff: once the log's first transient is over, the states only follow the flow.
        first, last = max(first, min(coarse, time / _STEPS_PER_E_FOLD)), coarse
    return _growing(first, gap / 2) + _growing(last, gap / 2)[::-1]


def _growing(shortest: float, span: float) -> list[float]:
    if not 0 < shortest < span:
        return [span]
    scale = _STEPS_PER_E_FOLD * shortest
    e_folds = math.log1p(min(span / scale, 1e300))
    count = min(_MAX_STEPS, math.ceil(_STEPS_PER_E_FOLD * e_folds))
    edges = np.expm1(np.arange(count + 1) * (e_folds / count))
    steps: list[float] = ((edges[1:] - edges[:-1]) * (span / edges[-1])).tolist()
    return steps


def carry(
    stepper: Stepper,
    r: FlowLaw,
    x: Array,
    steps: list[float],
    rate: float,
    rng: np.random.Generator,
    flow: float,
    noise: float,
) -> Iterator[None]:
    """Moves the (states, count) particles in place, and yields after each step.

    `flow` is NaN, or a reading of F at the end of the last step whose noise has the variance
    `noise`. F is linear and Gaussian, so its path is drawn from its exact law given that reading.
    """
    normals, flows = np.empty((2, x.shape[1])), x[stepper.flow]
    for number, h in enumerate(steps, 1):
        decay, kick = flow_transition(r, h)
        offset = 0.0
        if kick > 0 and not math.isnan(flow):
            onward, spread = flow_transition(r, math.fsum(steps[number:]))
            unknown = spread * spread + noise
            total = unknown + (onward * kick) ** 2 + 1e-300
            offset = onward * kick * kick / total * (flow - r.f_set)
            decay, kick = decay * unknown / total, kick * math.sqrt(unknown / total)
        after, average = rng.standard_normal(out=normals)
        after *= kick
        after += decay * (flows - r.f_set) + (r.f_set + offset)
        flow_averages(r, h, flows, after, average)
        stepper.step(x, average, after, h, rate * h > _EXPLICIT_UP_TO)
        yield
