"""Makes a fitted scenario the plant's own where the logs said more than the scenario did.

None of this changes the likelihood of those logs. It is for predictions, and for other logs.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from vdv_core.errors import InputError
from vdv_core.filtering.sweep import Rows
from vdv_core.fitting.result import Finding, amount
from vdv_core.reactor.terms import reactor
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_SETTLED_AFTER = 6  # time constants


def adopted(s: Scenario, logs: Sequence[Rows], keys: Sequence[str]) -> dict[str, float]:
    """The logs' middle value for each input that the scenario has outside their whole range."""
    changes = {}
    inputs = np.vstack([log.inputs for log in logs]) - [0, 0, s.temp_ref]
    matters = (True, True, bool(s.e1 or s.e2 or s.e3))
    for key, values, wanted in zip(
        ("f_mean", "caf", "temp_offset"), inputs.T, matters, strict=True
    ):
        usable = wanted and key not in keys and not np.isnan(values).any()
        if usable and not values.min() <= getattr(s, key) <= values.max():
            changes[key] = float(f"{np.median(values):.4g}")
    try:
        r = reactor(s.replace(**changes))
    except InputError:  # a value beyond a scenario's limits
        return {}
    rate, span = r.f_set * r.per_volume + min(r.k1, r.k2 or r.k1), max(log.t[-1] for log in logs)
    if rate * s.t_end < 0.5 and span > s.t_end:
        changes["t_end"] = float(f"{min(span, _SETTLED_AFTER / (rate + 1e-300), 1e6):.2g}")
    return changes


def adoption_note(changes: Mapping[str, float]) -> Finding | None:
    values = [f"{key} = {amount(key, value)}" for key, value in changes.items()]
    text = f"To suit the log, the fitted scenario also has {listed(values)}." if values else ""
    return Finding("adopted", text) if text else None
