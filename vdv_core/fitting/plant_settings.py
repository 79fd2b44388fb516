"""Makes a fitted scenario the plant's own where the logs said more than the scenario did.

None of this changes the likelihood of those logs. It is for predictions, and for other logs.
"""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.fitting.problem.automatic_keys import logged_feed
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.result import Finding, Fit, amount
from vdv_core.reactor.model import model_of
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_SETTLED_AFTER = 6  # time constants
_LONGEST_HORIZON = 1e8  # s


def plant_settings(s: Scenario, problem: Problem) -> dict[str, float]:
    """The logs' middle value for each input that the scenario has outside their whole range."""
    changes = {}
    inputs = np.vstack([run.rows.inputs for run in problem.runs]) - [0, 0, s.temp_ref]
    keys = ("f_mean", logged_feed(s), "temp_offset")
    for key, values, wanted in zip(keys, inputs.T, (True, True, s.feels_temperature), strict=True):
        usable = wanted and key not in problem.fitted and not np.isnan(values).any()
        if usable and not values.min() <= s[key] <= values.max():
            changes[s.keys[key].key] = float(f"{np.median(values):.4g}")
    try:
        plant = s.replace(**changes)
    except InputError:  # a value beyond a scenario's limits
        return {}
    rates, span = decay_rates(plant, plant.f_mean), problem.scales.span
    rate = float(rates.min()) if len(rates) else 0.0
    if (rate * s.t_end < 0.5 and span > s.t_end) or s.get("t_end") is None:
        horizon = np.clip(min(span, _SETTLED_AFTER / (rate + 1e-300)), 1e-3, _LONGEST_HORIZON)
        changes["t_end"] = float(f"{horizon:.2g}")
    return changes


def decay_rates(s: Scenario, flow: float) -> Array:
    """Of the modes that die out, about the start and under this flow; in 1/s."""
    model = model_of(s)
    point = np.append(model.start[: model.flow], flow)
    jacobian = np.nan_to_num(model.jacobian(point[None])[0, :, :-1], posinf=0, neginf=0)
    rates = -np.linalg.eigvals(jacobian).real
    return np.array(rates[rates > 1e-12 * np.abs(rates).max()], dtype=float)


def settings_note(fit: Fit) -> Finding | None:
    rows = fit.scenario.keys
    values = [f"{key} = {amount(rows[key], value)}" for key, value in fit.adopted.items()]
    text = f"To suit the log, the fitted scenario also has {listed(values)}." if values else ""
    return Finding("adopted", text) if text else None
