"""The drift as a table of terms, found by running it on polynomials."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from vdv_core.reactor.model import model_of
from vdv_core.reactor.van_de_vusse import kinetics
from vdv_core.scenarios.scenario import Scenario

Monomial = tuple[int, int, int]  # powers of CA, CB and F


class Reactor(NamedTuple):
    """The coefficients at one temperature, feed and set-point."""

    k1: float
    k2: float
    k3: float
    caf: float
    per_volume: float
    alpha: float
    beta: float
    f_set: float


def drift(r: Reactor, ca: Any, cb: Any, f: Any) -> tuple[Any, Any, Any]:
    """Of numbers, arrays or polynomials."""
    dilution = f * r.per_volume
    return (
        dilution * (r.caf - ca) - r.k1 * ca - r.k3 * ca * ca,
        r.k1 * ca - r.k2 * cb - dilution * cb,
        r.alpha * (r.f_set - f),
    )


def reactor(s: Scenario) -> Reactor:
    return Reactor(*kinetics(model_of(s).values), s.alpha, s.beta, s.f_mean)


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


class Entry(NamedTuple):
    """`multiple` · two entries of (1, *reactor) · c^center_power · z^target."""

    target: Monomial
    center_power: Monomial
    multiple: float
    parameters: tuple[int, int]


@functools.cache
def monomials(order: int) -> tuple[Monomial, ...]:
    """Graded, and within a degree in the paper's order: 1, x1, x2, x3, x1², x1x2, x1x3, ..."""
    return tuple(
        (factors.count(0), factors.count(1), factors.count(2))
        for degree in range(order + 1)
        for factors in itertools.combinations_with_replacement(range(3), degree)
    )


def generator(monomial: Monomial, *, moving: bool) -> Iterator[Entry]:
    """Itô's rule on one monomial of z. A `moving` center obeys c' = f(c), which cancels f(c)."""
    for state, drift_power, multiple, parameters in DRIFT_TERMS:
        # x^p = (c + z)^p, by the binomial theorem
        for z_power in itertools.product(*(range(p + 1) for p in drift_power)):
            if monomial[state] and (any(z_power) or not moving):
                ways = monomial[state] * math.prod(map(math.comb, drift_power, z_power))
                a, b, c = (monomial[i] + z_power[i] - (i == state) for i in range(3))
                p, q, r = (drift_power[i] - z_power[i] for i in range(3))
                yield Entry((a, b, c), (p, q, r), ways * multiple, parameters)
    a, b, c = monomial
    if c >= 2:
        yield Entry((a, b, c - 2), (0, 0, 0), c * (c - 1) / 2, (parameter("beta"),) * 2)
