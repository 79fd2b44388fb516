"""The inputs that a filter worked with, and where each came from."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.result import Filtered
from vdv_core.reactor.flow import step_time
from vdv_core.reactor.model import model_of
from vdv_core.reactor.structure import FEED
from vdv_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class KnownInput:
    curve: Array  # times, and the value that holds from each
    logged_from: float | None  # before then, or throughout if None, the value is the scenario's


def known_inputs(s: Scenario, filtered: Filtered, end: float) -> list[KnownInput]:
    """The set-point, the feed and the temperature, from the first row to `end`."""
    assert filtered.inputs is not None
    t = np.union1d(filtered.t, [min(step_time(s), end), end])
    logged = filtered.inputs[np.searchsorted(filtered.t, t, side="right") - 1]
    own: tuple[Array | float, ...] = (
        s.f_mean + s.step_f * (t >= s.step_at),
        model_of(s).values[FEED],
        s.temp_ref + s.temp_offset,
    )
    inputs = []
    for column, fallback in zip(logged.T, own, strict=True):
        given = ~np.isnan(column)
        values = np.where(given, column, fallback)
        changes = np.diff(values, prepend=math.inf) != 0
        kept = changes | np.append(changes[1:], True)  # both ends of each level
        since = float(t[given.argmax()]) if given.any() else None
        inputs.append(KnownInput(np.array([t[kept], values[kept]]), since))
    return inputs
