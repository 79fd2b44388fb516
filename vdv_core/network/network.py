"""Species, reactions and their constants."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from vdv_core.errors import InputError, quoted
from vdv_core.network.expressions import FUNCTIONS, MAX_EXPONENT, Expression, joined, named, number
from vdv_core.network.lines import Entry, Line, Side, read_line
from vdv_core.network.tokens import NotationError, Place, Token

MAX_SPECIES = 16
MAX_REACTIONS = 40
MAX_TEXT_BYTES = 4096
_RESERVED = {"T": "the temperature", "Tj": "the jacket's temperature", "f": "the flow"}
# A species of such a name would share a column with something else.
_COLUMN_NAME = re.compile(
    r"nis|ran_away|negative_flow|f_set|lab_(\w+)|(\w+?)_(?:var|err|se|q\d+|innovation)"
)


@dataclass(frozen=True)
class Reaction:
    """One direction of an arrow. Its `heat` is in kJ per mol of reaction."""

    reactants: tuple[tuple[str, float], ...]
    products: tuple[tuple[str, float], ...]
    rate: Expression
    heat: Expression | None
    place: Place

    @property
    def changes(self) -> dict[str, float]:
        """Each species' net coefficient, where that is not 0."""
        net = Counter[str](dict(self.products))
        net.subtract(dict(self.reactants))
        return {name: float(change) for name, change in net.items() if change}


@dataclass(frozen=True, eq=False)
class Network:
    """`network_of` gives one object for one text, so caches may go by its identity."""

    species: tuple[str, ...]
    reactions: tuple[Reaction, ...]
    rate_constants: tuple[str, ...]
    heat_constants: tuple[str, ...]  # those that no rate has
    places: Mapping[str, Place]  # where each name first stands

    @property
    def constants(self) -> tuple[str, ...]:
        return (*self.rate_constants, *self.heat_constants)


def network_of(text: str) -> Network:
    """The built-in reactor, if there is no text."""
    if not isinstance(text, str):
        raise InputError(f"reactions must be text, not {quoted(text)}.", "reactions")
    if len(text.encode(errors="replace")) > MAX_TEXT_BYTES:
        raise InputError(f"reactions may hold {MAX_TEXT_BYTES // 1024} kB at most.", "reactions")
    return _read(text) if text else BUILT_IN


@functools.lru_cache(maxsize=64)
def _read(text: str) -> Network:
    lines = [line for n, row in enumerate(text.split("\n"), 1) if (line := read_line(row, n))]
    if not lines:
        raise NotationError(Place(1, 1), "there is no reaction. Write one, such as A -> B ; k1.")
    arrows = [arrow for line in lines for arrow in line.arrows]
    if len(arrows) > MAX_REACTIONS:
        raise arrows[MAX_REACTIONS].error(f"a network has at most {MAX_REACTIONS} reactions.")
    places = _species(lines)
    species = tuple(places)
    entries = [entry for line in lines for entry in (*line.rates, *line.heats)]
    taken = {*species, *(name for entry in entries for name in entry.expression.names)}
    spare = (f"k{n}" for n in itertools.count(1) if f"k{n}" not in taken)
    reactions = tuple(one for line in lines for one in _reactions(line, species, spare))

    def new_constants(expressions: list[Expression]) -> tuple[str, ...]:
        known = len(places)
        for node in (node for expression in expressions for node in expression.walk()):
            if node.place and node.name in ("Tj", "f"):
                problem = f"a rate cannot depend on {node.name}, which is {_RESERVED[node.name]}."
                raise NotationError(node.place, f"{problem} Give a constant another name.")
            if node.place and node.name != "T":
                places.setdefault(node.name, node.place)
        return tuple(places)[known:]

    of_rates = new_constants([one.rate for one in reactions])
    of_heats = new_constants([one.heat for one in reactions if one.heat])
    return Network(species, reactions, of_rates, of_heats, places)


def _species(lines: list[Line]) -> dict[str, Place]:
    first: dict[str, Token] = {}
    for token, _ in (member for line in lines for side in line.sides for member in side):
        first.setdefault(token.text, token)
        if len(first) > MAX_SPECIES:
            raise token.error(f"a network has at most {MAX_SPECIES} species.")
    for name, token in first.items():
        meaning = "a function" if name in FUNCTIONS else _RESERVED.get(name)
        column = _COLUMN_NAME.fullmatch(name)
        if column and (column[1] or column[2] or name) in (*first, *_RESERVED):
            meaning = "a column of the results"
        if meaning:
            raise token.error(f"{name} is {meaning}. Give the species another name.")
    return {name: token.place for name, token in first.items()}


def _reactions(line: Line, species: tuple[str, ...], spare: Iterator[str]) -> Iterator[Reaction]:
    directions = sum(1 + (arrow.kind == "both") for arrow in line.arrows)
    # One expression for a reaction that runs both ways is its net rate.
    net = len(line.rates) == len(line.arrows) == 1 and not _is_constant(line.rates[0], species)
    _check_count(line.rates, 1 if net else directions, "rate", "direction, as in kf, kr")
    _check_count(line.heats, len(line.arrows), "heat", "arrow")
    rates = iter(line.rates)
    for i, arrow in enumerate(line.arrows):
        left, right = _merged(line.sides[i]), _merged(line.sides[i + 1])
        heat = line.heats[i].expression if line.heats else None
        for _ in range(1 if net or arrow.kind == "arrow" else 2):
            entry = next(rates, None)
            rate = entry.expression if entry else named(next(spare), arrow.place)
            if entry is None or _is_constant(entry, species):
                rate = _mass_action(rate, left, arrow)
            yield Reaction(left, right, rate, heat, (entry.first if entry else arrow).place)
            left, right, heat = right, left, heat and Expression("minus", (heat,))


def _is_constant(entry: Entry, species: tuple[str, ...]) -> bool:
    return entry.lone and entry.first.text not in (*species, "T")


def _check_count(entries: list[Entry], wanted: int, thing: str, each: str) -> None:
    if entries and len(entries) != wanted:
        comma = any(entry.first.kind == "number" for entry in entries[1:])
        raise entries[min(wanted, len(entries) - 1)].first.error(
            f"this line needs {wanted} {thing}{'s' * (wanted > 1)}, not {len(entries)}: one for "
            f"each {each}.{' Write a decimal point, not a comma.' * comma}"
        )


def _merged(side: Side) -> tuple[tuple[str, float], ...]:
    totals: dict[str, float] = {}
    for token, coefficient in side:
        totals[token.text] = totals.get(token.text, 0.0) + coefficient
    return tuple(totals.items())


def _mass_action(
    constant: Expression, reactants: tuple[tuple[str, float], ...], arrow: Token
) -> Expression:
    factors = [constant]
    for name, order in reactants:
        if order > MAX_EXPONENT:
            raise arrow.error(
                f"mass action would give {name} the exponent {order:g}, and {MAX_EXPONENT} is the "
                f"most. Write out the rate, as in k * {name}."
            )
        factor = named(name, arrow.place)
        factors.append(factor if order == 1 else Expression("power", (factor, number(order))))
    return joined("product", factors)


# Nothing depends on the van de Vusse reactor's waste, C and D, so it is not followed.
BUILT_IN = _read.__wrapped__("ca -> cb ; k1 ; dh1\ncb -> ; k2 ; dh2\nca -> ; k3 * ca^2 ; dh3")
