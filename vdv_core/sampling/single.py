"""One path on a Brownian path's grid, and from there to any output times."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Matrix, Vector, WholeVector
from vdv_core.engine import inlined, kernel
from vdv_core.reactor.inputs import reactor
from vdv_core.reactor.model import Reactor, exprel, flow_transition, initial_mean, initial_variance
from vdv_core.reactor.stepping import average_law, flow_average, stable_step
from vdv_core.sampling.brownian import BrownianPath
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Flow:
    """Rows of a step's length, F's average over it, and F at its end."""

    on_grid: Array  # for each step of the grid
    to_times: Array  # for each output time, the part of a step that leads to it
    nodes: WholeVector  # and the node from which it does


def starting_point(s: Scenario, path: BrownianPath) -> Array:
    if s.start == "mean":
        return initial_mean(s)
    return initial_mean(s) + np.sqrt(initial_variance(s)) * path.start


def flow_path(s: Scenario, path: BrownianPath, t: Array) -> Flow:
    nodes = (np.searchsorted(path.t, t, side="right") - 1).astype(np.uint32)
    r, f0 = reactor(s), starting_point(s, path)[2]
    flow = Flow(np.empty((len(path.step), 3)), np.empty((len(t), 3)), nodes)
    _flow_on_grid(r, f0, path.step, path.increment, path.bulge, flow.on_grid)
    _flow_between(r, f0, t - path.t[nodes], nodes, path.bulge, flow.on_grid, flow.to_times)
    if s.step_f:  # F is linear, so the response to a step in the set-point adds on
        _add_step(r, s.step_f, path.t[1:] - s.step_at, flow.on_grid)
        _add_step(r, s.step_f, t - s.step_at, flow.to_times)
    return flow


def concentrations(s: Scenario, start: Array, flow: Flow) -> Array:
    """CA, CB and F at the output times."""
    at_nodes, states = np.empty((len(flow.on_grid) + 1, 2)), flow.to_times.copy()
    at_nodes[0] = start[:2]
    _react(reactor(s), flow.on_grid, flow.to_times, flow.nodes, at_nodes, states)
    return states


@kernel
def _flow_on_grid(
    r: Reactor, f: float, steps: Vector, increments: Vector, bulges: Vector, out: Matrix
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
    r: Reactor,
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
def _unit_transition(r: Reactor, h: float) -> tuple[float, float]:
    """The flow's decay over a time, and the variance that it gains for β = 1."""
    mean_decay = exprel(-r.alpha * h)
    decay = 1 - r.alpha * h * mean_decay
    return decay, h * mean_decay * (1 + decay) / 2


@kernel
def _add_step(r: Reactor, size: float, since: Vector, flow: Matrix) -> None:
    for i in range(len(since)):
        h, end = flow[i, 0], since[i]
        if end > 0:
            within = min(h, end)
            if within > 0:
                lag = math.exp(-r.alpha * (end - within)) * exprel(-r.alpha * within)
                flow[i, 1] += size * (1 - lag) * within / h
            flow[i, 2] -= size * math.expm1(-r.alpha * end)


@kernel
def _react(
    r: Reactor, on_grid: Matrix, to_times: Matrix, nodes: WholeVector, at_nodes: Matrix, out: Matrix
) -> None:
    for i in range(nodes[-1]):
        at_nodes[i + 1, 0], at_nodes[i + 1, 1] = _stepped(r, at_nodes[i], on_grid[i])
    for row in range(len(nodes)):
        out[row, 0], out[row, 1] = _stepped(r, at_nodes[nodes[row]], to_times[row])


@inlined
def _stepped(r: Reactor, start: Vector, flow: Vector) -> tuple[float, float]:
    if flow[0] == 0:
        return start[0], start[1]
    return stable_step(r, start[0], start[1], flow[1], flow[2], flow[0])
