"""One path of the reactor's SDE (Itô). Strong order 1; order 2 without noise."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.inputs import fastest_rate
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.sampling.brownian import BrownianPath, brownian_path
from vdv_core.sampling.single import concentrations, flow_path, starting_point
from vdv_core.scenarios.scenario import Scenario


def true(scenario: Scenario, t: Array, path: BrownianPath | None = None) -> Estimate:
    path = path or brownian_path(scenario)
    start, flow = starting_point(scenario, path), flow_path(scenario, path, t)
    at_nodes = np.concatenate((start[2:], flow.on_grid[:, 2]))
    return Estimate(
        method="true",
        t=t,
        mean=concentrations(scenario, start, flow),
        notices=_flow_notices(path.t, at_nodes, t[-1]) + step_notices(scenario, path.step[-1]),
    )


def step_notices(s: Scenario, step: float) -> tuple[Notice, ...]:
    """A warning when both the flow and the reactions outrun the simulation's step."""
    if s.beta == 0 or s.alpha * step <= 0.5 or fastest_rate(s) * step <= 0.5:
        return ()
    template = (
        "The flow and the reactions are both faster than the simulation's step of {time}, so the "
        "simulated ripple in CA and CB is only approximate: shorten the horizon."
    )
    return (Notice("coarse-step", template, float(step)),)


def _flow_notices(t: Array, flow: Array, t_last: float) -> tuple[Notice, ...]:
    backwards = (flow < 0) & (t <= t_last)
    if not backwards.any():
        return ()
    share = (np.minimum(t[1:], t_last) - t[:-1]).dot(backwards[:-1]) / (t_last or 1)
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    template = (
        f"The flow is negative for {amount} of this run, first at {{time}}: "
        "the model allows that, but a real feed does not run backwards."
    )
    return (Notice("negative-flow", template, float(t[backwards.argmax()])),)
