"""One path of the reactor's SDE (Itô). Its steps have strong order 1."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.model import Model
from vdv_core.results.diagnostics import solver_notices
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.sampling.brownian import BrownianPath, brownian_path
from vdv_core.sampling.pace import fastest_rate
from vdv_core.sampling.single import flow_path, starting_point, states_along
from vdv_core.sampling.stepper import Stepper


def true(model: Model, t: Array, path: BrownianPath | None = None) -> Estimate:
    path, start, stepper = path or brownian_path(model), starting_point(model), Stepper(model)
    flow = flow_path(model.scenario, start[model.flow], path, t)
    mean = states_along(stepper, start, flow)
    at_nodes = np.concatenate((start[model.flow :], flow.on_grid[:, 2]))
    notices = _flow_notices(path.t, at_nodes, t[-1]) + step_notices(model, path.step[-1])
    if stepper.undefined:
        notices += solver_notices("The true path", t, mean, lambda: stepper.undefined)
    return Estimate(method="true", t=t, mean=mean, notices=notices, states=model.states)


def step_notices(model: Model, step: float) -> tuple[Notice, ...]:
    """A warning when both the flow and the reactions outrun the simulation's step."""
    s = model.scenario
    if s.beta == 0 or s.alpha * step <= 0.5 or fastest_rate(model) * step <= 0.5:
        return ()
    template = (
        "The flow and the reactions are both faster than the simulation's step of {time}, so the "
        "simulated ripple is only approximate: shorten the horizon."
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
