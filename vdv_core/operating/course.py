"""The way of a tank without noise under one set-point, and the steady state that it comes to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import _follow as follow_through
from vdv_core.carleman.moving_center import PATH, linearized
from vdv_core.reactor.model import Model
from vdv_core.reactor.steady import NEGLIGIBLE, SteadyState, apart, levels
from vdv_core.solving.system import new_solver

_MOST_STEPS = 20_000.0
_SHARES = np.append(np.geomspace(1e-3, 0.5, 60, endpoint=False), np.linspace(0.5, 1, 40))


class Arrival(NamedTuple):
    """The steady state that is nearest in the end, and whether the tank comes to rest there."""

    point: SteadyState
    settles: bool
    t: Array
    x: Array


def course(model: Model, x: Array, flow: float, t: Array, sizes: Array, tolerance: Array) -> Array:
    """All the states at the times t. NaN from where they could not be followed.

    Each of those that react may err by its tolerance, times its value plus its size.
    """
    system = linearized(model.structure, PATH)._replace(most_steps=_MOST_STEPS)
    solver, reacting = new_solver(system, model.values), slice(1, 1 + model.flow)
    solver.y[1 : 1 + len(x)] = x
    solver.tolerance[:], solver.floor[:] = 1e-9, flow
    solver.tolerance[reacting], solver.floor[reacting] = tolerance, sizes
    out = np.full((len(t), 1 + len(x)), np.nan)
    follow_through(solver, model.constants, np.array([flow, np.nan, np.nan]), 0.0, t, out, False)
    return out[:, 1:]


def slowest_rate(poles: Array) -> float:
    """In 1/s. An oscillation that hardly fades or grows counts for a dozen periods."""
    return max(float(np.maximum(np.abs(poles.real), np.abs(poles) / 12).min()), NEGLIGIBLE / 1e6)


def arrival(model: Model, x: Array, among: Sequence[SteadyState]) -> Arrival:
    """From x, at the flow of these steady states."""
    flow, points = among[0].flow, np.array([one.x for one in among])
    rate = min(slowest_rate(one.poles) for one in among)
    if x[model.flow] != flow and model.scenario.alpha >= NEGLIGIBLE:
        rate = min(rate, model.scenario.alpha)
    else:
        x = np.append(x[: model.flow], flow)
    # Just past a fold, a tank lingers where the steady state was.
    for span in (30, 600) if any(one.stable for one in among) else (30,):
        t = span / rate * _SHARES
        path = course(model, x, flow, t, 1e-12 * levels(model), np.full(model.flow, 1e-7))
        late = np.vstack((x, path[np.isfinite(path).all(axis=1)]))[-10:]
        distances = apart(model, late[:, None], points).max(axis=0)
        if settles := bool(distances.min() < 1e-4):
            break
    return Arrival(among[distances.argmin()], settles, t, path)
