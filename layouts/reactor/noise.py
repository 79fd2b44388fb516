"""What the Reactor view says of the flow's noise."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from layouts.reactor.notes import name_of
from vdv_core.operating.noise_cost import FORWARD, NoiseCost
from vdv_core.operating.operation import Operation

_YIELD = Markup(
    "Mean yield is all the {0} out over all the {1} in, "
    "E[F·C<sub>{0}</sub>]/E[F·C<sub>{1}{2}f</sub>]."
)


def cost(operation: Operation, noise: NoiseCost, display: Display) -> Markup:
    if noise.flow_sd == 0:
        return _paragraph("The flow has no noise,", "so nothing scatters and no yield is lost.")
    if math.isinf(noise.flow_sd):
        return _paragraph(
            "The flow has no damping,", "so it wanders for ever, and there is no mean to settle at."
        )
    if noise.too_large:
        return _paragraph(
            "No band is drawn:",
            "the charted states depend on too many others for the noise to be worked out at every "
            "flow. Compare shows it at this one.",
        )
    gaps = _gaps(operation, noise, display)
    if not (operation.fed and operation.is_made(operation.product)):
        return _paragraph("There is no yield for the noise to cost.", gaps)
    places = ["here" if operation.flowing else "at the example flow", "at the best flow"]
    marks = zip(noise.lost, (operation.point, operation.best), places, strict=True)
    shares = {
        place: lost / operation.yield_at(point)
        for lost, point, place in marks
        if point and operation.yield_at(point) and math.isfinite(lost)
    }
    if not shares:
        point = operation.point
        if not (point and point.stable and operation.yield_at(point)):
            return _paragraph("There is no steady yield here for the noise to cost.", gaps)
        return _paragraph("The noise is too strong to say what it costs.", gaps)
    names = (name_of(operation, state) for state in (operation.product, operation.reactant))
    meaning = _YIELD.format(*names, "," * bool(operation.model.scenario.reactions))
    return _paragraph(_effects(shares), meaning + " " + gaps)


def _effects(shares: Mapping[str, float]) -> str:
    """Of the shares of the product that are lost, by place."""
    parts, said = [], ""
    for place, share in shares.items():
        verb, amount = "costs" if share >= 0 else "adds", f"{number(abs(100 * share), 2)}%"
        words = [verb] * (verb != said) + [amount] + ["of the product"] * (not said) + [place]
        parts.append(" ".join(words))
        said = verb
    return f"The noise {', and '.join(parts)}."


def _gaps(operation: Operation, noise: NoiseCost, display: Display) -> str:
    """Why the band is missing where it is."""
    reasons = []
    if noise.backwards:
        least = FORWARD * noise.flow_sd / operation.model.scenario.v
        edge = f"{number(least * display.seconds, 2)} {display.unit}⁻¹"
        reasons.append(f"below F/v = {edge}, where the flow would often run backwards")
    if noise.tipping:
        reasons.append("where the flow would often pass the end of a solid line")
    if noise.too_strong:
        reasons.append("where the noise is too strong for it to be trusted")
    return f"No band is drawn {', nor '.join(reasons)}." if reasons else ""


def _paragraph(lead: str, text: str) -> Markup:
    return Markup('<p id="reactor-noise"><b>{}</b> {}</p>').format(lead, text)
