"""Does algebra on formulas, and writes them into a `Table`."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.solving.tables import ADD, SET, Table, whole

# For each product of a parameter and two entries of y, the larger first, its multiple. Parameter 0
# and entry 0 are the constant 1.
Formula = dict[tuple[int, int, int], float]
_DERIVED = 1 << 30  # where derived entries are numbered from, until the size of y is known


class OverBudget(Exception):
    """The work would take too much time or memory."""


class Terms(NamedTuple):
    """Many terms at once: output `row` gets multiple · parameter · y[left] · y[right]."""

    row: Indices
    parameter: Indices
    left: Indices
    right: Indices
    multiple: Array


def constant(value: float) -> Formula:
    return {(0, 0, 0): value} if value else {}


def total(formulas: Iterable[Formula]) -> Formula:
    found: Formula = {}
    for formula in formulas:
        for product, multiple in formula.items():
            found[product] = found.get(product, 0.0) + multiple
    return {product: multiple for product, multiple in found.items() if multiple}


def degree(formula: Formula) -> int:
    return max(((left > 0) + (right > 0) for _, left, right in formula), default=0)


def terms_of(formulas: Sequence[Formula]) -> Terms:
    """A row for each."""
    keys = [(row, *product) for row, formula in enumerate(formulas) for product in formula]
    multiples = [multiple for formula in formulas for multiple in formula.values()]
    row, parameter, left, right = np.array(keys, dtype=np.intp).reshape(-1, 4).T
    return Terms(row, parameter, left, right, np.array(multiples, dtype=float))


class Ledger:
    """Keeps the derived parameters and entries that formulas rest on, each of them once."""

    def __init__(self, parameters: int, most_products: float = np.inf) -> None:
        self._count, self._products_left = parameters, most_products
        self._recipe: list[tuple[int, int, int, int, float]] = []
        self._derived: list[tuple[Formula, int, int]] = []
        self._known: dict[Any, int] = {}

    def product(self, one: Formula, other: Formula) -> Formula:
        self._products_left -= len(one) * len(other)
        if self._products_left < 0:
            raise OverBudget
        if not (one and other):
            return {}
        degrees = degree(one), degree(other)
        # Multiplying out is worth it only where that adds few terms and no degree above 2.
        one, other = (
            self.settled(x) if (len(x) > 1 if not own else rival and (own > 1 or len(x) > 2)) else x
            for x, own, rival in ((one, *degrees), (other, *degrees[::-1]))
        )
        found: Formula = {}
        for (p, a, b), x in one.items():
            for (q, c, d), y in other.items():
                left, right = (max(a, c), min(a, c)) if a and c else (a + c, b + d)
                key = (self._parameter_product(p, q), left, right)
                found[key] = found.get(key, 0.0) + x * y
        return found

    def settled(self, formula: Formula) -> Formula:
        """The same as one term, with at most one entry of y."""
        entries = {product[1:] for product in formula}
        if len(entries) > 1:
            return {(0, self._entry(formula, SET, 0), 0): 1.0}
        if not entries:
            return formula
        left, right = entries.pop()
        entry = self._entry({(0, left, right): 1.0}, SET, 0) if right else left
        if len(formula) > 1:
            return {(self._parameter_sum(formula), entry, 0): 1.0}
        (((parameter, _, _), multiple),) = formula.items()
        return {(parameter, entry, 0): multiple}

    def applied(self, function: int, formula: Formula, exponent: Formula | None = None) -> Formula:
        """`exponent` must depend on parameters alone."""
        power = 0 if exponent is None else self._parameter_sum(exponent)
        if degree(formula):
            return {(0, self._entry(formula, function, power), 0): 1.0}
        return {(self._parameter((function, self._parameter_sum(formula), power, 1.0)), 0, 0): 1.0}

    def _entry(self, formula: Formula, function: int, exponent: int) -> int:
        key = (frozenset(formula.items()), function, exponent)
        if key not in self._known:
            self._known[key] = _DERIVED + len(self._derived)
            self._derived.append((formula, function, exponent))
        return self._known[key]

    def _parameter(self, *steps: tuple[int, int, int, float]) -> int:
        if steps not in self._known:
            self._known[steps], self._count = self._count, self._count + 1
            self._recipe += [(self._known[steps], *step) for step in steps]
        return self._known[steps]

    def _parameter_product(self, one: int, other: int) -> int:
        if one and other:
            return self._parameter((SET, min(one, other), max(one, other), 1.0))
        return one + other

    def _parameter_sum(self, formula: Formula) -> int:
        parts = [(product[0], multiple) for product, multiple in formula.items()] or [(0, 0.0)]
        if len(parts) == 1 and parts[0][1] == 1:
            return parts[0][0]
        return self._parameter(*((ADD if i else SET, p, 0, x) for i, (p, x) in enumerate(parts)))

    def table(self, size: int, outputs: int, *parts: Terms) -> Table:
        """For a y of `size` entries, with its 1."""
        derived = len(self._derived)
        own = terms_of([formula for formula, _, _ in self._derived])
        moved = (part._replace(row=part.row + derived) for part in parts)
        terms = Terms(*map(np.concatenate, zip(own, *moved, strict=True)))
        order = np.argsort(terms.row, kind="stable")
        row, parameter, left, right, multiple = (column[order] for column in terms)
        first = len(row)  # where the parameters begin
        steps = np.array([step[:4] for step in self._recipe], dtype=np.intp).reshape(-1, 4)
        sets = np.column_stack(np.broadcast_arrays(np.arange(first), SET, parameter + first, first))
        functions = [(function, first + exponent) for _, function, exponent in self._derived]
        return Table(
            size=size,
            starts=whole(np.searchsorted(row, np.arange(derived + outputs + 1))),
            left=whole(np.where(left >= _DERIVED, left - _DERIVED + size, left)),
            right=whole(np.where(right >= _DERIVED, right - _DERIVED + size, right)),
            functions=whole(functions).reshape(-1, 2),
            recipe=whole(np.vstack((steps + np.array((first, 0, first, first)), sets))),
            multiples=np.concatenate(([step[4] for step in self._recipe], multiple)),
            room=first + self._count,
        )
