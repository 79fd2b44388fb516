"""What is worth dragging through. It suits the reactor, and rests while the loop's sliders move."""

import functools
import math

import numpy as np

from vdv_core.control.aim import curve
from vdv_core.control.defaults import loop_of
from vdv_core.errors import InputError
from vdv_core.scenarios.scenario import Scenario


@functools.lru_cache(maxsize=16)
def slider_ranges(plant: Scenario, state: str) -> dict[str, tuple[float, float]]:
    try:
        usual = loop_of(plant.replace(**{"control.state": state}))
    except InputError:  # only the stated keys make a loop of it
        return {}
    lines, flow, time = (
        curve(usual.model, usual.f_min, usual.f_max),
        plant.f_mean,
        usual.response_time,
    )
    levels = np.concatenate([[usual.target], *(one.x[:, usual.place] for one in lines)])
    low, high = float(levels.min()), float(levels.max())
    margin = usual.margins.gain if usual.margins else 0
    strongest = usual.kc * 2 * (margin if 1 < margin < math.inf else 4)
    return {
        "control.target": (low if low > high / 5 else min(low, 0), high + (high - low) / 10),
        "control.kc": (min(strongest, 0), max(strongest, 0)),
        "control.ti": (time / 10, time * 20),
        "control.period": (usual.period / 10, usual.period * 10),
        f"delay.{state}": (0, 2 * time),
        "control.move_cost": (usual.move_cost / 100, usual.move_cost * 100),
        "control.f_min": (flow / 100, flow),
        "control.f_max": (flow, flow * 20),
        "control.tolerance": (usual.tolerance / 30, usual.tolerance * 5),
    }
