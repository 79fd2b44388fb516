"""Expressions and balances in MathML, which browsers typeset without a script."""

import re
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from vdv_core.network import Expression, Reaction
from vdv_core.scenarios.scenario import Scenario

Term = tuple[float, Markup]  # a coefficient, and what it multiplies

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "mu": "μ", "nu": "ν", "lambda": "λ", "theta": "θ",
}  # fmt: skip
_MOST_WRITTEN_OUT = 3  # reactions, past which the balances call their rates r1, r2 and so on


def tag(name: str, *parts: str) -> Markup:
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(parts))


def upright(text: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(text)


def bracket(*parts: str) -> Markup:
    inner = Markup().join(parts)
    stretchy = "true" if "<mfrac>" in inner else "false"
    return Markup('<mrow><mo stretchy="{0}">(</mo>{1}<mo stretchy="{0}">)</mo></mrow>').format(
        stretchy, inner
    )


def math(*parts: str) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(tag("mrow", *parts))


def indexed(letter: str, index: str) -> Markup:
    return tag("msub", tag("mi", letter), tag("mn", index) if index.isdigit() else upright(index))


def fraction(above: Markup, below: Markup) -> Markup:
    return tag("mfrac", tag("mrow", above), tag("mrow", below))


def numeral(value: float, digits: int = 12) -> Markup:
    mantissa, _, power = f"{value:.{digits}g}".partition("e")
    written = tag("mn", mantissa.replace("-", "−"))
    if not power:
        return written
    exponent = tag("mn", str(int(power)).replace("-", "−"))
    return tag("mrow", written, _TIMES, tag("msup", tag("mn", "10"), exponent))


PLUS, MINUS, EQUALS = (tag("mo", sign) for sign in "+−=")
THIN = Markup('<mspace width="0.17em"></mspace>')
_TIMES = Markup('<mo lspace="0.1em" rspace="0.1em">·</mo>')
_F, _V, _T = (tag("mi", letter) for letter in "FvT")
_D = upright("d")
_DT = _D + tag("mi", "t")
# Without a math font an accent is lost inside the letter, so the style sheet draws the bar.
_F_MEAN = Markup('<mi class="mean" aria-label="mean F">F</mi>')


def species_name(s: Scenario, name: str) -> str:
    return name if s.reactions else {"ca": "A", "cb": "B"}.get(name, name)


def scheme(s: Scenario, reaction: Reaction) -> str:
    """As plain text."""
    left, right = (
        " + ".join(f"{n:g} " * (n != 1) + species_name(s, name) for name, n in side)
        for side in (reaction.reactants, reaction.products)
    )
    return f"{left} → {right}".strip()


def symbol(s: Scenario, name: str) -> Markup:
    """Of a species' concentration, the temperature or a constant."""
    if name in s.network.species:
        return indexed("C", species_name(s, name))
    if heat := re.fullmatch(r"d[hH]_?(\d*)", name):
        return upright("Δ") + (indexed("H", heat[1]) if heat[1] else tag("mi", "H"))
    parts = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"([kK]|\D+(?=\d+$))(.+)", name)
    if parts:
        return indexed(_GREEK.get(parts[1], parts[1]), parts[2])
    return tag("mi", _GREEK.get(name, name))


def expression(s: Scenario, node: Expression) -> Markup:
    match node.kind:
        case "number":
            return numeral(node.number)
        case "name":
            return symbol(s, node.name)
        case "sum":
            first, *others = node.parts
            terms = [(MINUS, x.parts[0]) if x.kind == "minus" else (PLUS, x) for x in others]
            return expression(s, first) + Markup().join(sign + _factor(s, x) for sign, x in terms)
        case "minus":
            return tag("mrow", MINUS, _factor(s, node.parts[0]))
        case "product" | "inverse":
            return _product(s, node.parts if node.kind == "product" else (node,))
        case "power":
            base, exponent = (expression(s, part) for part in node.parts)
            if node.parts[0].name and (inner := re.fullmatch("<msub>(.*)</msub>", base)):
                return tag("msubsup", Markup(inner[1]), tag("mrow", exponent))
            plain = not node.parts[0].parts and "<msup>" not in base
            return tag("msup", tag("mrow", base) if plain else bracket(base), tag("mrow", exponent))
        case "sqrt":
            return tag("msqrt", expression(s, node.parts[0]))
    return tag("mi", node.kind) + bracket(expression(s, node.parts[0]))


def _factor(s: Scenario, node: Expression) -> Markup:
    written = expression(s, node)
    return bracket(written) if node.kind in ("sum", "minus") else written


def _product(s: Scenario, parts: Sequence[Expression]) -> Markup:
    def side(factors: list[Expression]) -> Markup:
        if len(factors) == 1:
            return expression(s, factors[0])
        written = [_factor(s, factor) for factor in factors]
        # Side by side, two numbers would read as one.
        signs = [_TIMES if re.match(r"(<mrow>|<msup>)*<mn>", one) else THIN for one in written]
        return written[0] + Markup().join(map(Markup.__add__, signs[1:], written[1:]))

    above = [part for part in parts if part.kind != "inverse"]
    below = [part.parts[0] for part in parts if part.kind == "inverse"]
    return fraction(side(above), side(below)) if below else side(above)


def balances(s: Scenario) -> Markup:
    """Every equation of the model, each in a <div class="equation"> that wraps between terms."""
    return Markup().join(_equation(left, terms) for left, terms in _equations(s))


def _equations(s: Scenario) -> Iterator[tuple[Markup, list[Term]]]:
    reactions = s.network.reactions
    rates = [_factor(s, one.rate) for one in reactions]
    if len(rates) > _MOST_WRITTEN_OUT or any(re.search("<mfrac>|<mo [^>]*>\\(", r) for r in rates):
        rates = [indexed("r", str(n)) for n in range(1, len(rates) + 1)]
        for rate, one in zip(rates, reactions, strict=True):
            yield rate, [(1, expression(s, one.rate))]
    dilution = fraction(_F, _V)
    for name in s.network.species:
        own, fed = (
            symbol(s, name),
            indexed("C", f"{species_name(s, name)}{',' * bool(s.reactions)}f"),
        )
        made = [(one.changes.get(name, 0), r) for one, r in zip(reactions, rates, strict=True)]
        flow = (1, dilution + bracket(fed, MINUS, own))
        if not s.reactions and name == "cb" and not s["feed.cb"]:
            flow = (-1, dilution + own)
        yield _change(own), [flow, *(term for term in made if term[0])]
    if "T" in s.states:
        capacity, ua = tag("mi", "ρ") + indexed("c", "p"), tag("mi", "U") + tag("mi", "A")
        jacket = indexed("T", "j")
        heats = [
            (
                -1 if one.heat.kind != "minus" else 1,
                fraction(_heat(s, one.heat), capacity) + THIN + r,
            )
            for one, r in zip(reactions, rates, strict=True)
            if one.heat
        ]
        fed = dilution + bracket(indexed("T", "f"), MINUS, _T)
        cooled = fraction(ua, capacity + THIN + _V) + bracket(jacket, MINUS, _T)
        yield _change(_T), [(1, fed), (1, cooled), *heats]
        if "Tj" in s.states:
            gained = tag("mi", "Q") + PLUS + ua + bracket(_T, MINUS, jacket)
            yield _change(jacket), [(1, fraction(gained, indexed("C", "j")))]
    pull = tag("mi", "α") + bracket(_F_MEAN, MINUS, _F) + THIN + _DT
    yield _D + _F, [(1, pull), (1, tag("mi", "β") + THIN + _D + indexed("B", "t"))]


def _heat(s: Scenario, heat: Expression) -> Markup:
    return expression(s, heat.parts[0] if heat.kind == "minus" else heat)


def _change(of: Markup) -> Markup:
    return fraction(_D + of, _DT)


def _equation(left: Markup, terms: list[Term]) -> Markup:
    pieces = []
    for i, (coefficient, factor) in enumerate(terms):
        size = numeral(abs(coefficient)) if abs(coefficient) != 1 else Markup()
        size += (_TIMES if factor.startswith("<mn>") else THIN) if size else ""
        sign = Markup('<mo form="infix">{}</mo>').format("−" if coefficient < 0 else "+")
        start = sign if i else left + EQUALS + (MINUS if coefficient < 0 else "")
        pieces.append(math(start, size, factor))
    return Markup('<div class="equation">{}</div>').format(Markup().join(pieces))
