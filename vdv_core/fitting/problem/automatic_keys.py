"""What logs call for, when none of the plant's constants is known."""

from collections.abc import Collection, Sequence

import numpy as np

from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.problem.scales import WARMER, scales_of
from vdv_core.fitting.problem.unknowns import ENERGIES, FITTABLE, RATES
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.presets import PRESETS
from vdv_core.scenarios.scenario import Scenario


def suggested_keys(s: Scenario, logs: Sequence[Rows], known: Collection[str] = ()) -> list[str]:
    """All that the logs can show and do not give. A volume that is no preset's counts as known."""
    scales = scales_of(s, logs)
    lacks_set_point, lacks_feed = (any(np.isnan(log.inputs[-1, i]) for log in logs) for i in (0, 1))
    keys = {*RATES, "ca0", "cb0"}
    if np.ptp(scales.temperatures) > WARMER:
        keys |= set(ENERGIES)
    if scales.flow and lacks_feed:
        keys.add("caf")
    if scales.flow_is_logged and scales.flow and any(s.v == other.v for other in PRESETS.values()):
        keys.add("v")
    if scales.counts[2]:
        keys |= {"alpha", "beta", "f0", *["f_mean"] * int(lacks_set_point)}
    if not scales.counts[1]:
        keys -= {"k2", "e2", "cb0"}
    keys -= {e for k, e in zip(RATES, ENERGIES, strict=True) if k in known and not getattr(s, k)}
    return [key for key in FITTABLE if key in keys and key not in known]


def suggested_reference(s: Scenario, logs: Sequence[Rows], keys: Collection[str]) -> float:
    """`temp_ref` amid the logs' temperatures, if it is the default and every rate is fitted."""
    coldest, hottest = scales_of(s, logs).temperatures
    free = all(k in keys or not getattr(s, k) for k in RATES)
    if (
        not free
        or s.temp_ref != Scenario.temp_ref
        or s.temp_offset
        or coldest <= s.temp_ref <= hottest
    ):
        return s.temp_ref
    return float(np.clip(round((coldest + hottest) / 2), *PARAMETERS["temp_ref"].limits))
