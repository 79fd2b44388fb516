"""Starting values for what new reactions or an energy balance leave without one.

They are chosen so that something is seen to happen within the horizon, and are marked as guesses.
"""

from collections.abc import Container, Iterator

from layouts.controls.ranges import Sizes, tidy
from vdv_core.network import Network, Reaction
from vdv_core.network.dimensions import dimensions
from vdv_core.scenarios.keys import TEMPERATURE_STATES
from vdv_core.scenarios.scenario import Scenario

_WATER = 4.18  # kJ/(L·K)
_WARMING = 20  # K, if a reaction ran to its end with no cooling
_STRONGEST_HEAT = 100  # kJ/mol


def guesses(s: Scenario, new_species: Container[str]) -> dict[str, float]:
    """Only `new_species` may be given a start and a feed, since 0 is a value for the others."""
    sizes = Sizes.of(s)
    found = {"t_end": s.t_end} | dict(_constants(s.network, sizes)) | _heat(s, sizes)
    found = {s.keys[key].key: value for key, value in found.items() if s.get(key) is None}
    for name in _lacking(s):
        if name in new_species:
            found[s.keys[f"initial.{name}"].key] = tidy(sizes.concentration)
            if s.f_mean and any(name in dict(one.reactants) for one in s.network.reactions):
                found[s.keys[f"feed.{name}"].key] = tidy(sizes.concentration)
    for name in TEMPERATURE_STATES:
        if name in s.states and f"initial.{name}" not in s.to_dict():
            found[f"initial.{name}"] = found.get("temp_feed") or s.get("temp_feed") or 0.0
    rows = s.parameters
    return {
        key: min(max(value, rows[key].limits[0]), rows[key].limits[1])
        for key, value in found.items()
        if key in rows
    }


def _constants(network: Network, sizes: Sizes) -> Iterator[tuple[str, float]]:
    """Each reaction is somewhat slower than the one before, so that what it makes is seen."""
    units, done = dimensions(network), set(network.species) | {"T"}
    for place, reaction in enumerate(network.reactions):
        time = sizes.time / 5 * min(1 + place, 4)
        names = [name for name in reaction.rate.names if name not in done]
        done.update(names)
        for name in names:
            if unit := units.get(name):
                value = sizes.concentration**unit.concentration * time**unit.time
            else:  # the first is most often the rate constant
                value = 1 / time if name == reaction.rate.names[0] else 1
            yield f"constants.{name}", tidy(value)


def _heat(s: Scenario, sizes: Sizes) -> dict[str, float]:
    rho_cp, temperature = s.rho_cp or _WATER, s.temp_ref + s.temp_offset
    heat = -tidy(min(_WARMING * rho_cp / sizes.concentration, _STRONGEST_HEAT))
    return {
        "rho_cp": rho_cp,
        "ua": tidy(3 * rho_cp * s.v / sizes.time),
        "temp_feed": temperature,
        "temp_jacket": temperature,
        "jacket_capacity": tidy(rho_cp * s.v / 2),
        "duty": 0.0,
        **{f"constants.{name}": heat for name in s.network.heat_constants},
    }


def _lacking(s: Scenario) -> Iterator[str]:
    """The species without which a reaction could never begin."""
    present = {name for name in s.network.species if s[f"initial.{name}"] or s[f"feed.{name}"]}
    waiting = list(s.network.reactions)
    while waiting:
        reaction = next((one for one in waiting if set(_needs(one, s)) <= present), waiting[0])
        yield from (name for name in _needs(reaction, s) if name not in present)
        present |= {*_needs(reaction, s), *dict(reaction.products)}
        waiting.remove(reaction)


def _needs(reaction: Reaction, s: Scenario) -> list[str]:
    factors = reaction.rate.parts if reaction.rate.kind == "product" else ()
    names = [part.parts[0].name if part.kind == "power" else part.name for part in factors]
    return [name for name in s.network.species if name in (*dict(reaction.reactants), *names)]
