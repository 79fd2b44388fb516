"""How a steady state answers a step in the flow, in the reactor and in its linear model."""

from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.operating.course import arrival, course, slowest_rate
from vdv_core.operating.transfer import Transfer, octaves, transfer, unit_step
from vdv_core.reactor.model import Model
from vdv_core.reactor.steady import SteadyState, levels, steady_states

STEP = 0.1
STEP_LIMITS = (-0.99, 10.0)
_POINTS = 300
_TIGHTEST = 3e-14  # nearer to rounding, a solver's steps would stall


@dataclass(frozen=True, eq=False)
class StepResponse:
    """Changes of the state at the times `t` in s, after the flow changes by `size` of itself.

    `reactor` ends early if it could not be followed, and `linear` if it runs away. `end` is where
    the reactor settles, if it does, and `final` is the change there.
    """

    size: float
    t: Array
    reactor: Array
    linear: Array
    end: SteadyState | None
    final: float


def step_response(
    model: Model, point: SteadyState, state: int, g: Transfer, size: float = STEP
) -> StepResponse:
    """`g` is the state's transfer function at the point."""
    if not STEP_LIMITS[0] <= size <= STEP_LIMITS[1]:
        raise ValueError(f"A step must be a share of the flow within {STEP_LIMITS}.")
    flow, volume = point.flow * (1 + size), model.scenario.v
    start = np.append(point.x[: model.flow], flow)
    end, poles, last = _ending(model, start, state) if size else (point, g.poles, 0.0)
    poles = np.append(g.poles, poles)
    last = max(last, 7 / slowest_rate(poles))
    # Geometric, or a brief dip would be missed.
    first = 0.05 / max(np.abs(poles).max(), g.zeros.real.max(initial=0), 1 / last)
    swings = end is None or np.iscomplex(poles).any()
    times = octaves(first, last, 100 if swings else max(8, int(_POINTS / np.log2(last / first))))
    t = np.append(0.0, times)
    linear = np.append(0.0, unit_step(g, times)) * (size * point.flow / volume)
    reactor = _changes(model, start, end, t)[:, state] if size and g.leading else 0 * t
    reactor = reactor[np.isfinite(reactor)]
    in_sight = np.abs(linear) <= (np.inf if point.stable else 1.5 * np.abs(reactor).max())
    linear = linear[np.logical_and.accumulate(in_sight & np.isfinite(linear))]
    final = float(end.x[state] - point.x[state]) if end else np.nan
    return StepResponse(size, t, reactor, linear if len(linear) else t[:1], end, final)


def _ending(model: Model, start: Array, state: int) -> tuple[SteadyState | None, Array, float]:
    """Where the tank settles, the poles that show on the way, and a time by which it is there."""
    among = steady_states(model, start[model.flow])
    if not among:
        return None, np.array([-start[model.flow] / model.scenario.v]), 0.0
    if model.is_built_in:  # it has one steady state, and goes straight there
        return among[0], among[0].poles, 0.0
    end, settles, t, x = arrival(model, start, among)
    poles = transfer(end, state, model.scenario.v).poles
    if not settles:
        return None, poles, 20 / slowest_rate(poles)
    left = np.abs(x[:, state] - end.x[state])
    return end, poles, 1.5 * t[left > 0.01 * left.max() + 1e-6 * abs(end.x[state])].max(initial=0)


def _changes(model: Model, start: Array, end: SteadyState | None, t: Array) -> Array:
    """The tolerance follows the size of the change, which may be far below that of the state."""
    m = model.flow
    before, after = np.abs(start[:m]), np.abs((end.x if end else start)[:m])
    sizes = np.where(after > 0, np.minimum(before, after), before) + 1e-60 * levels(model)
    sizes[model.constants.species :] = levels(model)[model.constants.species :]
    shares = np.minimum(np.abs(after - before) / sizes, 1) if end else np.full(m, 100.0)
    # Fast equilibria leave too much rounding in the slopes for the tightest.
    for least in (_TIGHTEST, 1e-9, 1e-6):
        x = course(model, start, start[m], t, sizes, np.maximum(1e-10 * shares, least))
        if np.isfinite(x).all():
            break
    return x - start
