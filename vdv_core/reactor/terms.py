"""The drift as a table of terms, found by running it on polynomials."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from vdv_core.reactor.model import Reactor, drift

Monomial = tuple[int, int, int]  # powers of CA, CB and F


class DriftTerm(NamedTuple):
    """`multiple` · two entries of (1, *reactor) · a monomial, in the slope of one state."""

    state: int
    monomial: Monomial
    multiple: float
    parameters: tuple[int, int]


class _Polynomial:
    """Maps each sorted tuple of variables' names to the coefficient of their product."""

    def __init__(self, terms: Mapping[tuple[str, ...], float]) -> None:
        self.terms = {product: factor for product, factor in terms.items() if factor}

    def __add__(self, other: "_Polynomial") -> "_Polynomial":
        total = Counter(self.terms)
        total.update(other.terms)
        return _Polynomial(total)

    def __mul__(self, other: "_Polynomial | float") -> "_Polynomial":
        if not isinstance(other, _Polynomial):
            other = _Polynomial({(): other})
        pairs = itertools.product(self.terms.items(), other.terms.items())
        products = (_Polynomial({tuple(sorted(p + q)): a * b}) for (p, a), (q, b) in pairs)
        return sum(products, _Polynomial({}))

    __rmul__ = __mul__

    def __sub__(self, other: "_Polynomial") -> "_Polynomial":
        return self + other * -1


def parameter(name: str) -> int:
    return 1 + Reactor._fields.index(name)


def _drift_terms() -> tuple[DriftTerm, ...]:
    names = (*Reactor._fields, "ca", "cb", "f")
    variables: list[Any] = [_Polynomial({(name,): 1.0}) for name in names]
    terms = []
    for state, slope in enumerate(drift(Reactor(*variables[:-3]), *variables[-3:])):
        for product, multiple in slope.terms.items():
            monomial = (product.count("ca"), product.count("cb"), product.count("f"))
            places = [parameter(name) for name in product if name in Reactor._fields]
            assert sum(monomial) <= 2 and len(places) <= 2, "The solvers take quadratic terms only."
            one, other, *_ = (*places, 0, 0)
            terms.append(DriftTerm(state, monomial, multiple, (one, other)))
    return tuple(terms)


DRIFT_TERMS = _drift_terms()


def at_flow(r: Reactor, f: Any) -> dict[tuple[int, int, int], Any]:
    """Under a constant flow: for (state, power of CA, power of CB), that term's coefficient."""
    values, coefficients = (1.0, *r), dict[tuple[int, int, int], Any]()
    for state, (a, b, c), multiple, parameters in DRIFT_TERMS:
        term = multiple * math.prod(values[i] for i in parameters) * f**c
        coefficients[state, a, b] = coefficients.get((state, a, b), 0.0) + term
    return coefficients
