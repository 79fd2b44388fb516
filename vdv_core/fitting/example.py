"""A simulated step test: a log from which a scenario's constants can be fitted back."""

import math
from collections.abc import Sequence

import numpy as np

from vdv_core.errors import InputError
from vdv_core.filtering.sensors import sensor_sd
from vdv_core.filtering.transport import carry, gap_steps
from vdv_core.fitting.problem.unknowns import ENERGIES
from vdv_core.logs import Log
from vdv_core.reactor.flow import flow_law, flow_transition
from vdv_core.reactor.model import RUNAWAY, model_of
from vdv_core.reactor.terms import reactor
from vdv_core.sampling.pace import relaxation_rate
from vdv_core.sampling.stepper import Stepper
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario

_FLOWS = (1.0, 2.0, 0.6, 1.6, 2.6, 1.0)  # of the usual one
_WARMER = (0.0, 4.0, -4.0, 2.0, -2.0)  # K; five levels, so that they do not move with the flow
_SETTLING = 4  # time constants at each flow
_EVERY = (6, 2, 1)  # rows between readings of CA, CB and F
_STREAM = 6  # apart from the seed's other uses
WRONG_BY = 2


def step_test(s: Scenario, rows: int = 240) -> Log:
    """It steps the set-point, and the temperature too if that matters.

    A scenario with no mean flow or next to no feed gets them from the test's inputs.
    """
    r, model = reactor(s), model_of(s)
    rate = (r.k1 + r.k2) / 2 or 1 / s.t_end
    flow = s.f_mean or max(s.v * rate, 2.5 * flow_transition(flow_law(s), s.t_end)[1])
    duration = len(_FLOWS) * _SETTLING / (flow / s.v + min(r.k1, r.k2))
    t = np.arange(rows) * float(f"{min(duration, 1e9) / rows:.2g}")
    inputs = np.full((rows, 3), np.nan)
    inputs[:, 0] = flow * np.take(_FLOWS, np.arange(rows) * len(_FLOWS) // rows)
    if s.caf < 0.1 * s.ca0:
        inputs[:, 1] = 2 * s.ca0
    if s.e1 or s.e2 or s.e3:
        warmer = np.take(_WARMER, np.arange(rows) * len(_WARMER) // rows)
        inputs[:, 2] = np.maximum(s.temp_ref + s.temp_offset + warmer, -272)

    rng, start = np.random.default_rng([s.seed, _STREAM]), model.start
    x = start[:3, None].copy()
    if s.start == "random":
        x += np.sqrt([[s.var_ca0], [s.var_cb0], [s.var_f0]]) * rng.standard_normal((3, 1))
    states = [x[:, 0].copy()]
    for row, gap in enumerate(np.diff(t).tolist()):
        law, values = flow_law(s, t[row], inputs[row, 0]), model.values_at(t[row], inputs[row])
        fastest = relaxation_rate(model, values, np.append(x, np.zeros(6))[None], gap)
        steps = gap_steps(law, t[row], gap, fastest, fewest=4)
        for _ in carry(Stepper(model, values), law, x, steps, fastest, rng, math.nan, 0.0):
            pass
        if not np.abs(x).max() < RUNAWAY:
            raise InputError(
                "The simulated step test runs away, because the flow is negative for too long: "
                "lower the noise β, or raise the mean flow.",
                "beta",
            )
        states.append(x[:, 0].copy())
    noise = rng.standard_normal((rows, 3)) * list(sensor_sd(s, None).values())
    read = np.arange(rows)[:, None] % _EVERY == 0
    return Log(t, np.where(read, np.array(states) + noise, np.nan), inputs=inputs)


def wrong_start(s: Scenario, keys: Sequence[str]) -> Scenario:
    """The scenario with each key `WRONG_BY` times too large or too small, in turn."""
    changes = {}
    for turn, key in enumerate(keys):
        low, high = PARAMETERS[key].limits
        larger = turn % 2 == 0 and key not in ENERGIES
        changes[key] = min(max(getattr(s, key) * WRONG_BY ** (1 if larger else -1), low), high)
    return s.replace(**changes, step_f=0)
