"""Seeded random networks, each also written out for libroadrunner. All conserve mass."""

import itertools
from dataclasses import dataclass

import numpy as np

from vdv_core import Scenario, preset
from vdv_core.scenarios.files import scenario_from

# How mass action's rate is bent, where {x} is a reactant and {y} any species.
_BENDS = (
    " / (K{j} + {x})",
    " / (1 + K{j} * {x} + {y})^2",
    " * sqrt(K{j} + {y})",
    " * exp(-{y} / (1 + K{j}))",
    " * ln(2 + K{j} * {y})",
    " * {x}^0.5",
)


@dataclass(frozen=True)
class Drawn:
    scenario: Scenario
    masses: np.ndarray  # in the order of the scenario's species
    antimony: str


def drawn(seed, species=None, *, flowing=True, stiff=False, smooth=False):
    """A `smooth` one has no fractional order."""
    rng = np.random.default_rng([seed, 14])
    count = species or int(rng.integers(2, 7))
    masses = {f"S{i}": 1 + i % 3 if i > 1 else 1 for i in range(count)}
    sides = [
        *itertools.combinations(masses, 1),
        *itertools.combinations_with_replacement(masses, 2),
    ]
    lines, peer, keys = [], [], {}
    for j in range(min(40, count + int(rng.integers(0, count)))):
        new = f"S{min(j + 1, count - 1)}"  # each species is made from earlier ones
        earlier = [side for side in sides if all(int(x[1:]) <= j and x != new for x in side)]
        left = (
            earlier[rng.integers(len(earlier))]
            if j + 1 < count
            else sides[rng.integers(len(sides))]
        )
        right = new if j + 1 < count else rng.choice([x for x in masses if (x,) != left])
        scheme = f"{' + '.join(left)} -> {sum(map(masses.get, left)) / masses[right]!r} {right}"
        rate = typed = f"k{j + 4}"
        keys[f"constants.{rate}"] = (
            0.01 * 5 ** rng.uniform(-1, 1) * (1e5 if stiff and j % 3 == 1 else 1)
        )
        rate = " * ".join((rate, *left))
        if rng.random() < 0.4:
            bend = _BENDS[rng.integers(len(_BENDS) - smooth)]
            rate = typed = rate + bend.format(j=j, x=left[0], y=rng.choice(list(masses)))
            keys |= {f"constants.K{j}": rng.uniform(0.3, 2)} if "K" in bend else {}
        lines.append(f"{scheme} ; {typed}")
        peer.append(f"{scheme}; {rate}")
    dilution = 0.01 * 3 ** rng.uniform(-1, 1) * flowing
    for i, name in enumerate(masses):
        feed, start = rng.uniform(1, 3) * (i == 0 or rng.random() < 0.3), rng.uniform(0.3, 2)
        keys |= {f"feed.{name}": feed, f"initial.{name}": start}
        peer += [f"-> {name}; {dilution!r} * ({feed!r} - {name})", f"{name} = {start!r}"]
    peer += [f"{key[10:]} = {value!r}" for key, value in keys.items() if key[0] == "c"]
    flow = {"v": 10, "f_mean": 10 * dilution, "f0": 10 * dilution, "t_end": 300}
    s = scenario_from({"reactions": "\n".join(lines), **keys, **flow, "seed": seed})
    return Drawn(s, np.array([masses[name] for name in s.network.species]), "\n".join(peer))


def noisy(seed, paths, species=None):
    """With a flow that scatters by 7 to 60% of its mean, and an uncertain start."""
    s = drawn(seed, species, stiff=seed % 10 == 9 and not species).scenario
    rng = np.random.default_rng([seed, 15])
    alpha, spread = 0.03 * 3 ** rng.uniform(-1, 1), 0.2 * 3 ** rng.uniform(-1, 1) * s.f_mean
    shares = rng.uniform(0, 0.15, len(s.states))
    doubts = {
        f"variance.{x}": (share * s[f"initial.{x}"]) ** 2
        for x, share in zip(s.network.species, shares, strict=False)
    }
    noise = {"alpha": alpha, "beta": spread * (2 * alpha) ** 0.5, "var_f0": spread**2}
    return s.replace(**noise, **doubts, paths=paths)


def near_ignition(seed, paths):
    """The exothermic tank, from never igniting to mostly so."""
    s, rng = preset("exothermic"), np.random.default_rng([seed, 16])
    flow, noise = rng.uniform(0.235, 0.32), 3 ** rng.uniform(-1.5, 0.3)
    return s.replace(
        f_mean=flow, f0=flow, beta=s.beta * noise, var_f0=s.var_f0 * noise**2,
        t_end=s.t_end * 2 ** rng.uniform(-2, 0), seed=seed, paths=paths,
    )  # fmt: skip


def by_roadrunner(antimony_text, species, t):
    import antimony
    import roadrunner

    antimony.clearPreviousLoads()
    assert antimony.loadAntimonyString(antimony_text) >= 0, antimony.getLastError()
    runner = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-14
    return np.array(runner.simulate(times=list(t), selections=[f"[{x}]" for x in species]))
