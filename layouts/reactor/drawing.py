"""The tank and the reaction scheme as inline SVG, colored by assets/reactor.css."""

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from vdv_core.reactor.operation import Operation
from vdv_core.reactor.terms import reactor
from vdv_core.scenarios.scenario import Scenario

_TANK = Markup(
    '<svg viewBox="0 0 340 140" role="img" aria-label="{description}">'
    '<path class="liquid" d="M126 56H216V116Q216 132 200 132H142Q126 132 126 116Z"/>'
    '<path d="M126 38V116Q126 132 142 132H200Q216 132 216 116V38M178 16V84"/>'
    '<path class="solid" d="M178 84L160 78V90ZM178 84L196 78V90ZM171 6H185V18H171Z"/>'
    '<g class="{pipes}"><path d="M2 28H144V44M216 112H328"/>'
    '<path class="solid" d="M144 51L140 43H148ZM336 112L328 108V116Z"/></g>'
    '<text x="2" y="19"><tspan class="symbol">F̄</tspan> = {flow} L/{unit}</text>'
    '<text x="2" y="47">{feed} =</text><text x="2" y="64">{caf} mol/L</text>'
    '<text x="171" y="116" text-anchor="middle">{v} L</text>'
    '<text x="224" y="81">{first}</text><text x="224" y="100">{second}</text>'
    '<text x="224" y="132" class="aside">{aside}</text></svg>'
)
_SCHEME = Markup(
    '<svg viewBox="-4 0 304 140" role="img" aria-label="{description}">'
    '<g class="species" text-anchor="middle"><text x="14" y="46">A</text>'
    '<text x="145" y="46" class="product">B</text><text x="276" y="46">C</text>'
    '<text x="14" y="112">2A</text><text x="145" y="112">D</text></g>'
    '<path d="M34 40H120M165 40H251M34 106H120"/>'
    '<path class="solid" d="M127 40L119 36V44ZM258 40L250 36V44ZM127 106L119 102V110Z"/>'
    '<g text-anchor="middle"><text x="79" y="29">{k1}</text><text x="210" y="29">{k2}</text>'
    '<text x="79" y="95">{k3}</text><g class="aside">'
    '<text x="79" y="58">{first} {unit}⁻¹</text><text x="210" y="58">{second} {unit}⁻¹</text>'
    '<text x="79" y="129">{third} L/(mol·{unit})</text></g></g>'
    '<text x="176" y="96" class="aside">B is the product;</text>'
    '<text x="176" y="112" class="aside">C and D are waste.</text>'
    '<text x="176" y="128" class="aside">{temperature}</text></svg>'
)


def tank(s: Scenario, operation: Operation, display: Display) -> Markup:
    flow, caf, v = number(s.f_mean * display.seconds), number(s.caf), number(s.v)
    description = f"A stirred tank of {v} L, fed {flow} L/{display.unit} with {caf} mol/L of A."
    outlet = [_symbol("C", "A"), _symbol("C", "B")]
    if operation.flowing:
        ca, cb = number(operation.point.ca), number(operation.point.cb)
        outlet = [outlet[0] + f" = {ca}", outlet[1] + f" = {cb}"]
        description += f" At steady state CA is {ca} and CB is {cb} mol/L."
    return _TANK.format(
        description=description,
        pipes="flowing" if operation.flowing else "idle",
        flow=flow if s.f_mean else 0,
        unit=display.unit,
        feed=_symbol("C", "Af"),
        caf=caf,
        v=v,
        first=outlet[0],
        second=outlet[1],
        aside="mol/L, steady" if operation.flowing else "no net outflow",
    )


def scheme(s: Scenario, display: Display) -> Markup:
    r = reactor(s)
    first, second, third = (number(k * display.seconds) for k in (r.k1, r.k2, r.k3))
    celsius = f"{s.temp_ref + s.temp_offset:.5g}".replace("-", "−")
    temperature = f"Rates at {celsius} °C." if s.e1 or s.e2 or s.e3 else ""
    return _SCHEME.format(
        description=f"A turns into B with k1 = {first} and B into C with k2 = {second} per "
        f"{display.unit}. Two A form D with k3 = {third} L/(mol·{display.unit}). {temperature}",
        temperature=temperature,
        **{f"k{n}": _symbol("k", str(n)) for n in (1, 2, 3)},
        first=first,
        second=second,
        third=third,
        unit=display.unit,
    )


def _symbol(letter: str, index: str) -> Markup:
    """The last, empty span brings the text back up to its line."""
    return Markup(
        '<tspan class="symbol">{}</tspan><tspan dy="3" class="index">{}</tspan>'
        '<tspan dy="-3">\N{ZERO WIDTH SPACE}</tspan>'
    ).format(letter, index)
