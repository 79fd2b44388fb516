"""What the Reactor view says in words and tables."""

import math

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CA, CB, number, open_button, table
from layouts.reactor.equations import transfer_function
from vdv_core.reactor.operation import Operation
from vdv_core.reactor.steady import SteadyState
from vdv_core.reactor.step_response import RESOLUTION
from vdv_core.scenarios.scenario import Scenario

# Within this share of the best flow, the operating point is said to be on the peak.
_ON_PEAK = 1e-3


def no_flow(operation: Operation) -> Markup:
    if operation.flowing:
        return Markup()
    return Markup(
        "<p><b>This scenario has no mean flow,</b> so it has no operating point. "
        "The charts use an example flow.</p>{}{}"
    ).format(
        open_button("Open Doyle", "doyle"),
        open_button("Open Klatt–Engell", "klatt-engell"),
    )


def steady(s: Scenario, operation: Operation, display: Display) -> Markup:
    def column(point: SteadyState | None) -> list[str]:
        if point is None:
            return ["–"] * len(names)
        dilution = point.dilution * display.seconds
        amounts = (number(value, 4) for value in (dilution * s.v, dilution, point.ca, point.cb))
        return [*amounts, _percent(point.conversion), _percent(point.yield_of_b)]

    unit = display.unit
    names = [f"F, L/{unit}", f"F/v, 1/{unit}", CA + ", mol/L", CB + ", mol/L"]
    names += ["Conversion of A", "Yield of B"]
    here = "Now" if operation.flowing else "Example"
    rows = zip(names, column(operation.point), column(operation.best), strict=True)
    return Markup("<h2>Steady state</h2>{}<p>{}</p>").format(
        table(["Quantity", here, "Best yield"], rows), _why(operation)
    )


def transfer(operation: Operation, display: Display) -> Markup:
    point = operation.point
    first, second = (number(pole * display.seconds) for pole in point.poles)
    zero = "No zero"
    if point.zero is not None:
        zero = f"Zero {number(point.zero * display.seconds)} {display.unit}⁻¹"
    return Markup("<h2>From F/v to {}{}</h2>{}<p>Poles {} and {} {}⁻¹<br>{}</p>").format(
        CB,
        "" if operation.flowing else ", at the example flow",
        transfer_function(point, display),
        first,
        second,
        display.unit,
        zero,
    )


def response(operation: Operation, display: Display) -> Markup:
    point, best, step = operation.point, operation.best, operation.step
    if point.zero is None:
        lead, text = "No response.", "No B is made, whatever the flow."
    elif best and abs(point.dilution / best.dilution - 1) < _ON_PEAK:
        lead = "On the peak."
        text = "The zero is next to the origin: a small step hardly moves {cb} for good."
    elif point.zero < 0:
        lead = "No inverse response."
        text = "The zero is in the left half-plane: more flow lowers {cb} at once, and for good."
    elif step.final <= 0:
        lead = "This step crosses the peak,"
        text = (
            "so {cb} ends lower than it began. The zero is in the right half-plane: a small "
            "enough step gives an inverse response, as the linear model shows."
        )
    else:
        lead = "Inverse response."
        text = (
            "The zero is in the right half-plane. More flow first washes B out, {dip}; then the "
            "extra A reacts, and {cb} ends {final} mol/L higher."
        )
    lowest = step.reactor.argmin()
    depth, when = -step.reactor[lowest], step.t[lowest] / display.seconds
    dip = f"by {number(depth, 2)} mol/L near {number(when, 2)} {display.unit}"
    if depth <= RESOLUTION * point.cb:
        dip = "though too little to see"
    return Markup("<p><b>{}</b> {}</p>").format(
        lead, Markup(text).format(cb=CB, dip=dip, final=number(step.final, 2))
    )


def _why(operation: Operation) -> str:
    k = operation.point.kinetics
    if not k.caf:
        return "The feed holds no A, so no flow yields any B."
    if not k.k1:
        return "A does not turn into B, so no flow yields any."
    if operation.best is None:
        return "B does not turn into C, so there is no peak: the slower the flow, the more B."
    return "Too slow, and B has time to turn into C. Too fast, and A has no time to react."


def _percent(share: float) -> str:
    return f"{number(100 * share)}%" if math.isfinite(share) else "–"
