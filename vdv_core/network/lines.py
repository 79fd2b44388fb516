"""One line of the notation: `scheme ; rate ; heat`."""

from dataclasses import dataclass

from vdv_core.network.expressions import Expression, read_expression
from vdv_core.network.tokens import NotationError, Place, Token, Tokens

Side = tuple[tuple[Token, float], ...]  # each species, and its coefficient
_SIDE_ENDS = ("arrow", "both", "end")


@dataclass(frozen=True)
class Entry:
    """One of the expressions between commas. A `lone` one is a single name or number."""

    expression: Expression
    first: Token
    lone: bool


@dataclass(frozen=True)
class Line:
    sides: list[Side]
    arrows: list[Token]
    rates: list[Entry]
    heats: list[Entry]


def read_line(text: str, line: int) -> Line | None:
    """None for a line with nothing but a comment."""
    parts = text.partition("#")[0].split(";")
    if not "".join(parts).strip():
        return None
    offsets = [sum(len(part) + 1 for part in parts[:i]) for i in range(len(parts) + 2)]
    if "".join(parts[3:]).strip():
        raise NotationError(
            Place(line, offsets[3]),
            "a line has at most three parts: scheme ; rate ; heat. Put each reaction on its own.",
        )
    scheme, rates, heats, *_ = *parts, "", ""
    return Line(
        *_scheme(Tokens(scheme, "scheme", line, 0)),
        _entries(Tokens(rates, "rate", line, offsets[1])),
        _entries(Tokens(heats, "rate", line, offsets[2])),
    )


def _scheme(tokens: Tokens) -> tuple[list[Side], list[Token]]:
    if not any(token.kind in ("arrow", "both") for token in tokens.all):
        raise _no_arrow(tokens)
    sides, arrows = [_side(tokens)], []
    while arrow := tokens.take("arrow", "both"):
        arrows.append(arrow)
        sides.append(_side(tokens))
        if not (sides[-1] or sides[-2]):
            raise arrow.error("this arrow has no species on either side.")
    token = tokens.next
    if token.kind in ("name", "number"):
        raise token.error(
            f"a sign is missing before {token}: + between species, or ; before the rate. "
            "A name has no spaces."
        )
    if token.kind != "end":
        raise token.error(
            f"{token} cannot stand in a scheme. A name has letters, digits and _, and the rate "
            "comes after a ;."
        )
    return sides, arrows


def _no_arrow(tokens: Tokens) -> NotationError:
    kinds = [token.kind for token in tokens.all]
    if kinds[:3] == ["name", "=", "number"] and len(kinds) == 4:
        name, value = tokens.all[0].text, tokens.all[2].text
        return tokens.all[1].error(
            f"values stand apart from the reactions: set constants.{name} = {value}."
        )
    pairs = zip(tokens.all[1:], kinds, strict=False)
    odd = (t for t, before in pairs if before == "name" and t.kind != "+")
    return next(odd, tokens.all[0]).error(
        "an arrow is missing. Write -> for one way, as in A -> B, or <-> for both."
    )


def _side(tokens: Tokens) -> Side:
    if tokens.next.text in ("∅", "0") and tokens.all[tokens.taken + 1].kind in _SIDE_ENDS:
        tokens.take("∅", "number")
    if tokens.next.kind in _SIDE_ENDS:
        return ()
    members = [_member(tokens)]
    while tokens.take("+"):
        members.append(_member(tokens))
    return tuple(members)


def _member(tokens: Tokens) -> tuple[Token, float]:
    coefficient = 1.0
    if above := tokens.take("number"):
        coefficient = float(above.text)
        if tokens.take("/"):
            below = tokens.take("number")
            coefficient = coefficient / float(below.text) if below and float(below.text) else 0.0
        if tokens.next.kind == ",":
            raise tokens.next.error("write a decimal point, not a comma.")
        if not 1e-9 <= coefficient <= 1e9:
            raise above.error("a coefficient must be a number above 0, such as 2, 0.5 or 1/2.")
        tokens.take("*")
    if not (name := tokens.take("name")):
        raise tokens.next.error(f"a species must come here, not {tokens.next}.")
    return name, coefficient


def _entries(tokens: Tokens) -> list[Entry]:
    entries: list[Entry] = []
    while tokens.take(",") if entries else tokens.next.kind != "end":
        first, before = tokens.next, tokens.taken
        expression = read_expression(tokens)
        entries.append(Entry(expression, first, tokens.taken - before == 1))
    return entries
