"""What the Reactor view says in words and tables."""

import math

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CA, CB, number, open_button, table
from layouts.reactor.equations import transfer_function
from vdv_core.carleman.noise_cost import NoiseCost
from vdv_core.reactor.closed_forms import SteadyState
from vdv_core.reactor.operation import Operation
from vdv_core.reactor.step_response import RESOLUTION
from vdv_core.scenarios.scenario import Scenario

# Within this share of the best flow, the operating point is said to be on the peak.
_ON_PEAK = 1e-3


def no_flow(operation: Operation) -> Markup:
    if operation.flowing:
        return Markup()
    return Markup(
        "<p><b>This scenario has no mean flow,</b> so it has no operating point. "
        "The charts use an example.</p>{}{}"
    ).format(
        open_button("Open Doyle", "doyle"),
        open_button("Open Klatt–Engell", "klatt-engell"),
    )


def steady(s: Scenario, operation: Operation, noise: NoiseCost, display: Display) -> Markup:
    def column(point: SteadyState | None, mark: int) -> list[str]:
        if point is None:
            return ["–"] * len(names)
        dilution, lost = point.dilution * display.seconds, noise.marks.lost_yield[mark]
        amounts = (number(value, 4) for value in (dilution * s.v, dilution, point.ca, point.cb))
        shares = (
            _percent(x) for x in (point.conversion, point.yield_of_b, point.yield_of_b - lost)
        )
        return [*amounts, *shares, number(100 * lost + 0.0, 2) if point.kinetics.caf else "–"]

    unit = display.unit
    names = [f"F, L/{unit}", f"F/v, 1/{unit}", CA + ", mol/L", CB + ", mol/L"]
    names += ["Conversion of A", "Yield of B", "Mean yield with noise", "Points lost to noise"]
    head = [
        Markup("<h2>Steady state</h2>"),
        "Now" if operation.flowing else "Example",
        "Best yield",
    ]
    rows = zip(names, column(operation.point, 0), column(operation.best, 1), strict=True)
    return Markup("<div>{}<p>{}</p></div>").format(table(head, rows), _why(operation))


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
    step, up = operation.step, operation.step.size > 0
    lead, text = _kind_of_response(operation)
    farthest = step.reactor.argmin() if up else step.reactor.argmax()
    depth, when = abs(step.reactor[farthest]), step.t[farthest] / display.seconds
    dip = f"by {number(depth, 2)} mol/L near {number(when, 2)} {display.unit}"
    if depth <= RESOLUTION * operation.point.cb:
        dip = "though too little to see"
    return Markup("<p><b>{}</b> {}</p>").format(
        lead, Markup(text).format(cb=CB, dip=dip, final=number(abs(step.final), 2))
    )


def _kind_of_response(operation: Operation) -> tuple[str, str]:
    point, best, step = operation.point, operation.best, operation.step
    if point.zero is None:
        return "No response.", "No B is made, whatever the flow."
    if step.size == 0:
        return "No step.", "Give the step in the flow a size, up or down."
    if best and abs(point.dilution / best.dilution - 1) < _ON_PEAK:
        return "On the peak.", (
            "The zero is next to the origin: a small step hardly moves {cb} for good."
        )
    up, ends_lower = step.size > 0, step.final < -RESOLUTION * point.cb
    if point.zero < 0 and ends_lower and not up:
        return "This step crosses the peak,", (
            "so {cb} first rises, {dip}, but ends {final} mol/L lower. The linear model misses "
            "that: its zero is in the left half-plane."
        )
    if point.zero < 0:
        effect = "more flow lowers" if up else "less flow raises"
        return "No inverse response.", (
            f"The zero is in the left half-plane: {effect} {{cb}} at once, and for good."
        )
    if not up:
        return "Inverse response.", (
            "The zero is in the right half-plane. With less flow B first builds up, {dip}; then A "
            "runs short, and {cb} ends {final} mol/L lower."
        )
    if step.final <= 0:
        return "This step crosses the peak,", (
            "so {cb} ends lower than it began. The zero is in the right half-plane: a small "
            "enough step gives an inverse response, as the linear model shows."
        )
    return "Inverse response.", (
        "The zero is in the right half-plane. More flow first washes B out, {dip}; then the "
        "extra A reacts, and {cb} ends {final} mol/L higher."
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
    return f"{number(100 * share, 4)}%" if math.isfinite(share) else "–"
