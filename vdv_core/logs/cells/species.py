"""The ways in which a header names a species: Ester, c(Ester), [Ester], CA, conc. of B."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from vdv_core.logs.cells.units import is_unit
from vdv_core.logs.states import Role, Roles

_GAP = r"[\W_]*"
_CONC = "conc(?:entration)?"
_FORMS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        *(
            rf"{before}{_GAP}(.+)"
            for before in ("c", "conc", "[ck]on[cz]entration", f"{_CONC}{_GAP}(?:of|c)")
        ),
        rf"(.+?){_GAP}{_CONC}",
    )
]
# A C before these letters more often makes carbon monoxide or a statistic.
_OTHER_MEANINGS = ("CO", "CI", "CV")


@dataclass(frozen=True)
class Naming:
    """How a text names a species."""

    role: Role
    bare: bool  # with no word for a concentration
    exact: bool  # in the species' own case
    letter: bool  # the text is one letter
    doubtful: bool = False


def find_species(text: str, roles: Roles) -> Naming | None:
    """`text` is a header up to its unit."""
    text = text.lstrip(" ([{#*\"'")
    marked = [match[1] for form in _FORMS if (match := form.fullmatch(text))]
    if re.fullmatch(r"C[A-Z]\w\w?", text):  # CO2 is no concentration of O2
        marked = []
    for exact in (True, False):
        role = _lookup(text, roles, exact)
        if role and (exact or not is_unit(text)):  # "h" is the hour beside a species H
            return Naming(role, True, exact, len(text) == 1)
        for name in marked:
            if role := _lookup(name, roles, exact):
                return Naming(role, False, exact, False, text in _OTHER_MEANINGS)
    return None


def is_species(word: str, roles: Roles) -> bool:
    return _lookup(word.strip("()[]."), roles, exact=False) is not None


def _lookup(text: str, roles: Roles, exact: bool) -> Role | None:
    if text in roles.species:
        return roles.species[text]
    found = _by_spelling(roles, exact).get(_spelling(text, exact), [])
    return found[0] if len(found) == 1 else None


def _spelling(text: str, exact: bool) -> str:
    plain = re.sub(r"[ _.-]", "", unicodedata.normalize("NFKC", text))
    return plain if exact else plain.casefold()


@lru_cache(maxsize=64)
def _by_spelling(roles: Roles, exact: bool) -> dict[str, list[Role]]:
    found: dict[str, list[Role]] = {}
    for name, role in roles.species.items():
        found.setdefault(_spelling(name, exact), []).append(role)
    return found
