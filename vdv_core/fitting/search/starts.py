"""Places to search from: the scenario's own values, and seeded guesses from the logs' scales."""

import math
from collections.abc import Iterator

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.scales import Scales
from vdv_core.fitting.problem.unknowns import ENERGIES, NOISES, RATES, STARTS, coordinates

_GUESSES = 48  # each costs one pass, and the best are searched from


def starts(likelihood: Likelihood, scales: Scales) -> Iterator[Array]:
    """The most promising first, with the scenario's second if it is fair. None runs away."""
    s, unknowns = likelihood.scenario, likelihood.unknowns
    rng = np.random.default_rng([s.seed, 5])
    guesses = [_guess(likelihood, scales, rng) for _ in range(_GUESSES)]
    own = coordinates(unknowns, (getattr(s, unknown.key) for unknown in unknowns))
    scored = sorted((_scored(likelihood, u) for u in guesses), key=lambda pair: pair[0])
    own_score, own = _scored(likelihood, own)
    # One that is worse than most guesses is likely to be stiff too, and so slow.
    rank = sum(score < own_score for score, _ in scored)
    scored.insert(1 if rank < _GUESSES // 2 else rank, (own_score, own))
    return (u for score, u in scored if score < math.inf and likelihood.deviance(u) < math.inf)


def swapped(likelihood: Likelihood, u: Array) -> Array | None:
    """With k1 and k2 exchanged, and A scaled to make the same B. None unless both are fitted."""
    unknowns = likelihood.unknowns
    values = likelihood.values(u)
    if not (values.get("k1") and values.get("k2")):
        return None
    for unknown in unknowns:
        if unknown.key in ("ca0", "caf"):
            values[unknown.name] *= values["k1"] / values["k2"]
    for one, other in (RATES[:2], ENERGIES[:2]):
        if one in values and other in values:
            values[one], values[other] = values[other], values[one]
    return coordinates(unknowns, values.values())


def _scored(likelihood: Likelihood, u: Array) -> tuple[float, Array]:
    """How badly u predicts the readings, and u with each sensor's noise raised to cover that."""
    z, log_variance = likelihood.innovations(u)
    squares = np.bincount(likelihood.sensors, z * z * np.exp(log_variance), 3)
    counts = np.bincount(likelihood.sensors, minlength=3)
    errors = np.sqrt(squares / np.maximum(counts, 1))
    u = u.copy()
    for j, unknown in enumerate(likelihood.unknowns):
        if unknown.key in NOISES:
            u[j] = unknown.coordinate(0.8 * float(errors[NOISES.index(unknown.key)]))
    score = float(counts @ np.log(errors + 1e-300))
    return (score if score < math.inf else math.inf), u


def _guess(likelihood: Likelihood, scales: Scales, rng: np.random.Generator) -> Array:
    s, unknowns = likelihood.scenario, likelihood.unknowns
    keys = {unknown.key for unknown in unknowns}
    ca, cb, flow = scales.levels.tolist()

    def between(low: float, high: float) -> float:
        return float(low * (high / low) ** rng.random())

    def seen_rate() -> float:
        return between(0.3 / scales.span, 2 / scales.spacing)

    guess = {key: rng.uniform(30, 120) if key in keys else getattr(s, key) for key in ENERGIES}
    guess["v"] = flow / between(1 / scales.span, 0.3 / scales.spacing) if "v" in keys else s.v
    guess["alpha"] = between(3 / scales.span, 1 / scales.spacing) if "alpha" in keys else s.alpha
    guess["beta"] = scales.flow_scatter * math.sqrt(2 * guess["alpha"] + 1 / scales.span)
    guess["f_mean"] = flow * between(0.9, 1.1) if scales.counts[2] else guess["v"] * seen_rate()
    guess["caf"] = (ca + cb) * between(1, 5)
    # In a flowing tank the levels show a rate against the washout, however seldom they are read.
    washout = scales.flow / guess["v"] if rng.random() < 0.75 else 0
    for rate, energy in zip(RATES, ENERGIES, strict=True):
        k = washout * between(0.1, 20) if washout else seen_rate()
        k *= between(0.03, 1) / ca if rate == "k3" else 1
        guess[rate] = k * math.exp(-max(-50, min(guess[energy] * scales.warmth, 50)))
    guess |= dict(zip(NOISES, scales.roughness.tolist(), strict=True))
    unread = {"ca0": ca * between(0.5, 8), "cb0": 0.0, "f0": guess["f_mean"]}

    values = []
    for unknown in unknowns:
        if unknown.key in STARTS:
            read = likelihood.first_reading(unknown.log, STARTS.index(unknown.key))
            values.append(unread[unknown.key] if math.isnan(read) else read)
        else:
            values.append(guess[unknown.key])
    return coordinates(unknowns, values)
