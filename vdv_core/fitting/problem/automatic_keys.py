"""What logs call for, when none of the plant's constants is known."""

from collections.abc import Collection, Sequence

import numpy as np

from vdv_core.fitting.problem.chemistry import dimension, felt_states, is_felt, reactants
from vdv_core.fitting.problem.keys import fittable, is_a_presets
from vdv_core.fitting.problem.runs import Run
from vdv_core.fitting.problem.scales import WARMER, Scales
from vdv_core.reactor.model import structure_of
from vdv_core.reactor.structure import FEED
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.parameters import PARAMETERS, Parameter
from vdv_core.scenarios.scenario import Scenario

_ABOVE_ZERO = 0.05  # of a species' level
_FEWEST_LAB_READINGS = 3


def automatic_keys(
    s: Scenario,
    runs: Sequence[Run],
    scales: Scales,
    known: Collection[str],
    stated: Collection[str],
) -> list[str]:
    """All that the logs can show, but for a volume, feeds and a batch's starts that were typed in.

    `known` and `stated` are dotted keys.
    """
    kinds = ("v", "feed", *["initial"] * (not scales.flow))

    def was_typed(row: Parameter) -> bool:
        is_own = row.dotted in stated or not is_a_presets(s, row.key)
        return (row.table or row.key) in kinds and is_own

    keys = showing_keys(s, runs, scales, known)
    is_typed = s.reactions and s.filter_start != "log"
    return [key for key in keys if not (is_typed and was_typed(s.keys[key]))]


def showing_keys(
    s: Scenario, runs: Sequence[Run], scales: Scales, known: Collection[str]
) -> list[str]:
    """All that the logs can show and do not give. A volume that is no preset's counts as known."""
    lacks_set_point, lacks_feed = (
        any(np.isnan(r.rows.inputs[-1, i]) for r in runs) for i in (0, 1)
    )
    felt, put_in = felt_states(s, scales.read), reactants(s.network)

    def is_wanted(row: Parameter) -> bool:
        match row.table or row.key:
            case "constants":
                return row.of in s.network.rate_constants or s.get(row.key) is None
            case "energy":
                rate = s.keys[f"constants.{row.of}"]
                is_off = rate.dotted in known and not s.get(rate.key)
                is_number = (size := dimension(s, rate)) and not size.time
                return bool(np.ptp(scales.temperatures) > WARMER and not (is_off or is_number))
            case "feed":
                is_logged = row.dotted == logged_feed(s) and not lacks_feed
                return bool(scales.flow and not is_logged and (row.of in put_in or s[row.key]))
            case "v":
                return bool(scales.flow_is_logged and scales.flow and is_a_presets(s, "v"))
            case "alpha" | "beta" | "f_mean":
                return "f" in scales.read and (row.key != "f_mean" or lacks_set_point)
            case "initial" if row.of not in s.network.species:
                return row.of != "f" or "f" in scales.read
            case "initial":
                is_there = scales.flow or row.of in put_in or s[row.key]
                return bool(is_there or starts_above_zero(s, row.of, runs, scales))
            case "bias":
                counts = (scales.counts.get(sensor, 0) for sensor in (row.of, LAB + row.of))
                return min(counts) >= _FEWEST_LAB_READINGS
        return s.get(row.key) is None

    rows = {key: s.keys[key] for key in fittable(s, scales.read)}
    return [
        key
        for key, row in rows.items()
        if row.dotted not in known and is_felt(s, row, felt) and is_wanted(row)
    ]


def logged_feed(s: Scenario) -> str:
    """The dotted key of the feed that a log may give."""
    return list(structure_of(s).slots)[FEED]


def starts_above_zero(s: Scenario, species: str, runs: Sequence[Run], scales: Scales) -> bool:
    """Whether any run has readings of it at time zero that are clearly not zero."""
    for t, readings, *_ in (run.rows for run in runs):
        first = readings[t == 0, s.states.index(species)]
        if np.nansum(first) > np.isfinite(first).sum() * _ABOVE_ZERO * scales.levels[species]:
            return True
    return False


def automatic_reference(s: Scenario, scales: Scales, fitted: Collection[str]) -> float:
    """`temp_ref` amid the logs' temperatures, if it is the default and every rate is fitted."""
    coldest, hottest = scales.temperatures
    rates = (f"constants.{name}" for name in s.network.rate_constants)
    is_free = all(key in fitted or not s.get(key) for key in rates)
    is_default = s.temp_ref == Scenario.temp_ref and not s.temp_offset
    if not (is_free and is_default) or coldest <= s.temp_ref <= hottest:
        return s.temp_ref
    return float(np.clip(round((coldest + hottest) / 2), *PARAMETERS["temp_ref"].limits))
