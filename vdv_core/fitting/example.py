"""Simulated experiments: logs from which a scenario's constants can be fitted back."""

import math
from collections.abc import Sequence

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.sensors import sensor_sd
from vdv_core.filtering.transport import carry, gap_steps
from vdv_core.fitting.plant_settings import decay_rates
from vdv_core.fitting.problem.keys import is_closed
from vdv_core.logs import About, Log
from vdv_core.reactor.flow import flow_law, flow_transition
from vdv_core.reactor.model import model_of
from vdv_core.reactor.structure import FEED
from vdv_core.sampling.pace import relaxation_rate
from vdv_core.sampling.stepper import Stepper
from vdv_core.scenarios.scenario import Scenario

_FLOWS = (1.0, 2.0, 0.6, 1.6, 2.6, 1.0)  # of the usual one
_WARMER = (0.0, 4.0, -4.0, 2.0, -2.0)  # K; five levels, so that they do not move with the flow
_BATCHES = (-10.0, 0.0, 10.0)  # K
_SETTLING = 4  # time constants at each flow
_SAMPLES = 15  # of a batch
_STREAM = 6  # apart from the seed's other uses
WRONG_BY = 2


def example_logs(s: Scenario, rows: int = 240) -> list[Log]:
    """A step test. Of a closed vessel a batch, or one at each of three temperatures."""
    rng = np.random.default_rng([s.seed, _STREAM])
    if not is_closed(s):
        return [_step_test(s, rows, rng)]
    t = s.t_end * np.linspace(0, 1, _SAMPLES) ** 1.5
    logs, is_warmed = [], s.feels_temperature and s.energy_balance == "off"
    for warmer in _BATCHES if is_warmed else (math.nan,):
        inputs = np.full((len(t), 3), np.nan)
        inputs[:, 2] = np.maximum(s.temp_ref + s.temp_offset + warmer, -272)
        readings = _readings(s, t, inputs, rng)
        readings[:, -1] = np.nan
        about = About(label=f"{inputs[0, 2]:g} °C" * is_warmed)
        logs.append(Log(t, readings, inputs=inputs, sensors=s.states, about=about))
    return logs


def _step_test(s: Scenario, rows: int, rng: np.random.Generator) -> Log:
    """It steps the set-point, and the temperature too if that matters.

    A scenario with no mean flow or next to no feed gets them from the test's inputs.
    """
    model, rates = model_of(s), decay_rates(s, 0.0)
    rate = float(rates.mean()) if len(rates) else 1 / s.t_end
    flow = s.f_mean or max(s.v * rate, 2.5 * flow_transition(flow_law(s), s.t_end)[1])
    duration = len(_FLOWS) * _SETTLING / (flow / s.v + (rates.min() if len(rates) else 0))
    t: Array = np.arange(rows, dtype=float) * float(f"{min(duration, 1e9) / rows:.2g}")
    inputs = np.full((rows, 3), np.nan)
    inputs[:, 0] = flow * np.take(_FLOWS, np.arange(rows) * len(_FLOWS) // rows)
    if not any(s[f"feed.{name}"] >= 0.1 * model.start[0] for name in s.network.species):
        inputs[:, FEED - 1] = 2 * model.start[0]
    if s.feels_temperature and s.energy_balance == "off":
        warmer = np.take(_WARMER, np.arange(rows) * len(_WARMER) // rows)
        inputs[:, 2] = np.maximum(s.temp_ref + s.temp_offset + warmer, -272)
    # Rows between readings: the first species is analyzed seldom, and the others more often.
    every = [6, *(2 if state in s.network.species else 1 for state in s.states[1:])]
    readings = np.where(np.arange(rows)[:, None] % every == 0, _readings(s, t, inputs, rng), np.nan)
    return Log(t, readings, inputs=inputs, sensors=s.states)


def _readings(s: Scenario, t: Array, inputs: Array, rng: np.random.Generator) -> Array:
    model, n = model_of(s), len(s.states)
    x = model.start[:n, None].copy()
    if s.start == "random":
        x += np.sqrt(model.start[model.layout.variances, None]) * rng.standard_normal((n, 1))
    states, no_spread = [x[:, 0].copy()], np.zeros(len(model.start) - n)
    for row, gap in enumerate(np.diff(t).tolist()):
        law, values = flow_law(s, t[row], inputs[row, 0]), model.values_at(t[row], inputs[row])
        fastest = relaxation_rate(model, values, np.append(x, no_spread)[None], gap)
        steps = gap_steps(law, t[row], gap, fastest, fewest=4)
        for _ in carry(Stepper(model, values), law, x, steps, fastest, rng, math.nan, 0.0):
            pass
        if not np.abs(x).max() < model.runaway:
            why = "the flow is negative for too long: lower the noise β, or raise the mean flow"
            raise InputError(
                f"The simulated experiment runs away{f', because {why}' * bool(s.beta)}.", "beta"
            )
        states.append(x[:, 0].copy())
    noise = rng.standard_normal((len(t), n)) * list(sensor_sd(s, None).values())
    readings: Array = np.array(states) + noise
    return readings


def wrong_start(s: Scenario, keys: Sequence[str]) -> Scenario:
    """The scenario with each key `WRONG_BY` times too large or too small, in turn."""
    changes = {}
    for turn, key in enumerate(key for key in keys if key in s.keys and s.get(key)):
        low, high = s.keys[key].limits
        larger = turn % 2 == 0 and s.keys[key].table != "energy"
        changes[key] = min(max(s[key] * WRONG_BY ** (1 if larger else -1), low), high)
    return s.replace(**changes, step_f=0)
