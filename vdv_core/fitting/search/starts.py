"""Places to search from: the scenario's own values, and seeded guesses from the logs' scales."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from vdv_core.arrays import Array
from vdv_core.fitting.problem.chemistry import dimension, reactants, reactions_with, species_beside
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.unknowns import Unknown, coordinates

# Each costs one pass, and the best are searched from.
_GUESSES = 48
_GUESSES_FOR_A_CONSTANT = 16


def starts(likelihood: Likelihood) -> Iterator[Array]:
    """The most promising first, with the scenario's second if it is fair. None runs away."""
    s, unknowns, noise = likelihood.scenario, likelihood.unknowns, likelihood.problem.noise
    rng = np.random.default_rng([s.seed, 5])
    count = max(_GUESSES, _GUESSES_FOR_A_CONSTANT * len(_constants(likelihood)))
    guesses = [_Guess(likelihood, rng).coordinates() for _ in range(count)]
    scored = sorted((_scored(likelihood, u) for u in guesses), key=lambda pair: pair[0])
    values = [noise.get(unknown.row.dotted, s.get(unknown.key)) for unknown in unknowns]
    own = np.where(
        [x is None for x in values], scored[0][1], coordinates(unknowns, [x or 0 for x in values])
    )
    own_score, own = _scored(likelihood, own)
    # One that is worse than most guesses is likely to be stiff too, and so slow.
    rank = sum(score < own_score for score, _ in scored)
    if None not in values or own_score != scored[0][0]:
        scored.insert(1 if rank < count // 2 else rank, (own_score, own))
    return (u for score, u in scored if score < math.inf and likelihood.deviance(u) < math.inf)


def swapped(likelihood: Likelihood, u: Array) -> Iterator[Array]:
    """With two constants of one kind exchanged: in a chain, either step may be the slow one.

    The first one's reactants are then scaled to make as much of the product as before.
    """
    s, unknowns, values = likelihood.scenario, likelihood.unknowns, likelihood.values(u)
    constants = sorted(_constants(likelihood), key=lambda x: s.network.constants.index(x.row.of))
    energies = {x.row.of: x.name for x in unknowns if x.row.table == "energy"}
    for pair in itertools.permutations(constants, 2):
        (one, other), (used, next_used) = pair, (_used(likelihood, x) for x in pair)
        made = {x for r in reactions_with(s.network, one.row.of) for x, _ in r.products}
        is_alike = dimension(s, one.row) == dimension(s, other.row)
        if not (is_alike and made & next_used and values[one.name] and values[other.name]):
            continue
        mirror = values | {one.name: values[other.name], other.name: values[one.name]}
        if one.row.of in energies and other.row.of in energies:
            first, second = energies[one.row.of], energies[other.row.of]
            mirror |= {first: values[second], second: values[first]}
        for x in unknowns:
            if x.row.table in ("initial", "feed") and x.row.of in used:
                mirror[x.name] *= values[one.name] / values[other.name]
        yield coordinates(unknowns, mirror.values())


def _constants(likelihood: Likelihood) -> list[Unknown]:
    return [unknown for unknown in likelihood.unknowns if unknown.row.table == "constants"]


def _used(likelihood: Likelihood, constant: Unknown) -> set[str]:
    reactions = reactions_with(likelihood.scenario.network, constant.row.of)
    return {name for reaction in reactions for name, _ in reaction.reactants}


def _scored(likelihood: Likelihood, u: Array) -> tuple[float, Array]:
    """How badly u predicts the readings, and u with each sensor's noise raised to cover that."""
    problem, (z, log_variance) = likelihood.problem, likelihood.innovations(u)
    squares = np.bincount(likelihood.groups, z * z * np.exp(log_variance), len(problem.sensors))
    counts = np.bincount(likelihood.groups, minlength=len(problem.sensors))
    errors = np.sqrt(squares / np.maximum(counts, 1))
    u = u.copy()
    for j, unknown in enumerate(likelihood.unknowns):
        if unknown.is_noise:
            level = problem.scales.levels[unknown.row.of] if unknown.row.table == "sd_rel" else 1
            error = float(errors[problem.sensors.index(unknown.row.of)])
            u[j] = unknown.coordinate(0.8 * error / level)
    score = float(counts @ np.log(errors + 1e-300))
    return (score if score < math.inf else math.inf), u


class _Guess:
    """One draw of all the unknowns, at sizes that would show in these logs."""

    def __init__(self, likelihood: Likelihood, rng: np.random.Generator) -> None:
        self.likelihood, self.rng = likelihood, rng
        self.s, self.scales = s, scales = likelihood.scenario, likelihood.problem.scales
        fitted = {unknown.row.dotted for unknown in likelihood.unknowns}
        flow, span, spacing = scales.levels["f"], scales.span, scales.spacing
        self.energies = {
            name: rng.uniform(30, 120) if f"energy.{name}" in fitted else s[f"energy.{name}"]
            for name in s.network.rate_constants
        }
        v = flow / self.between(1 / span, 0.3 / spacing) if "v" in fitted else s.v
        alpha = self.between(3 / span, 1 / spacing) if "alpha" in fitted else s.alpha
        rho_cp = self.between(1.5, 4.2) if "rho_cp" in fitted else s.rho_cp or 1.0
        # A flowing tank's levels show a rate against the washout, however seldom they are read.
        self.washout = scales.flow / v if rng.random() < 0.75 else 0
        self.plant = {
            "v": v,
            "alpha": alpha,
            "beta": scales.flow_scatter * math.sqrt(2 * alpha + 1 / span),
            "f_mean": flow * self.between(0.9, 1.1) if scales.counts["f"] else v * self.rate(),
            "rho_cp": rho_cp,
            "duty": 0.0,
        }
        if s.energy_balance != "off":
            self.plant["ua"] = rho_cp * v * self.rate()
            self.plant["jacket_capacity"] = rho_cp * v * self.between(0.1, 2)

    def between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())

    def rate(self) -> float:
        return self.between(0.3 / self.scales.span, 2 / self.scales.spacing)

    def coordinates(self) -> Array:
        return coordinates(self.likelihood.unknowns, map(self.value, self.likelihood.unknowns))

    def value(self, unknown: Unknown) -> float:
        s, scales, row = self.s, self.scales, unknown.row
        match row.table:
            case "constants":
                return self.constant(unknown)
            case "energy":
                return self.energies[row.of]
            case "feed" if row.of in reactants(s.network):
                return sum(scales.levels[x] for x in s.network.species) * self.between(0.7, 5)
            case "initial":
                read = self.likelihood.first_reading(unknown.log, row.of)
                return self.unread_start(row.of) if math.isnan(read) else read
            case "sd" | "sd_rel":
                level = scales.levels[row.of] if row.table == "sd_rel" else 1
                return scales.roughness[row.of] / level
            case "feed" | "delay" | "bias":
                return s[row.key]
        if row.unit == "°C":
            return scales.temperature + self.rng.uniform(-15, 15)
        return self.plant[row.key]

    def unread_start(self, state: str) -> float:
        if state not in self.s.network.species:
            return self.plant["f_mean"] if state == "f" else self.scales.temperature
        is_put_in = state in reactants(self.s.network)
        return self.scales.levels[state] * self.between(0.5, 8) * is_put_in

    def constant(self, unknown: Unknown) -> float:
        s, name, size = self.s, unknown.row.of, dimension(self.s, unknown.row)
        if name in s.network.heat_constants:
            return self.rng.uniform(-30, 10) * self.rng.random()
        if size and not (size.time or size.concentration):
            return self.between(0.3, 3)
        levels = [self.scales.levels[x] for x in species_beside(s.network, name)] or [1.0]
        level = self.between(0.5 * min(levels), 2 * max(levels))
        rate = self.washout * self.between(0.1, 20) if self.washout else self.rate()
        # Where an order is fitted, its constant has no one dimension.
        power, time = (size.concentration, size.time) if size else (self.rng.uniform(-1, 0.5), -1)
        spread = 1 if not power else self.between(0.03, 1) if time else self.between(0.1, 3)
        return float(rate**-time * level**power * spread / self.scales.gain(s, self.energies[name]))
