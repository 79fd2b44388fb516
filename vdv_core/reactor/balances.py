"""The reactor's equations, which stand here alone. With rates r and net coefficients ν:

dc/dt  = (F/v)(feed - c) + Σ ν r
dT/dt  = (F/v)(temp_feed - T) + (-Σ ΔH r + ua (Tj - T)/v) / rho_cp
dTj/dt = (duty + ua (T - Tj)) / jacket_capacity
dF     = α (F̄ - F) dt + β dB
"""

import functools
import operator

from vdv_core.network import Expression
from vdv_core.reactor.structure import Structure, by_structure
from vdv_core.reactor.taylor import BITS, Taylor
from vdv_core.scenarios.parameters import warmth
from vdv_core.solving.ledger import Formula, Ledger, constant, terms_of
from vdv_core.solving.tables import Table


class Balances:
    """As Taylor series of an order, about the point whose states are y[1], y[2], and so on."""

    def __init__(
        self, structure: Structure, order: int, most_products: float = float("inf")
    ) -> None:
        self.structure, self.order = structure, order
        self.ledger = Ledger(len(structure.slots), most_products)
        self.parameter = functools.cache(self._parameter)
        self.name = functools.cache(self._name)

    def number(self, value: float) -> Taylor:
        return Taylor.of(self.ledger, self.order, constant(value))

    def state(self, name: str) -> Taylor:
        place = self.structure.states.index(name)
        return Taylor.of(self.ledger, self.order, {(0, 1 + place, 0): 1.0}, place)

    def _parameter(self, key: str) -> Taylor:
        value = Taylor.of(self.ledger, self.order, {(self.structure.slots[key], 0, 0): 1.0})
        if key in self.structure.signed:
            return value + self.state(key)
        return value * self.state(key).exp() if key in self.structure.tracked else value

    def _name(self, name: str) -> Taylor:
        """What a name in a rate stands for."""
        if name in self.structure.states[: self.structure.flow]:
            return self.state(name)
        if name == "T":
            return self.parameter("temp")
        value = self.parameter(f"constants.{name}")
        if name not in self.structure.warm:
            return value
        gain = warmth(self.parameter("temp_ref"), self.name("T"))
        factor: Taylor = (self.parameter(f"energy.{name}") * gain).exp()
        return value * factor

    def expression(self, node: Expression) -> Taylor:
        if node.kind == "name":
            return self.name(node.name)
        if (value := node.value) is not None:
            return self.number(value)
        first, *others = parts = [self.expression(part) for part in node.parts]
        match node.kind:
            case "sum":
                return functools.reduce(operator.add, parts)
            case "product":
                return functools.reduce(operator.mul, parts)
            case "minus":
                return first * -1
            case "inverse":
                return first**-1
            case "exp":
                return first.exp()
            case "ln":
                return first.log()
        if (exponent := exponent_of(node)) is not None and exponent.is_integer():
            return first ** int(exponent)
        return first.power(
            others[0] if others else self.number(0.5), fading=is_amount(node.parts[0])
        )

    def drift(self) -> list[Taylor]:
        """Of each state."""
        s, p, zero = self.structure, self.parameter, self.number(0)
        per_volume = p("v") ** -1
        dilution = self.state("f") * per_volume
        slopes = {x: dilution * (p(f"feed.{x}") - self.state(x)) for x in s.network.species}
        heat = zero
        for reaction in s.network.reactions:
            rate = self.expression(reaction.rate)
            for name, change in reaction.changes.items():
                slopes[name] += rate * change
            if reaction.heat and s.balance != "off":
                heat -= self.expression(reaction.heat) * rate
        if s.balance != "off":
            inside = self.state("T")
            jacket = self.state("Tj") if s.balance == "jacket" else p("temp_jacket")
            gained = p("ua") * (jacket - inside)
            slopes["T"] = dilution * (p("temp_feed") - inside)
            slopes["T"] += (heat + gained * per_volume) * p("rho_cp") ** -1
            if s.balance == "jacket":
                slopes["Tj"] = (p("duty") - gained) * p("jacket_capacity") ** -1
        slopes["f"] = p("alpha") * (p("f_mean") - self.state("f"))
        return [slopes.get(name, zero) for name in s.states]

    def table(self, formulas: list[Formula]) -> Table:
        """Whose outputs these are, at any point."""
        size = 1 + len(self.structure.states)
        return self.ledger.table(size, len(formulas), terms_of(formulas))


def exponent_of(node: Expression) -> float | None:
    """Of a root or a power, if it is a plain number."""
    return 0.5 if node.kind == "sqrt" else node.parts[1].value


def is_amount(node: Expression) -> bool:
    """Whether it can be negative only by a solver's error, or at negative flow."""
    return not any(part.kind in ("minus", "ln") or part.name == "T" for part in node.walk())


@by_structure
def drift_table(structure: Structure) -> Table:
    """The slopes of the states that react."""
    balances = Balances(structure, 0)
    return balances.table([slope.value for slope in balances.drift()[: structure.flow]])


@by_structure
def jacobian_table(structure: Structure) -> Table:
    """Their derivatives by those states and by the flow, a slope after another."""
    balances, m = Balances(structure, 1), structure.flow
    layers = [slope.layers[1] for slope in balances.drift()[:m]]
    return balances.table([row.get(1 << BITS * j, {}) for row in layers for j in range(m + 1)])
