"""A rate or a heat as a tree."""

import difflib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vdv_core.network.tokens import Place, Token, Tokens

FUNCTIONS = ("exp", "ln", "sqrt")
MAX_NESTING = 12
MAX_EXPONENT = 10


@dataclass(frozen=True)
class Expression:
    """`kind` is "number", "name", one of `FUNCTIONS`, or says how the `parts` are joined.

    "sum" and "product" have any number of parts, "power" has a base and an exponent, and "minus"
    and "inverse" have one: a - b/c is a sum of a and the minus of a product of b and c's inverse.
    """

    kind: str
    parts: tuple["Expression", ...] = ()
    number: float = 0.0
    name: str = ""
    place: Place | None = None  # of a name

    def walk(self) -> Iterator["Expression"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.name for node in self.walk() if node.name))

    @property
    def value(self) -> float | None:
        """If it is made of numbers alone, such as the 1/2 of an exponent."""
        if self.kind == "number":
            return self.number
        values = [part.value for part in self.parts]
        known = [value for value in values if value is not None]
        if self.kind == "name" or len(known) < len(values):
            return None
        try:
            return float(_ARITHMETIC[self.kind](known))
        except (ArithmeticError, ValueError):
            return math.nan


_ARITHMETIC: dict[str, Callable[[list[float]], float]] = {
    "sum": sum,
    "product": math.prod,
    "minus": lambda x: -x[0],
    "inverse": lambda x: 1 / x[0],
    "power": lambda x: math.pow(*x),
    "exp": lambda x: math.exp(*x),
    "ln": lambda x: math.log(*x),
    "sqrt": lambda x: math.sqrt(*x),
}


def number(value: float) -> Expression:
    return Expression("number", number=value)


def named(name: str, place: Place) -> Expression:
    return Expression("name", name=name, place=place)


def joined(kind: str, parts: list[Expression]) -> Expression:
    return parts[0] if len(parts) == 1 else Expression(kind, tuple(parts))


def read_expression(tokens: Tokens) -> Expression:
    """Up to a comma, or the end."""
    expression = _sum(tokens, 0)
    if tokens.next.kind not in (",", "end"):
        raise _unexpected(tokens.next)
    return expression


def _sum(tokens: Tokens, depth: int) -> Expression:
    parts = [_product(tokens, depth)]
    while sign := tokens.take("+", "-"):
        part = _product(tokens, depth)
        parts.append(Expression("minus", (part,)) if sign.kind == "-" else part)
    return joined("sum", parts)


def _product(tokens: Tokens, depth: int) -> Expression:
    parts = [_power(tokens, depth)]
    while sign := tokens.take("*", "/"):
        part = _power(tokens, depth)
        parts.append(_defined(Expression("inverse", (part,)), sign) if sign.kind == "/" else part)
    return joined("product", parts)


def _power(tokens: Tokens, depth: int) -> Expression:
    if depth > MAX_NESTING:
        raise tokens.next.error(f"this is nested over {MAX_NESTING} deep. Simplify it.")
    if sign := tokens.take("+", "-"):
        part = _power(tokens, depth + 1)
        return Expression("minus", (part,)) if sign.kind == "-" else part
    base = _operand(tokens, depth)
    if not (sign := tokens.take("^")):
        return base
    exponent = _power(tokens, depth + 1)
    if base.value is None and abs(exponent.value or 0) > MAX_EXPONENT:
        raise sign.error(f"an exponent must be from -{MAX_EXPONENT} to {MAX_EXPONENT}.")
    return _defined(Expression("power", (base, exponent)), sign)


def _operand(tokens: Tokens, depth: int) -> Expression:
    if token := tokens.take("number"):
        return _defined(number(float(token.text)), token)
    if token := tokens.take("name"):
        if token.text in FUNCTIONS and tokens.next.kind == "(":
            return _defined(Expression(token.text, (_operand(tokens, depth),)), token)
        if token.text in FUNCTIONS:
            raise token.error(f"{token.text} needs brackets, as in {token.text}(A).")
        if tokens.next.kind == "(":
            close = difflib.get_close_matches(token.text.lower(), FUNCTIONS, n=1, cutoff=0.4)
            cure = f"Did you mean {close[0]}?" if close else f"To multiply, write {token.text} * (."
            raise token.error(f"{token} is no function: those are exp, ln and sqrt. {cure}")
        return named(token.text, token.place)
    if opening := tokens.take("("):
        inner = _sum(tokens, depth + 1)
        if tokens.take(")"):
            return inner
        if tokens.next.kind in (",", "end"):
            raise opening.error("this bracket is not closed. Add a ).")
        raise _unexpected(tokens.next)
    token = tokens.next
    if token.kind in ("end", ",", ")", "*", "/", "^"):
        raise token.error(f"a number, a name or a bracket must come here, not {token}.")
    raise _unexpected(token)


def _defined(expression: Expression, token: Token) -> Expression:
    if not math.isfinite(expression.value or 0):
        raise token.error("this has no finite value. Check its numbers.")
    return expression


def _unexpected(token: Token) -> Exception:
    if token.kind in ("name", "number", "("):
        return token.error(f"a sign is missing before {token}. To multiply, write *.")
    cures = {
        ")": "No bracket is open.",
        "[": "Write a species without brackets, and group with ( ).",
        "=": "Only name the constant here, and give its value as constants.NAME.",
        "arrow": "Give each reaction a line of its own.",
        "both": "Give each reaction a line of its own.",
    }
    cure = cures.get(
        token.kind, "A rate has numbers, names, + - * / ^, brackets, exp, ln and sqrt."
    )
    return token.error(f"{token} cannot stand here. {'Write ^2.' if token.kind == '²' else cure}")
