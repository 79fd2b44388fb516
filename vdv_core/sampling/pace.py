"""How fast a reactor moves, which sets the steps of its paths."""

import math

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import rough_path
from vdv_core.reactor import van_de_vusse
from vdv_core.reactor.flow import flow_law, flow_transition
from vdv_core.reactor.model import Model
from vdv_core.reactor.structure import SET_POINT, VOLUME


def fastest_rate(model: Model) -> float:
    """The `relaxation_rate` of the whole run."""
    s = model.scenario
    values = model.values_at(math.inf if s.step_f > 0 else -math.inf)
    gaussians = model.start[None] if model.is_built_in else rough_path(model)
    return relaxation_rate(model, values, gaussians, s.t_end)


def relaxation_rate(model: Model, values: Array, gaussians: Array, duration: float) -> float:
    """An upper estimate of the rates at which the states relax near these Gaussians, in 1/s."""
    law = flow_law(model.scenario, set_point=values[SET_POINT])
    if model.is_built_in:
        kinetics = van_de_vusse.kinetics(values)
        return van_de_vusse.relaxation_rate(kinetics, law, gaussians[0], duration)
    mean, flow = gaussians[:, : len(model.states)], model.flow
    spread = np.sqrt(np.abs(gaussians[:, model.layout.variances]))
    points = np.vstack((mean, mean + 2 * spread))
    points[:, flow] = 0.0
    jacobians = model.jacobian(points, values)[:, :, :flow]
    rates = np.abs(np.linalg.eigvals(jacobians[np.isfinite(jacobians).all(axis=(1, 2))]))
    flush = max(abs(mean[0, flow]), law.f_set)
    flush += 3 * max(spread[0, flow], flow_transition(law, duration)[1])
    return float(rates.max(initial=0) + flush / values[VOLUME])


def flow_rate(model: Model) -> float:
    """α, unless the flow never moves. The built-in reactor's seeds rest on α even then."""
    s = model.scenario
    return s.alpha if model.is_built_in or s.beta or s.var_f0 or s.step_f or s.f0 != s.f_mean else 0
