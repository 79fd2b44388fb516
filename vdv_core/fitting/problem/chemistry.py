"""What a network's form says: what must be there at the start, and what a sensor can see."""

import functools
from collections.abc import Collection

from vdv_core.network import Network
from vdv_core.network.dimensions import Dimension, dimensions
from vdv_core.network.network import Reaction
from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.scenario import Scenario

dimensions_of = functools.lru_cache(maxsize=64)(dimensions)


def dimension(s: Scenario, row: Parameter) -> Dimension | None:
    """Of a constant of the rates, if they settle it."""
    return dimensions_of(s.network).get(row.of) if row.table == "constants" else None


def reactions_with(network: Network, constant: str) -> list[Reaction]:
    return [
        one
        for one in network.reactions
        if constant in one.rate.names or (one.heat and constant in one.heat.names)
    ]


@functools.lru_cache(maxsize=1024)
def species_beside(network: Network, constant: str) -> tuple[str, ...]:
    """Those in the constant's rates, or else those that its reactions change."""
    reactions = reactions_with(network, constant)
    inside = [x for x in network.species if any(x in one.rate.names for one in reactions)]
    changed = [x for x in network.species if any(x in one.changes for one in reactions)]
    return tuple(inside or changed)


@functools.lru_cache(maxsize=64)
def reactants(network: Network) -> tuple[str, ...]:
    """The species that must be put in, for every reaction to run. The others are products."""
    made = {x for one in network.reactions for x, change in one.changes.items() if change > 0}
    put_in, waiting = set(network.species) - made, list(network.reactions)
    there = set(put_in)
    while waiting:
        reaction = next((one for one in waiting if _needs(network, one) <= there), waiting[0])
        put_in |= _needs(network, reaction) - there
        there |= put_in | {name for name, _ in reaction.products}
        waiting.remove(reaction)
    return tuple(name for name in network.species if name in put_in)


def _needs(network: Network, reaction: Reaction) -> set[str]:
    """Its reactants, and any other species that is a factor of its rate, such as cells."""
    rate = reaction.rate
    factors = rate.parts if rate.kind == "product" else (rate,)
    bases = (x.parts[0] if x.kind in ("power", "sqrt") else x for x in factors)
    return {*(name for name, _ in reaction.reactants), *(x.name for x in bases)} & {
        *network.species
    }


def felt_states(s: Scenario, read: Collection[str]) -> set[str]:
    """Those that are read, and those that move them."""
    felt, before = {*read, "f"}, 0
    while len(felt) > before:
        before = len(felt)
        for reaction in s.network.reactions:
            if _shows(reaction, felt):
                felt |= {*reaction.rate.names, "T"} & {*s.states}
        if felt & {"T", "Tj"}:
            felt |= {"T", "Tj"} & {*s.states}
    return felt


def is_felt(s: Scenario, row: Parameter, felt: Collection[str]) -> bool:
    """Whether the key can move any of the `felt_states`."""
    if row.table in ("constants", "energy"):
        return any(_shows(reaction, felt) for reaction in reactions_with(s.network, row.of))
    return row.of in felt if row.table else row.group != "Energy balance" or "T" in felt


def _shows(reaction: Reaction, felt: Collection[str]) -> bool:
    return any(name in felt for name in reaction.changes) or bool(reaction.heat and "T" in felt)
