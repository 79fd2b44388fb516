"""Truncated Taylor series in the states' deviations, whose coefficients are formulas.

One description of a rate thus gives its value, its Jacobian and every higher derivative.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from vdv_core.solving import tables
from vdv_core.solving.ledger import Formula, Ledger, constant, degree, total

# A monomial is a whole number with these bits for each state's power, so a product is a sum.
BITS = 5
Layer = dict[int, Formula]  # the monomials of one degree


@dataclass(frozen=True, eq=False)
class Taylor:
    ledger: Ledger
    layers: list[Layer]  # by degree, from 0 to the order

    @classmethod
    def of(cls, ledger: Ledger, order: int, value: Formula, state: int | None = None) -> "Taylor":
        """Of a value that is a state's own, or that depends on none."""
        slope = {} if state is None else {1 << BITS * state: constant(1)}
        return cls(ledger, [{0: value}, slope, *[Layer()] * order][: order + 1])

    @property
    def value(self) -> Formula:
        return self.layers[0].get(0, {})

    @property
    def is_fixed(self) -> bool:
        """Whether it depends on no state."""
        return not degree(self.value)

    def _like(self, other: "Taylor | float") -> "Taylor":
        if isinstance(other, Taylor):
            return other
        return Taylor.of(self.ledger, len(self.layers) - 1, constant(other))

    def __add__(self, other: "Taylor | float") -> "Taylor":
        pairs = zip(self.layers, self._like(other).layers, strict=True)
        return Taylor(self.ledger, [_collected([*a.items(), *b.items()]) for a, b in pairs])

    def __sub__(self, other: "Taylor") -> "Taylor":
        return self + other * -1

    def __mul__(self, other: "Taylor | float") -> "Taylor":
        ours, theirs = self.layers, self._like(other).layers
        return Taylor(
            self.ledger,
            [
                self._products((ours[i], theirs[d - i]) for i in range(d + 1))
                for d in range(len(ours))
            ],
        )

    def __pow__(self, exponent: int) -> "Taylor":
        if exponent < 0:
            inverse = self.ledger.applied(tables.INVERSE, self.value)
            return self._composed(inverse, inverse, lambda j, d: constant(-1)) ** -exponent
        if exponent < 2:
            return self if exponent else self._like(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def exp(self) -> "Taylor":
        value = self.ledger.applied(tables.EXP, self.value)
        return self._composed(value, constant(1), lambda j, d: constant(j / d))

    def log(self) -> "Taylor":
        # ln u rises as u' / u, and each layer of a series is that of its rise over its degree.
        rise = [self._scaled(layer, constant(d)) for d, layer in enumerate(self.layers)]
        ratio = Taylor(self.ledger, rise) * self**-1
        layers = [self._scaled(x, constant(1 / d)) for d, x in enumerate(ratio.layers) if d]
        return Taylor(self.ledger, [{0: self.ledger.applied(tables.LOG, self.value)}, *layers])

    def power(self, exponent: "Taylor", *, fading: bool) -> "Taylor":
        """A `fading` power is 0 where its base has run out, as a fractional order's rate is."""
        if not exponent.is_fixed:
            return (exponent * self.log()).exp()
        ledger, p = self.ledger, exponent.value
        value = ledger.applied(tables.FADING_POWER if fading else tables.POWER, self.value, p)
        inverse = ledger.applied(tables.FADING_INVERSE if fading else tables.INVERSE, self.value)
        return self._composed(
            value,
            inverse,
            lambda j, d: total([ledger.product(p, constant(j / d)), constant(j / d - 1)]),
        )

    def _composed(
        self, value: Formula, factor: Formula, weight: Callable[[int, int], Formula]
    ) -> "Taylor":
        """The w whose layer d is Σ weight(j, d) · factor · u_j · w_(d-j), for j from 1 to d."""
        scaled, found = [self._scaled(layer, factor) for layer in self.layers[1:]], [{0: value}]
        for d in range(1, len(self.layers)):
            parts = (self._scaled(scaled[j - 1], weight(j, d)) for j in range(1, d + 1))
            found.append(self._products(zip(parts, found[::-1], strict=True)))
        return Taylor(self.ledger, found)

    def _scaled(self, layer: Layer, factor: Formula) -> Layer:
        return self._products([(layer, {0: factor})])

    def _products(self, pairs: Iterable[tuple[Layer, Layer]]) -> Layer:
        product = self.ledger.product
        return _collected(
            (p + q, product(a, b))
            for one, other in pairs
            for p, a in one.items()
            for q, b in other.items()
        )


def _collected(parts: Iterable[tuple[int, Formula]]) -> Layer:
    found: dict[int, list[Formula]] = {}
    for monomial, formula in parts:
        found.setdefault(monomial, []).append(formula)
    sums = ((m, total(each) if len(each) > 1 else each[0]) for m, each in found.items())
    return {monomial: formula for monomial, formula in sums if formula}


def powers_of(monomial: int, states: int) -> list[int]:
    return [monomial >> BITS * state & (1 << BITS) - 1 for state in range(states)]
