"""One path of the reactor's SDE (Itô). Strong order 1; order 2 without noise."""

import math

import numpy as np

from vdv_core.reactor.model import Array, fastest_rate, initial_mean, initial_variance
from vdv_core.reactor.stepping import advance, ca_map, cb_map, flow_average, flow_transition
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.sampling.brownian import BrownianPath, brownian_path
from vdv_core.scenarios.scenario import Scenario


def true(scenario: Scenario, t: Array, path: BrownianPath | None = None) -> Estimate:
    path = path or brownian_path(scenario)
    nodes = _on_grid(scenario, path)
    return Estimate(
        method="true",
        t=t,
        mean=_at_times(scenario, path, nodes, t),
        notices=_flow_notices(path.t, nodes[:, 2], t[-1]) + step_notices(scenario, path.step[-1]),
    )


def starting_point(scenario: Scenario, path: BrownianPath) -> Array:
    if scenario.start == "mean":
        return initial_mean(scenario)
    return initial_mean(scenario) + np.sqrt(initial_variance(scenario)) * path.start


def step_notices(s: Scenario, step: float) -> tuple[Notice, ...]:
    """A warning when both the flow and the reactions outrun the simulation's step."""
    if s.beta == 0 or min(s.alpha, fastest_rate(s)) * step <= 0.5:
        return ()
    template = (
        "The flow and the reactions are both faster than the simulation's step of {time}, so the "
        "simulated ripple in CA and CB is only approximate: shorten the horizon."
    )
    return (Notice("coarse-step", template, float(step)),)


def _on_grid(s: Scenario, path: BrownianPath) -> Array:
    """Coefficients for all steps at once, then recurrences on plain floats, which are fastest."""
    ca0, cb0, f0 = starting_point(s, path).tolist()
    h = path.step
    decay, spread = flow_transition(s, h)
    f = s.f_mean + _recur(f0 - s.f_mean, decay, spread * path.increment / np.sqrt(h))
    f[0] = f0
    average = flow_average(s, f[:-1], f[1:], h, path.bulge)

    value, values = ca0, [ca0]
    for a, b, c, d in zip(*(part.tolist() for part in ca_map(s, average, f[1:], h)), strict=True):
        denominator = c * value + d
        value = (a * value + b) / denominator if denominator > 0 else math.nan
        values.append(value)
    ca = np.array(values)
    cb = _recur(cb0, *cb_map(s, average, f[1:], h, ca[:-1], ca[1:]))
    return np.column_stack((ca, cb, f))


def _recur(value: float, factors: Array, terms: Array) -> Array:
    pairs = zip(factors.tolist(), terms.tolist(), strict=True)
    return np.array([value, *[value := factor * value + term for factor, term in pairs]])


def _at_times(s: Scenario, path: BrownianPath, nodes: Array, t: Array) -> Array:
    """Between nodes F is drawn from its bridge, since a straight line would lose variance."""
    index = np.searchsorted(path.t, t, side="right") - 1
    states = nodes[index]
    between = t > path.t[index]
    if not between.any():
        return states
    index, t = index[between], t[between]
    elapsed, bulge = t - path.t[index], path.bulge[index]
    ca, cb, before = nodes[index].T

    unit = s.replace(beta=1)
    decay_in, spread_in = flow_transition(unit, elapsed)
    decay_out, spread_out = flow_transition(unit, path.t[index + 1] - t)
    spread_over = np.hypot(decay_out * spread_in, spread_out)
    expected = decay_in * (before - s.f_mean)
    surprise = nodes[index + 1, 2] - s.f_mean - decay_out * expected
    f = s.f_mean + expected + decay_out * (spread_in / spread_over) ** 2 * surprise
    f += s.beta * spread_in * spread_out / spread_over * bulge

    average = flow_average(s, before, f, elapsed, bulge)
    states[between] = np.column_stack((*advance(s, ca, cb, average, f, elapsed), f))
    return states


def _flow_notices(t: Array, flow: Array, t_last: float) -> tuple[Notice, ...]:
    backwards = (flow < 0) & (t <= t_last)
    if not backwards.any():
        return ()
    share = np.diff(np.minimum(t, t_last)) @ backwards[:-1] / (t_last or 1)
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    template = (
        f"The flow is negative for {amount} of this run, first at {{time}}: "
        "the model allows that, but a real feed does not run backwards."
    )
    return (Notice("negative-flow", template, float(t[backwards.argmax()])),)
