"""Where a rate has no value, is not smooth, or is no polynomial."""

import math
from collections.abc import Iterator

import numpy as np

from vdv_core.arrays import Array
from vdv_core.network import Expression, Reaction
from vdv_core.reactor.balances import Balances, exponent_of, is_amount
from vdv_core.reactor.model import Model
from vdv_core.reactor.structure import Structure, by_structure
from vdv_core.solving.tables import Table, evaluated

_VANISHED = 1e-3  # of its size at the start: a solver stops just short of a singular point
_DIVIDES = "it divides by zero"


def _curved(structure: Structure) -> Iterator[tuple[Reaction, Expression]]:
    """Each part of a rate that is not a sum, a product or a whole power."""
    for reaction in structure.network.reactions:
        heat = reaction.heat.walk() if reaction.heat and structure.balance != "off" else ()
        for node in (*reaction.rate.walk(), *heat):
            exponent = exponent_of(node) if node.kind == "power" else None
            whole = exponent is not None and exponent.is_integer() and exponent >= 0
            if node.kind in ("inverse", "exp", "ln", "sqrt", "power") and not whole:
                yield reaction, node


@by_structure
def why_no_polynomial(structure: Structure) -> str | None:
    for reaction, node in _curved(structure):
        if {*node.names} & {*structure.states}:
            return f"the rate on line {reaction.place.line} is not one"
    if structure.balance != "off" and structure.warm:
        return "Arrhenius' law in a modelled temperature is not one"
    return None


@by_structure
def rough_at_zero(structure: Structure) -> dict[int, int]:
    """For each species at whose zero a rate is not smooth, that rate's line."""
    species = structure.network.species
    return {
        species.index(name): reaction.place.line
        for reaction, node in _curved(structure)
        if node.kind != "exp" and not any(part.kind == "sum" for part in node.parts[0].walk())
        for name in node.parts[0].names
        if name in species
    }


@by_structure
def _hazards(structure: Structure) -> tuple[Table, list[tuple[int, str]]]:
    """What must not reach zero, each with its line and what would happen."""
    balances, arguments, meanings = Balances(structure, 0), [], []
    for reaction, node in _curved(structure):
        exponent = exponent_of(node) if node.kind in ("sqrt", "power") else None
        if node.kind == "inverse" or (exponent or 0) < 0:
            meaning = _DIVIDES
        elif node.kind == "ln":
            meaning = "it takes the logarithm of zero or less"
        elif node.kind != "exp" and not is_amount(node.parts[0]):
            meaning = "it takes a root of a negative number"
        else:
            continue
        arguments.append(balances.expression(node.parts[0]).value)
        meanings.append((reaction.place.line, meaning))
    return balances.table(arguments), meanings


def undefined_rate(model: Model, x: Array) -> str | None:
    """A notice's template, if a rate is why a solver could not go on from the states x."""
    table, meanings = _hazards(model.structure)
    n = len(model.states)
    first, last = evaluated(table, model.values, np.array([model.start[:n], x[:n]])).tolist()
    for (line, meaning), then, now in zip(meanings, first, last, strict=True):
        if math.isfinite(now) and (abs(now) if meaning == _DIVIDES else now) <= _VANISHED * abs(
            then
        ):
            return f"The rate on line {line} is undefined by {{time}}: {meaning}."
    return None
