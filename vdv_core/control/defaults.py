"""From a scenario to a `Loop`: what is not stated is worked out from the reactor."""

import functools
import math
from dataclasses import replace

import numpy as np

from vdv_core.control.aim import aim_at, resting_point
from vdv_core.control.loop import Loop
from vdv_core.control.margins import Response, response_at
from vdv_core.errors import InputError
from vdv_core.filtering.sensors import sensor_sd
from vdv_core.reactor.model import Model, model_of
from vdv_core.reactor.steady import SteadyState, steady_near
from vdv_core.results.states import label, unit
from vdv_core.scenarios.files import scenario_from
from vdv_core.scenarios.scenario import Scenario

MOST_PERIODS = 100_000
# Of the mean flow: the usual target is the steady value at the first of these that suits.
_FLOWS = (1.2, 1 / 1.2, 1.5, 1 / 1.5, 0.5)
_FIRM = 0.15  # the flow has a firm hold where 1% more of it moves the state by this many %
_DEGREES = 40.0  # what a temperature's changes count against, as a species' do against its level
LONG_HORIZON = 50  # a longer one is slow, and must be asked for
_PEAKS = (1.4, 1.6, 2, 3, 5, 10)  # the usual PI's peak sensitivity is the first that can be had


def controlled_state(s: Scenario) -> str:
    """As stated, or else the first product that is not fed."""
    made = [x for one in s.network.reactions for x, change in one.changes.items() if change > 0]
    made.sort(key=lambda name: s[f"feed.{name}"] > 0)
    return s.control_state or (*made, *s.network.species)[0]


def why_no_loop(s: Scenario) -> InputError | None:
    if not s.f_mean:
        vessel = "has no steady flow" if s.beta or s.f0 else "is a closed vessel"
        return InputError(
            f"This reactor {vessel} (f_mean is 0), and the loops work by moving the flow. "
            "Give it a mean flow and a feed, or start from the preset doyle.",
            "f_mean",
        )
    if not s.alpha:
        text = "With alpha = 0 the flow never follows its set-point, so no loop can move it."
        return InputError(text, "alpha")
    return None


@functools.lru_cache(maxsize=16)
def loop_of(s: Scenario) -> Loop:
    def stated(name: str, usual: float) -> float:
        return usual if (value := s.get(f"control.{name}")) is None else float(value)

    if error := why_no_loop(s):
        raise error
    t_end, state, plant = s["t_end"], controlled_state(s), _plant(s)
    model, place = model_of(plant), s.states.index(state)
    f_max = stated("f_max", tidy(2 * max(s.f_mean, s.get("control.f_min") or 0), 2))
    f_min = stated("f_min", tidy(min(s.f_mean, f_max / 2) / 5, 2))
    if f_min >= f_max:
        text = f"control.f_min must be below control.f_max, which is {f_max:g} L/s, not {f_min:g}."
        raise InputError(text, "control.f_min")

    rest = resting_point(model, min(max(s.f_mean, f_min), f_max))
    response_time = float(1 / (np.abs(rest.poles.real).min() + 1e-12) + 1 / s.alpha)
    period = stated("period", _round_down(max(min(response_time / 4, t_end / 12), t_end / 2000)))
    if t_end / period > MOST_PERIODS:
        raise InputError(
            f"A run has at most {MOST_PERIODS:,} periods, and this would have "
            f"{t_end / period:,.0f}: lengthen control.period, or shorten t_end.",
            "control.period",
        )
    target = stated("target", _usual_target(model, rest, place, f_min, f_max))
    aim, delay = aim_at(model, place, target, f_min, f_max), s[f"delay.{state}"]
    point = aim.point if aim.reached else rest
    response = response_at(point, place, s.alpha, period, delay)
    size = _DEGREES if unit(state) == "°C" else abs(target) or float(rest.x[place])
    # Near a peak the steady gain vanishes, so the hold is judged at the frequency where it is best.
    hold = float(np.abs(response.plant).max()) * s.f_mean
    if not hold > 1e-9 * size + 1e-30:
        raise InputError(
            f"The flow has no effect on {label(state, s.states)} here, so no loop can hold it at a "
            "target. Choose another control.state, or check the feed.",
            "control.state",
        )
    kc, ti = _usual_pi(response, response_time, s.get("control.ti"))
    loop = Loop(
        plant=plant,
        state=state,
        target=target,
        period=period,
        f_min=f_min,
        f_max=f_max,
        kc=stated("kc", kc),
        ti=ti,
        horizon=min(max(math.ceil(2.5 * response_time / period), 5), 30),
        # A move then costs as much as the error that it can cause.
        move_cost=stated("move_cost", tidy((hold / (abs(target) or size)) ** 2, 1)),
        upset=s["control.upset"],
        tolerance=stated("tolerance", tidy(0.05 * size, 1)),
        delay=delay,
        sd=sensor_sd(s, None, point.x[None])[state],
        sd_rel=s[f"sd_rel.{state}"],
        response_time=response_time,
    )
    needed = math.ceil(1.5 * loop.shortest_horizon)
    usual = max(loop.horizon, min(needed, LONG_HORIZON))
    return replace(loop, horizon=int(stated("horizon", usual)))


def tidy(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def integral_times(period: float, response_time: float) -> tuple[float, float]:
    """The shortest and the longest that are worth trying."""
    return min(period, response_time / 8), 20 * (response_time + period)


def _plant(s: Scenario) -> Scenario:
    """The controller moves the set-point, and knows the constants and its sensors' biases."""
    values = s.to_dict().items()
    kept = {key: x for key, x in values if not key.startswith(("control.", "delay.", "bias."))}
    return scenario_from(kept | {"step_f": 0, "covariance": ""})


def _round_down(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return tidy(max(x * decade for x in (1, 2, 5) if x * decade <= value * (1 + 1e-6)), 1)


@functools.lru_cache(maxsize=16)
def _usual_target(model: Model, rest: SteadyState, place: int, f_min: float, f_max: float) -> float:
    """A small step to a stable steady state that is clear of any peak."""

    def firmness(p: SteadyState) -> float:
        size = _DEGREES if unit(model.states[place]) == "°C" else p.x[place] + 1e-300
        onward = np.sign((p.x[place] - rest.x[place]) * (p.flow - rest.flow))
        return min(float(onward * p.gain[place] * p.flow / size), _FIRM)

    flows = [rest.flow * x for x in _FLOWS if f_min < rest.flow * x < f_max]
    near = (steady_near(model, rest.x, flow) for flow in flows or [(f_min + f_max) / 2])
    best = max((p for p in near if p and p.stable), key=firmness, default=rest)
    level, step = float(best.x[place]), abs(best.x[place] - rest.x[place])
    return tidy(level, 3 if step > 0.02 * abs(level) else 5)


@functools.lru_cache(maxsize=32)
def _usual_pi(response: Response, response_time: float, ti: float | None) -> tuple[float, float]:
    """Åström and Hägglund's rule: the most integral action that a bound on sensitivity allows."""
    spread = np.geomspace(*integral_times(response.period, response_time), 19)
    times = [tidy(x, 2) for x in spread] if ti is None else [ti]
    for peak in _PEAKS:
        if found := [(gains[1], x) for x in times if (gains := response.gains_within(x, peak))]:
            kc, best = max(found, key=lambda pi: abs(pi[0]) / (pi[1] or 1))
            return tidy(kc, 3), best
    # No PI holds this point, and its margins will say so.
    gain = math.copysign(np.abs(response.plant).max(), response.plant[0].real)
    return tidy(0.5 / gain, 3), tidy(response_time, 2) if ti is None else ti
