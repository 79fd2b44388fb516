"""What the Reactor view says of the step response."""

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from layouts.reactor.notes import name_of
from vdv_core.operating.curves import RESOLUTION, Fate
from vdv_core.operating.operation import Dynamics, Operation
from vdv_core.operating.transfer import Transfer

# Within this share of the best flow, the operating point is said to be on the peak.
_ON_PEAK = 1e-3
_DEPARTURES: dict[Fate, str] = {
    "ignition": "This step ignites the tank,",
    "extinction": "This step puts the reaction out,",
    "washout": "This step washes the tank out,",
    "jump": "This step tips the tank into another steady state,",
}


def described(operation: Operation, dynamics: Dynamics, display: Display) -> Markup:
    step, output = dynamics.step, display.charted[-1]
    rises = dynamics.transfer.leading * step.size > 0  # at first
    farthest = step.reactor.argmax() if rises else step.reactor.argmin()
    depth, when = abs(step.reactor[farthest]), display.time(step.t[farthest])
    dip = f"by {number(depth, 2)} {output.change_unit} near {number(when, 2)} {display.unit}"
    if depth <= RESOLUTION * abs(dynamics.point.x[operation.output]):
        dip = "though too little to see"
    lead, text = _unusual(operation, dynamics) or _usual(operation, dynamics, rises)
    words = Markup(text).format(
        y=output.symbol,
        name=name_of(operation, operation.output),
        dip=dip,
        first="rises" if rises else "falls",
        ends=f"{number(abs(step.final), 2)} {output.change_unit} "
        + ("higher" if step.final > 0 else "lower"),
        last=f"{number(display.time(step.t[len(step.reactor) - 1]), 2)} {display.unit}",
    )
    return Markup("<p><b>{}</b> {}</p>").format(lead, words)


def _unusual(operation: Operation, dynamics: Dynamics) -> tuple[str, str] | None:
    step = dynamics.step
    if not dynamics.transfer.leading:
        if not operation.is_made(operation.output):
            return "No response.", "No {name} is made, whatever the flow."
        return "No response.", "From this steady state, the flow does not move {y}."
    if step.size == 0:
        return "No step.", "Give the step in the flow a size, up or down."
    if len(step.reactor) < len(step.t):
        return "The response ends early.", (
            "It could not be followed past {last}: it runs away, or a rate becomes undefined."
        )
    if not dynamics.point.stable:
        then = "{y} ends {ends}" if step.end else "the tank does not come to rest"
        return "This steady state is unstable:", (
            f"a pole is in the right half-plane, so only a controller could hold it. After the "
            f"step {then}."
        )
    if step.end is None:
        return "After this step the tank does not come to rest.", "The linear model misses that."
    if dynamics.fate:
        return _DEPARTURES[dynamics.fate], "and {y} ends {ends}. The linear model misses that."
    return None


def _usual(operation: Operation, dynamics: Dynamics, rises: bool) -> tuple[str, str]:
    """The tank is stable, and stays on its branch."""
    point, g, step, best = dynamics.point, dynamics.transfer, dynamics.step, operation.best
    zero = "The zero" if len(g.zeros) == 1 else "A zero"
    hardly = f"{zero} is next to the origin: a small step hardly moves {{y}} for good."
    on_peak = best and abs(point.flow / best.flow - 1) < _ON_PEAK
    if on_peak and operation.product == operation.output:
        return "On the peak.", hardly
    if not g.zeros.all():
        return "No lasting response.", hardly
    moved = abs(step.final) > RESOLUTION * abs(point.x[operation.output])
    turns_back, up = (step.final > 0) != rises, step.size > 0
    crosses = f"This step crosses the {'peak' if step.final <= 0 else 'trough'},"
    if not g.inverse:
        if moved and turns_back:
            return crosses, (
                "so {y} first {first}, {dip}, but ends {ends}. The linear model misses that: "
                + _sides(g).replace("The zero", "its zero").lower()
                + "."
            )
        if (g.zeros.real > 0).any():
            return (
                "It may swing both ways.",
                f"{_sides(g)}: {{y}} first {{first}}, and ends {{ends}}.",
            )
        effect = f"{'more' if up else 'less'} flow {'raises' if rises else 'lowers'}"
        return "No inverse response.", f"{_sides(g)}: {effect} {{y}} at once, and for good."
    if moved and not turns_back:
        return crosses, (
            f"so {{y}} ends {'higher' if rises else 'lower'} than it began. {zero} is in the right "
            "half-plane: a small enough step gives an inverse response, as the linear model shows."
        )
    story = "{y} first {first}, {dip}, and then ends {ends}."
    if operation.model.is_built_in and up:
        story = "More flow first washes B out, {dip}; then the extra A reacts, and {y} ends {ends}."
    elif operation.model.is_built_in:
        story = "With less flow B first builds up, {dip}; then A runs short, and {y} ends {ends}."
    return "Inverse response.", f"{zero} is in the right half-plane. {story}"


def _sides(g: Transfer) -> str:
    if right := np.count_nonzero(g.zeros.real > 0):
        return f"{right} zeros are in the right half-plane"
    if not len(g.zeros):
        return "There is no zero"
    return f"{'The' if len(g.zeros) == 1 else 'Every'} zero is in the left half-plane"
