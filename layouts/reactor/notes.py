"""What the Reactor view says of the steady states, in words and in a table."""

import math

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number, open_button, table
from layouts.mathematics import species_name
from vdv_core.operating.curves import Fate
from vdv_core.operating.noise_cost import NoiseCost
from vdv_core.operating.operation import Operation
from vdv_core.reactor.steady import SteadyState

_FATES: dict[Fate, str] = {
    "ignition": "the cool tank ignites",
    "extinction": "the hot tank goes out",
    "washout": "the tank washes out",
    "jump": "the tank jumps to another steady state",
    "oscillation": "the tank starts to oscillate",
    "end": "the stable state ends, and no other was found",
}
_MOST_FATES = 4
_MOST_COLUMNS = 3


def name_of(operation: Operation, state: int | None) -> str:
    model = operation.model
    return "" if state is None else species_name(model.scenario, model.states[state])


def closed() -> Markup:
    return _with_presets(
        "This is a closed vessel,",
        "so it has no steady flow. Give it a mean flow and a feed to see its steady states.",
    )


def notice(operation: Operation) -> Markup:
    if operation.point is None:
        return Markup("<p><b>No steady state was found at this flow.</b> {}</p>").format(
            "Something may grow without end, or a rate may go on using a species that has run out."
        )
    if operation.flowing:
        return Markup()
    return _with_presets(
        "This scenario has no mean flow,",
        "so it has no operating point. The charts use an example.",
    )


def _with_presets(lead: str, text: str) -> Markup:
    return Markup("<p><b>{}</b> {}</p>{}{}").format(
        lead,
        text,
        open_button("Open Doyle", "doyle"),
        open_button("Open Klatt–Engell", "klatt-engell"),
    )


def hint(operation: Operation, display: Display) -> Markup:
    output = name_of(operation, operation.output)
    text = f"The lower charts are for the last charted state, {output}."
    if not all(one.stable for one in operation.stretches):
        text = f"A tank can rest on a solid line, but leaves a dashed one. {text}"
    elif operation.product == operation.output and (operation.best or operation.model.is_built_in):
        zero = "the zero" if operation.model.is_built_in else "a zero"
        text = (
            f"Drag the mean flow across the peak of {output}: {zero} changes sides, and the "
            "inverse response comes and goes."
        )
    return Markup('<p class="how-to-read">{}</p>').format(text)


def steady(operation: Operation, noise: NoiseCost, display: Display) -> Markup:
    unit, volume = display.unit, operation.model.scenario.v
    has_yield = operation.product is not None and operation.reactant is not None
    has_noise = has_yield and (operation.model.is_built_in or any(map(math.isfinite, noise.lost)))
    names: list[str] = [f"F, L/{unit}", f"F/v, 1/{unit}"]
    names += [state.symbol + f", {state.unit}" for state in display.charted]
    if operation.reactant is not None:
        names += [f"Conversion of {name_of(operation, operation.reactant)}"]
    names += [f"Yield of {name_of(operation, operation.product)}"] * has_yield
    names += ["Mean yield with noise", "Points lost to noise"] * has_noise

    def column(point: SteadyState | None, lost: float = math.nan) -> list[str]:
        if point is None:
            return ["–"] * len(names)
        flow, share = point.flow * display.seconds, operation.yield_at(point)
        cells = [number(x, 4) for x in (flow, flow / volume, *point.x[list(operation.shown)])]
        cells += [_percent(x) for x in (operation.conversion(point), share, share - lost)]
        return [*cells, number(100 * lost + 0.0, 2) if operation.fed else "–"][: len(names)]

    columns = [("Now" if operation.flowing else "Example", column(operation.point, noise.lost[0]))]
    if operation.best or (operation.model.is_built_in and has_yield):
        columns.append(("Best yield", column(operation.best, noise.lost[1])))
    others = sorted(operation.others, key=lambda one: not one.stable)[
        : _MOST_COLUMNS - len(columns)
    ]
    columns[1:1] = [("Stable" if one.stable else "Unstable", column(one)) for one in others]
    heads, cells = zip(*columns, strict=True)
    rows = zip(names, *cells, strict=True)
    kinds = ["with-noise"] * has_noise + ["two-rows"] * (len(operation.shown) > 2)
    return Markup('<div class="{}">{}<p>{}</p></div>').format(
        " ".join(kinds),
        table([Markup("<h2>Steady state</h2>"), *heads], rows),
        _why(operation) if operation.model.is_built_in else _landmarks(operation, display),
    )


def _landmarks(operation: Operation, display: Display) -> str:
    said = []
    if operation.point and operation.others:
        comes = "comes to" if operation.settles else "never settles, but stays nearest to"
        count = len(operation.others) + 1
        said.append(
            f"This flow has {count} steady states. From its start the tank {comes} the first."
        )
    ends = sorted(
        (flow, side, fate)
        for one in operation.stretches
        for flow, side, fate in zip(
            one.limits, ("Below", "Above"), (one.below, one.above), strict=True
        )
        if fate
    )
    for flow, side, fate in ends[:_MOST_FATES]:
        dilution = number(flow / operation.model.scenario.v * display.seconds)
        said.append(f"{side} F/v = {dilution}\xa0{display.unit}⁻¹ {_FATES[fate]}.")
    if not said and operation.product is not None and not operation.best:
        product = name_of(operation, operation.product)
        made = operation.is_made(operation.product)
        return (
            f"{product} has no peak: it is highest at an end of the range."
            if made
            else f"No flow yields any {product}."
        )
    return " ".join(said)


def _why(operation: Operation) -> str:
    if operation.product is None:
        return ""
    if not operation.fed:
        return "The feed holds no A, so no flow yields any B."
    if not operation.is_made(operation.product):
        return "A does not turn into B, so no flow yields any."
    if operation.best is None:
        return "B does not turn into C, so there is no peak: the slower the flow, the more B."
    return "Too slow, and B has time to turn into C. Too fast, and A has no time to react."


def _percent(share: float) -> str:
    return f"{number(100 * share, 4)}%" if math.isfinite(share) else "–"
