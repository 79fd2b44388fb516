"""The sizes that the logs themselves suggest. The scenario may be thousands of times off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.sensors import roughness
from vdv_core.filtering.sweep import Rows
from vdv_core.reactor.model import RUNAWAY
from vdv_core.scenarios.parameters import GAS_CONSTANT, ZERO_CELSIUS
from vdv_core.scenarios.scenario import Scenario

STATES, STATE_NAMES, VARIANCES = ("ca", "cb", "f"), ("CA", "CB", "F"), [3, 6, 8]
WARMER = 1.0  # K between a log's temperatures, for an activation energy to show


@dataclass(frozen=True, eq=False)
class Scales:
    span: float  # of the longest log, in s
    spacing: float  # a short gap between readings
    counts: Array  # of each sensor's readings
    levels: Array  # of CA, CB and F; never 0
    roughness: Array  # how much each sensor's readings jump about; never 0
    flow: float  # typical, and 0 in a batch
    flow_is_logged: bool  # by readings, or by a set-point
    flow_scatter: float  # about its set-point
    temperatures: tuple[float, float]  # the lowest and the highest, in °C
    warmth: float  # k at the mean temperature is k · exp(e · warmth)


def scales_of(s: Scenario, logs: Sequence[Rows]) -> Scales:
    readings, inputs = (np.vstack([log[part] for log in logs]) for part in (1, 2))
    series = [column[~np.isnan(column)] for column in readings.T]
    span = max(max(float(log.t[-1]) for log in logs) or s.t_end, 1e-9)
    gaps = np.concatenate([np.diff(log.t[~np.isnan(log.readings).all(axis=1)]) for log in logs])
    set_point = np.nan_to_num(inputs[:, 0], nan=s.f_mean)
    flow = abs(float(np.median(series[2]) if len(series[2]) else set_point.mean()))

    ca, cb, f = (float(np.quantile(np.abs(values), 0.9)) if len(values) else 0 for values in series)
    ca = ca or 2 * cb or s.ca0 or s.caf or 1.0
    levels = np.clip([ca, cb or ca / 2, f or flow or s.v / span], 1e-20, RUNAWAY)
    astray = (readings[:, 2] - (set_point if not np.isnan(inputs[:, 0]).all() else flow)) ** 2
    temperature = np.nan_to_num(inputs[:, 2], nan=s.temp_ref + s.temp_offset)
    coldness = float(np.mean(1 / (temperature + ZERO_CELSIUS)))
    return Scales(
        span=span,
        spacing=float(np.quantile(gaps[gaps > 0], 0.2)) if gaps.any() else span,
        counts=np.array([len(values) for values in series]),
        levels=levels,
        roughness=np.array([roughness(*pair) for pair in zip(series, levels, strict=True)]),
        flow=flow,
        flow_is_logged=bool(len(series[2])) or not np.isnan(inputs[:, 0]).all(),
        flow_scatter=math.sqrt(np.nanmedian(astray) / 0.45) if len(series[2]) else 0.1 * levels[2],
        temperatures=(float(temperature.min()), float(temperature.max())),
        warmth=(1 / (s.temp_ref + ZERO_CELSIUS) - coldness) / GAS_CONSTANT,
    )
