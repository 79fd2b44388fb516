"""The tank and the reaction scheme as inline SVG, colored by assets/reactor.css."""

import math

from markupsafe import Markup, escape

from layouts import mathematics
from layouts.display import Display
from layouts.markup import number
from vdv_core.reactor.steady import SteadyState
from vdv_core.scenarios.parameters import warmth
from vdv_core.scenarios.scenario import Scenario

_MOST_FEEDS = 4
_LONGEST_NAME = 8
_TANK = Markup(
    '<svg viewBox="0 0 340 140" role="img" aria-label="{description}">'
    '<path class="liquid" d="M126 56H216V116Q216 132 200 132H142Q126 132 126 116Z"/>'
    '<path d="M126 38V116Q126 132 142 132H200Q216 132 216 116V38M178 16V84"/>'
    '<path class="solid" d="M178 84L160 78V90ZM178 84L196 78V90ZM171 6H185V18H171Z"/>'
    '<g class="{pipes}"><path d="M2 28H144V44M216 112H328"/>'
    '<path class="solid" d="M144 51L140 43H148ZM336 112L328 108V116Z"/></g>'
    '<text x="2" y="19"><tspan class="symbol">F̄</tspan> = {flow} L/{unit}</text>'
    '<text x="171" y="116" text-anchor="middle">{v} L</text>'
    "{feed}{outlet}"
    '<text x="224" y="132" class="aside">{aside}</text></svg>'
)
_VAN_DE_VUSSE = Markup(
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


def tank(s: Scenario, point: SteadyState | None, display: Display) -> Markup:
    flow, v = number(s.f_mean * display.seconds) if s.f_mean else "0", number(s.v)
    feeds = {x: s[f"feed.{x}"] for x in s.network.species if s[f"feed.{x}"]}
    fed = ", ".join(
        f"{number(c)} mol/L of {mathematics.species_name(s, x)}" for x, c in feeds.items()
    )
    description = (
        f"A stirred tank of {v} L, fed {flow} L/{display.unit} with {fed or 'no reactant'}."
    )
    outlet = [_state(s, state.name) for state in display.charted]
    aside = "" if s.f_mean else "no net outflow"
    if point:
        values = [number(point.x[display.column(state)]) for state in display.charted]
        outlet = [name + f" = {value}" for name, value in zip(outlet, values, strict=True)]
        told = (f"{x.plain} is {y} {x.unit}" for x, y in zip(display.charted, values, strict=True))
        description += f" At steady state {' and '.join(told)}."
        aside = ", ".join([*dict.fromkeys(state.unit for state in display.charted), "steady"])
    return _TANK.format(
        description=description,
        pipes="flowing" if s.f_mean else "idle",
        flow=flow,
        unit=display.unit,
        v=v,
        feed=_lines(2, 47, 17, _feed(s, feeds)),
        outlet=_lines(224, 119 - 19 * len(outlet), 19, outlet),
        aside=aside,
    )


def _feed(s: Scenario, feeds: dict[str, float]) -> list[Markup]:
    lines = [_state(s, name) + f" = {number(value)}" for name, value in feeds.items()]
    if not s.reactions and "cb" not in feeds:
        lines = [_symbol("C", "Af") + " =", escape(f"{number(s.caf)} mol/L")]
    elif lines:
        if len(lines) > _MOST_FEEDS:
            lines[_MOST_FEEDS - 1 :] = [escape(f"and {len(lines) - _MOST_FEEDS + 1} more")]
        lines.append(Markup('<tspan class="aside">mol/L, fed</tspan>'))
    return [*lines, escape(f"at {number(s['temp_feed'])} °C")] if "T" in s.states else lines


def _lines(x: int, top: int, pitch: int, lines: list[Markup]) -> Markup:
    text = Markup('<text x="{}" y="{}">{}</text>')
    return Markup().join(text.format(x, top + pitch * i, line) for i, line in enumerate(lines))


def _state(s: Scenario, name: str) -> Markup:
    if name == "Tj":
        return _symbol("T", "j")
    if not s.reactions and name != "T":
        return _symbol("C", mathematics.species_name(s, name))
    return escape(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")


def scheme(s: Scenario, point: SteadyState | None, display: Display) -> Markup:
    if s.reactions:
        items = (
            Markup("<li>{}</li>").format(mathematics.scheme(s, x)) for x in s.network.reactions
        )
        return Markup('<ol class="reactions">{}</ol>').format(Markup().join(items))
    celsius = s.temp_ref + s.temp_offset
    if "T" in s.states:
        celsius = point.x[s.states.index("T")] if point else s.temp_ref
    gain = warmth(s.temp_ref, celsius)
    first, second, third = (
        number(k * math.exp(min(energy * gain, 700)) * display.seconds)
        for k, energy in ((s.k1, s.e1), (s.k2, s.e2), (s.k3, s.e3))
    )
    temperature = f"Rates at {celsius:.5g} °C.".replace("-", "−") if s.e1 or s.e2 or s.e3 else ""
    return _VAN_DE_VUSSE.format(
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
