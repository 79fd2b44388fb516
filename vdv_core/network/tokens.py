"""A line's words and signs, each with its place, and the error that points at one."""

import re
from dataclasses import dataclass

from vdv_core.errors import InputError, quoted

MAX_NAME = 32
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# "2E1" is two of the species E1 in a scheme, and twenty in a rate.
_EXPONENTS = {"scheme": r"(?:[eE][+-]?[0-9]+(?=\s+[^\W\d]))?", "rate": r"(?:[eE][+-]?[0-9]+)?"}
_PATTERNS = {
    part: re.compile(
        r"\s*(?:(?P<both><-+>|<=+>|[⇌⇄↔⇋])|(?P<arrow>[-−–]+>|=+>|[→⟶])"
        rf"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+){exponent})"
        rf"|(?P<name>[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*)|(?P<sign>\*\*|\S))"
    )
    for part, exponent in _EXPONENTS.items()
}
_SAME_SIGN = {"**": "^", "×": "*", "·": "*", "⋅": "*", "−": "-", "–": "-"}


@dataclass(frozen=True)
class Place:
    line: int  # both count from 1
    column: int

    def __str__(self) -> str:
        return f"Line {self.line}, column {self.column}"


class NotationError(InputError):
    """A mistake in the reactions, at a `place` in their text."""

    def __init__(self, place: Place, problem: str, key: str = "reactions") -> None:
        super().__init__(f"{place} of the reactions: {problem}", key)
        self.place = place


@dataclass(frozen=True)
class Token:
    kind: str  # "name", "number", "arrow", "both", "end", or the sign itself
    text: str
    place: Place

    def error(self, problem: str) -> NotationError:
        return NotationError(self.place, problem)

    def __str__(self) -> str:
        return quoted(self.text) if self.text else "nothing"


class Tokens:
    """One part of a line, to be taken a token at a time. `offset` characters come before it."""

    def __init__(self, text: str, part: str, line: int, offset: int) -> None:
        self.all: list[Token] = []
        for found in _PATTERNS[part].finditer(text.rstrip()):
            kind = found.lastgroup or ""
            word, place = found[kind], Place(line, offset + found.start(kind) + 1)
            if len(word) > MAX_NAME:
                raise NotationError(place, f"{quoted(word)} is over {MAX_NAME} characters long.")
            self.all.append(
                Token(_SAME_SIGN.get(word, word) if kind == "sign" else kind, word, place)
            )
        self.all.append(Token("end", "", Place(line, offset + len(text.rstrip()) + 1)))
        self.taken = 0

    @property
    def next(self) -> Token:
        return self.all[self.taken]

    def take(self, *kinds: str) -> Token | None:
        """The next token, if it is of one of these kinds."""
        if (token := self.next).kind not in kinds:
            return None
        self.taken += 1
        return token
