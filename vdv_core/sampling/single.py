"""One path on a Brownian path's grid, and from there to any output times."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeVector
from vdv_core.engine import inlined, kernel
from vdv_core.reactor.flow import (
    FlowLaw,
    average_law,
    exprel,
    flow_average,
    flow_law,
    flow_transition,
)
from vdv_core.reactor.model import Model
from vdv_core.sampling.brownian import BrownianPath, start_normals
from vdv_core.sampling.stepper import Stepper
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Flow:
    """Rows of a step's length, F's average over it, and F at its end."""

    on_grid: Array  # for each step of the grid
    to_times: Array  # for each output time, the part of a step that leads to it
    nodes: WholeVector  # and the node from which it does


def starting_point(model: Model) -> Array:
    s, mean = model.scenario, model.start[: len(model.states)]
    if s.start == "mean":
        return mean
    spread = np.sqrt(model.start[model.layout.variances])
    return np.asarray(mean + spread * start_normals(s.seed, len(mean)))


def flow_path(s: Scenario, f0: float, path: BrownianPath, t: Array) -> Flow:
    nodes = (np.searchsorted(path.t, t, side="right") - 1).astype(np.uint32)
    r = flow_law(s)
    flow = Flow(np.empty((len(path.step), 3)), np.empty((len(t), 3)), nodes)
    _flow_on_grid(r, f0, path.step, path.increment, path.bulge, flow.on_grid)
    _flow_between(r, f0, t - path.t[nodes], nodes, path.bulge, flow.on_grid, flow.to_times)
    if s.step_f:  # F is linear, so the response to a step in the set-point adds on
        _add_step(r, s.step_f, path.t[1:] - s.step_at, flow.on_grid)
        _add_step(r, s.step_f, t - s.step_at, flow.to_times)
    return flow


def states_along(stepper: Stepper, start: Array, flow: Flow) -> Array:
    """At the output times."""
    steps, times = int(flow.nodes[-1]), len(flow.nodes)
    points, rows = np.empty((1 + steps + times, len(start))), np.arange(1 + steps + times)
    points[0] = start
    flows = np.concatenate((flow.on_grid[:steps], flow.to_times))
    stepper.follow(points, np.concatenate((rows[:steps], flow.nodes)), rows[1:], flows)
    return points[-times:].copy()


@kernel
def _flow_on_grid(
    r: FlowLaw, f: float, steps: Vector, increments: Vector, bulges: Vector, out: Matrix
) -> None:
    h, decay, gain, law = math.nan, 0.0, 0.0, (0.0, 0.0)
    for i in range(len(steps)):
        if steps[i] != h:
            h = steps[i]
            (decay, spread), law = flow_transition(r, h), average_law(r, h)
            gain = spread / math.sqrt(h)
        after = r.f_set + decay * (f - r.f_set) + gain * increments[i]
        out[i, 0], out[i, 1], out[i, 2] = h, flow_average(r, law, f, after, bulges[i]), after
        f = after


@kernel
def _flow_between(
    r: FlowLaw,
    f0: float,
    elapsed: Vector,
    nodes: WholeVector,
    bulges: Vector,
    on_grid: Matrix,
    out: Matrix,
) -> None:
    """Between nodes F is drawn from its bridge, since a straight line would lose variance."""
    for row in range(len(nodes)):
        node, h = int(nodes[row]), elapsed[row]
        average = f = before = on_grid[node - 1, 2] if node else f0
        if h > 0:
            decay_in, variance_in = _unit_transition(r, h)
            decay_out, variance_out = _unit_transition(r, on_grid[node, 0] - h)
            share = variance_in / (decay_out**2 * variance_in + variance_out)
            expected = decay_in * (before - r.f_set)
            surprise = on_grid[node, 2] - r.f_set - decay_out * expected
            f = r.f_set + expected + decay_out * share * surprise
            f += r.beta * math.sqrt(share * variance_out) * bulges[node]
            average = flow_average(r, average_law(r, h), before, f, bulges[node])
        out[row, 0], out[row, 1], out[row, 2] = h, average, f


@inlined
def _unit_transition(r: FlowLaw, h: float) -> tuple[float, float]:
    """The flow's decay over a time, and the variance that it gains for β = 1."""
    mean_decay = exprel(-r.alpha * h)
    decay = 1 - r.alpha * h * mean_decay
    return decay, h * mean_decay * (1 + decay) / 2


@kernel
def _add_step(r: FlowLaw, size: float, since: Vector, flow: Matrix) -> None:
    for i in range(len(since)):
        h, end = flow[i, 0], since[i]
        if end > 0:
            within = min(h, end)
            if within > 0:
                lag = math.exp(-r.alpha * (end - within)) * exprel(-r.alpha * within)
                flow[i, 1] += size * (1 - lag) * within / h
            flow[i, 2] -= size * math.expm1(-r.alpha * end)
