"""What the Reactor view says of the flow's noise."""

import math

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
    found = [
        _effect(lost / point.yield_of_b, place)
        for lost, point, place in marks
        if point and point.yield_of_b and math.isfinite(lost)
    ]
    if not found:
        return _paragraph("The noise is too strong to say what it costs.", gaps)
    return _paragraph(f"The noise {', and '.join(found)}.", _YIELD.format(CB) + " " + gaps)


def _effect(share: float, place: str) -> str:
    amount = f"{number(abs(100 * share), 2)}%"
    return f"{'costs' if share >= 0 else 'adds'} {amount} of the product {place}"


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
    return Markup("<p><b>{}</b> {}</p>").format(lead, text)
