"""What the Reactor view says of the flow's noise."""

import math
from collections.abc import Mapping

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CB, number
from vdv_core.carleman.noise_cost import FORWARD, NoiseCost
from vdv_core.reactor.operation import Operation
from vdv_core.scenarios.scenario import Scenario

_YIELD = Markup("Mean yield is all the B out over all the A in, E[F·{0}]/E[F·C<sub>Af</sub>].")


def cost(s: Scenario, operation: Operation, noise: NoiseCost, display: Display) -> Markup:
    if noise.flow_sd == 0:
        return _paragraph("The flow has no noise,", "so nothing scatters and no yield is lost.")
    if math.isinf(noise.flow_sd):
        return _paragraph(
            "The flow has no damping,", "so it wanders for ever, and there is no mean to settle at."
        )
    gaps = _gaps(s, operation, noise, display)
    if not operation.point.kinetics.makes_b:
        return _paragraph("There is no yield for the noise to cost.", gaps)
    places = ["here" if operation.flowing else "at the example flow", "at the best flow"]
    marks = zip(noise.marks.lost_yield, (operation.point, operation.best), places, strict=False)
    shares = {
        place: lost / point.yield_of_b
        for lost, point, place in marks
        if point and point.yield_of_b and math.isfinite(lost)
    }
    if not shares:
        return _paragraph("The noise is too strong to say what it costs.", gaps)
    return _paragraph(_effects(shares), _YIELD.format(CB) + " " + gaps)


def _effects(shares: Mapping[str, float]) -> str:
    """Of the shares of the product that are lost, by place."""
    parts, said = [], ""
    for place, share in shares.items():
        verb, amount = "costs" if share >= 0 else "adds", f"{number(abs(100 * share), 2)}%"
        words = [verb] * (verb != said) + [amount] + ["of the product"] * (not said) + [place]
        parts.append(" ".join(words))
        said = verb
    return f"The noise {', and '.join(parts)}."


def _gaps(s: Scenario, operation: Operation, noise: NoiseCost, display: Display) -> str:
    """Why the band is missing where it is."""
    least = FORWARD * noise.flow_sd / s.v
    forward = operation.dilution >= least
    reasons = []
    if not forward.all():
        edge = f"{number(least * display.seconds, 2)} {display.unit}⁻¹"
        reasons.append(f"below F/v = {edge}, where the flow would often run backwards")
    if np.isnan(noise.curve.low[forward]).any():
        reasons.append("where the noise is too strong for it to be trusted")
    return f"No band is drawn {', nor '.join(reasons)}." if reasons else ""


def _paragraph(lead: str, text: str) -> Markup:
    return Markup('<p id="reactor-noise"><b>{}</b> {}</p>').format(lead, text)
