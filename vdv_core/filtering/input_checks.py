"""Says where a log shows a change in an input that the model is not told of, or ignores."""

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.filtering.sweep import Rows
from vdv_core.reactor.flow import flow_law, flow_transition
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario

_BLOCKS = 400  # a longer log is averaged down to about this many values
_FEWEST = 10  # values at one level
_MOST_LEVELS = 16
_DEVIATIONS = 4


def input_notices(scenario: Scenario, rows: Rows) -> list[Notice]:
    notices = []
    has_set_point, _, has_temperature = ~np.isnan(rows.inputs[-1])
    if has_temperature and not scenario.feels_temperature:
        energies = "energy.NAME" if scenario.reactions else "e1, e2, e3"
        text = (
            "The log has a temperature, but the activation energies are zero, so it changes "
            f"nothing. Set {energies} and temp_ref, or fit the energies."
        )
        notices.append(Notice("no-energies", text))
    if not (has_set_point or scenario.step_f):
        flows = rows.readings[:, len(scenario.states) - 1]
        read = ~np.isnan(flows)
        if (when := _level_change(scenario, rows.t[read], flows[read])) is not None:
            template = (
                "The flow moves between levels, first at about {time}, and the log gives no "
                "set-point, so the model takes those moves for noise. Add the set-point to the "
                "log, or give its column the role f_set."
            )
            notices.append(Notice("no-set-point", template, when))
    return notices


def _level_change(s: Scenario, t: Array, flows: Array) -> float | None:
    """When the flow first goes to a lasting level that neither noise nor its start explain."""
    if len(t) < 4 * _FEWEST:
        return None
    block = max(1, len(t) // _BLOCKS)
    t, flows = (v[: len(v) // block * block].reshape(-1, block).mean(axis=1) for v in (t, flows))
    edges = _edges(flows - flows.mean())
    lengths = np.diff(edges)
    levels = np.add.reduceat(flows, edges[:-1]) / lengths
    scatter = (flows - np.repeat(levels, lengths)).std()

    # How far each level may lie from the set-point by the scenario's own account.
    begins, ends = t[edges[:-1]], t[edges[1:] - 1]
    averaging = np.sqrt(2 / np.maximum(2, s.alpha * (ends - begins)))
    noise = np.hypot(flow_transition(flow_law(s), t[-1])[1] * averaging, scatter / np.sqrt(lengths))
    start = (abs(s.f0 - s.f_mean) + _DEVIATIONS * s.var_f0**0.5) * np.exp(-s.alpha * begins)
    leeway = _DEVIATIONS * noise + start * averaging**2
    lasting = lengths >= max(_FEWEST, len(t) / 50)
    apart = np.abs(levels - levels[:, None]) > np.maximum(leeway + leeway[:, None], 3 * scatter)
    if not apart[lasting][:, lasting].any():
        return None
    jumps = np.abs(np.diff(levels))
    return float(begins[1 + np.argmax(jumps > jumps.max() / 3)])


def _edges(values: Array) -> Indices:
    """Splits the values into levels, for as long as a split explains much of their scatter."""
    splits = {(0, len(values)): _best_split(values)}
    while len(splits) < _MOST_LEVELS:
        (low, high), (gain, place) = max(splits.items(), key=lambda item: item[1])
        if not gain > 0.02 * (values @ values):
            break
        del splits[low, high]
        for span in ((low, low + place), (low + place, high)):
            splits[span] = _best_split(values[slice(*span)])
    return np.unique(list(splits))


def _best_split(values: Array) -> tuple[float, int]:
    """How much of the sum of squares a second level explains, and where it begins."""
    n = len(values)
    if n < 2 * _FEWEST:
        return 0.0, 0
    before = np.arange(_FEWEST, n - _FEWEST + 1)
    gains = np.cumsum(values - values.mean())[before - 1] ** 2 * n / (before * (n - before))
    return float(gains.max()), int(before[gains.argmax()])
