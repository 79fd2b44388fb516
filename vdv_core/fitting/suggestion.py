"""The keys that a log calls for, when none of the plant's constants is known."""

from collections.abc import Sequence

import numpy as np

from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.scales import scales_of
from vdv_core.fitting.unknowns import ENERGIES, FITTABLE, RATES
from vdv_core.scenarios.scenario import Scenario

_WARMER = 1.0  # K between a log's temperatures, for an activation energy to show


def suggested_keys(s: Scenario, logs: Sequence[Rows]) -> tuple[str, ...]:
    """All that the logs can show and do not give. The volume is left out, as one that is known."""
    scales = scales_of(s, logs)
    lacks_set_point, lacks_feed, _ = np.isnan([log.inputs[-1] for log in logs]).any(axis=0)
    keys = {*RATES, "ca0", "cb0"}
    if np.ptp(scales.temperatures) > _WARMER:
        keys |= set(ENERGIES)
    if scales.flow and lacks_feed:
        keys.add("caf")
    if scales.counts[2]:
        keys |= {"alpha", "beta", "f0", *["f_mean"] * int(lacks_set_point)}
    if not scales.counts[1]:
        keys -= {"k2", "e2", "cb0"}
    return tuple(key for key in FITTABLE if key in keys)
