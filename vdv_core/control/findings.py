"""In words: what is known of a loop before it is run, and what the runs showed."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from vdv_core.control.loop import Loop
from vdv_core.control.margins import LONGEST_HORIZON
from vdv_core.control.runs import Band
from vdv_core.control.scores import FATES, mean_of
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import capitalized, listed

NAMES = {"open": "the open loop", "pi": "the PI", "mpc": "the MPC"}
_WORTH_TELLING = 0.02  # of the open loop's error


def forewarnings(s: Scenario, loop: Loop, unit: str = "s", seconds: float = 1.0) -> list[str]:
    """Of the target. Flows are in litres per `unit`, which is this many `seconds`."""

    def flow(value: float) -> str:
        return f"{value * seconds:.4g} L/{unit}"

    aim, target, told = loop.aim, f"{loop.name} = {loop.target:.6g} {loop.unit}", []
    if not aim.reached:
        cure = f" It would take {flow(aim.beyond[0].flow)}." if aim.beyond else ""
        told.append(
            f"No flow from {flow(loop.f_min)} to {flow(loop.f_max)} holds {target}.{cure} The "
            f"nearest is {aim.point.x[loop.place]:.4g} {loop.unit}, at {flow(aim.point.flow)}, "
            "which the open loop holds."
        )
    elif aim.others:
        flows = sorted(p.flow for p in (aim.point, *aim.others))
        told.append(
            f"{'Two' if len(flows) == 2 else len(flows)} flows give {target}: "
            f"{listed([flow(x) for x in flows])}. The gain changes sign between them, and a PI "
            f"that strays across is lost. The open loop and the margins use {flow(aim.point.flow)}."
        )
    if aim.reached and not aim.point.stable:
        told.append(f"The steady state with {target} is unstable: only feedback can hold it.")
    if s.step_f:
        told.append("step_f is left out, since the loops move the set-point. Use control.upset.")
    return told


def instability(loop: Loop, method: str = "pi") -> str | None:
    if method == "mpc" and loop.horizon < (needed := loop.shortest_horizon):
        cure = f"It needs {needed} or more" if needed <= LONGEST_HORIZON else "Lengthen the period"
        return f"The MPC cannot rest at this steady state with a horizon of {loop.horizon}. {cure}."
    margins = loop.margins
    if method != "pi" or margins is None or margins.stable:
        return None
    if margins.gain:
        return f"The PI is unstable: its gain is {1 / margins.gain:.3g} times the limit."
    if loop.aim.point.stable and loop.kc * loop.aim.point.gain[loop.place] < 0:
        way, sign = ("lowers", "negative") if loop.kc > 0 else ("raises", "positive")
        return f"The PI is unstable: more flow {way} {loop.name} here, so its gain must be {sign}."
    return "The PI is unstable at this target."


def verdict(bands: Mapping[str, Band]) -> str | None:
    """One sentence. Each feedback loop is set against the open one on the paths that they share."""
    gains: dict[str, list[str]] = {}
    for method in [name for name in bands if name != "open"] if "open" in bands else ():
        gains.setdefault(_against(bands[method], bands["open"]), []).append(NAMES[method])
    parts = [f"{listed(names)} {_conjugated(how, len(names))}" for how, names in gains.items()]
    parts = [f"against the open loop on the same noise, {', and '.join(parts)}"] if parts else []
    if losing := {NAMES[x]: band.scores for x, band in bands.items() if band.scores.is_often_lost}:
        (name, scores), *others = losing.items()
        how = FATES[max(FATES, key=scores.fates.__getitem__)]
        shares = [f"{name} loses {scores.lost.value:.0%} of its paths"]
        shares += [f"{other} {own.lost.value:.0%}" for other, own in others]
        parts.append(listed(shares) if others else f"{shares[0]}, which mostly {how}")
    return capitalized("; ".join(parts)) + "." if parts else None


def _against(band: Band, plain: Band) -> str:
    shared = min(band.paths, plain.paths) if plain.paths > 1 else band.paths
    own, usual = band.scores.each_iae[:shared], np.resize(plain.scores.each_iae, shared)
    gain, level = mean_of(usual - own), mean_of(usual).value
    if math.isnan(gain.value):
        return "cannot be judged, because the paths run away"
    if abs(gain.value) <= max(2 * gain.error, _WORTH_TELLING * level):
        return "do{es} no better"
    if gain.value > 0:
        return f"cut{{s}} the integral error by {gain.value / level:.0%}"
    if -gain.value > 10 * level:
        return "do{es} far worse"
    return f"do{{es}} worse, with {-gain.value / level:.0%} more integral error"


def _conjugated(phrase: str, subjects: int) -> str:
    return phrase.format(s="s", es="es") if subjects == 1 else phrase.format(s="", es="")


def summary_lines(loop: Loop, bands: Mapping[str, Band]) -> Iterator[str]:
    """As CSV."""
    yield "method,key,value\n"
    for method, band in bands.items():
        values: dict[str, float] = {}
        for key in ("iae", "sd", "off_spec", "lost"):
            score = getattr(band.scores, key)
            values[key], values[f"{key}_se"] = score.value, score.error
        values |= {f"lost_{fate}": share for fate, share in band.scores.fates.items()}
        values["paths"] = band.paths
        if method == "open":
            values["f_set"] = loop.steady_flow
        elif method == "pi":
            values |= {"kc": loop.kc, "ti": loop.ti}
            names, m = ("gain_margin", "phase_margin", "peak_sensitivity", "stable"), loop.margins
            found = (m.gain, m.phase, m.peak_sensitivity, int(m.stable)) if m else (math.nan,) * 4
            values |= zip(names, found, strict=True)
        else:
            values |= {"horizon": loop.horizon, "move_cost": loop.move_cost}
            values |= {"steps": band.moves, "not_converged": band.failures}
        for key, value in values.items():
            yield f"{method},{key},{'' if math.isnan(value) else value}\n"
