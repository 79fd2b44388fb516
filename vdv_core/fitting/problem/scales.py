"""The sizes that the logs themselves suggest. The scenario may be thousands of times off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.sensors import roughness
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.problem.chemistry import reactants
from vdv_core.fitting.problem.keys import is_a_presets
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.parameters import LARGEST, warmth
from vdv_core.scenarios.scenario import Scenario

WARMER = 1.0  # K between a log's temperatures, for an activation energy to show
_MOST_DIGITS = 12
_DEGREES = 10.0  # the least level of a temperature


@dataclass(frozen=True, eq=False)
class Scales:
    """The tables go by sensor, and every state counts as one."""

    span: float  # of the longest log, in s
    spacing: float  # a short gap between readings
    counts: dict[str, int]
    levels: dict[str, float]  # never 0
    roughness: dict[str, float]  # how much the readings jump about; never 0
    read: tuple[str, ...]  # the states that have readings
    flow: float  # typical, and 0 in a batch
    flow_is_logged: bool  # by readings, or by a set-point
    flow_scatter: float  # about its set-point
    flow_varies: bool  # by a good share of itself
    temperatures: tuple[float, float]  # the lowest and the highest, in °C
    temperature: float  # their mean

    def gain(self, s: Scenario, energy: float) -> float:
        """A constant at the logs' mean temperature, over that at `temp_ref`."""
        return math.exp(max(-50, min(energy * warmth(s.temp_ref, self.temperature), 50)))


def scales_of(s: Scenario, sensors: Sequence[str], logs: Sequence[Rows]) -> Scales:
    readings, inputs = (np.vstack([log[part] for log in logs]) for part in (1, 2))
    series = {x: column[~np.isnan(column)] for x, column in zip(sensors, readings.T, strict=True)}
    span = max(max(float(log.t[-1]) for log in logs) or s.t_end, 1e-9)
    gaps = np.concatenate([np.diff(log.t[~np.isnan(log.readings).all(axis=1)]) for log in logs])
    flows, set_point = series["f"], np.nan_to_num(inputs[:, 0], nan=s.f_mean)
    has_set_point = not np.isnan(inputs[:, 0]).all()
    flow = abs(float(np.median(flows) if len(flows) else set_point.mean()))
    astray = (readings[:, sensors.index("f")] - (set_point if has_set_point else flow)) ** 2
    levels = _levels(s, series, flow or s.v / span)
    temperatures = _temperatures(s, series, inputs[:, 2])
    moves = set_point if has_set_point or not len(flows) else np.quantile(flows, (0.1, 0.9))
    return Scales(
        span=span,
        spacing=float(np.quantile(gaps[gaps > 0], 0.2)) if gaps.any() else span,
        counts={sensor: len(values) for sensor, values in series.items()},
        levels=levels,
        roughness={sensor: roughness(values, levels[sensor]) for sensor, values in series.items()},
        read=tuple(x for x in s.states if len(series[x]) or len(series.get(LAB + x, ()))),
        flow=flow,
        flow_is_logged=bool(len(flows)) or has_set_point,
        flow_scatter=math.sqrt(np.nanmedian(astray) / 0.45) if len(flows) else 0.1 * levels["f"],
        flow_varies=bool(max(np.ptp(moves), abs(s.step_f)) > 0.2 * flow),
        temperatures=(float(temperatures.min()), float(temperatures.max())),
        temperature=float(temperatures.mean()),
    )


def _levels(s: Scenario, series: dict[str, Array], flow: float) -> dict[str, float]:
    seen = {x: float(np.quantile(np.abs(own), 0.9)) for x, own in series.items() if len(own)}
    seen = {x: seen.get(x) or seen.get(LAB + x, 0.0) for x in s.states}
    keys = {x: (f"initial.{x}", f"feed.{x}") for x in s.network.species}
    largest = max(seen[x] for x in keys)
    usual = largest or max(s[key] for pair in keys.values() for key in pair) or 1.0
    for name, pair in keys.items():
        if not seen[name]:  # a stated amount may be a catalyst's, far below all that is read
            stated = [s[key] for key in pair if s.reactions and not is_a_presets(s, key)]
            share = 0.5 if name not in reactants(s.network) else 2 if largest else 1
            seen[name] = max(stated, default=share * usual)
    seen["f"] = seen["f"] or flow
    for name in s.states[len(keys) : -1]:
        seen[name] = max(seen[name], _DEGREES)
    return {x: min(max(seen[x.removeprefix(LAB)], 1e-20), LARGEST) for x in series}


def _temperatures(s: Scenario, series: dict[str, Array], logged: Array) -> Array:
    if "T" not in series:
        return np.nan_to_num(logged, nan=s.temp_ref + s.temp_offset)
    if len(series["T"]):  # without the noise's own extremes
        return np.quantile(series["T"], np.linspace(0.1, 0.9, 9)).clip(-272)
    start = s.get("initial.T")
    return np.array([s.temp_ref if start is None else start])


def last_digits(values: Array, level: float) -> Array:
    """The worth of each one's last digit, if all are rounded to so many decimals or figures."""
    sizes = 10.0 ** np.floor(np.log10(np.where(values, np.abs(values), 1e-100)))
    found = np.zeros(len(values))
    for unit in (10.0 ** math.floor(math.log10(level)), sizes):
        for digits in range(2, _MOST_DIGITS):
            counts = values / (step := unit * 10.0**-digits)
            if np.abs(counts - counts.round()).max() < 1e-3:
                found = np.maximum(found, step)
                break
    return found
