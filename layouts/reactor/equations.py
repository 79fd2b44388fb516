"""The transfer function in MathML, and its poles and zeros."""

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from layouts.mathematics import EQUALS, MINUS, PLUS, THIN, bracket, fraction, math, tag
from vdv_core.arrays import Array
from vdv_core.operating.operation import Operation
from vdv_core.operating.transfer import Transfer

_S = tag("mi", "s")
_MOST_WRITTEN_OUT = 2  # poles: a longer polynomial would not fit beside the chart
_MOST_LISTED = 4


def transfer(operation: Operation, g: Transfer, display: Display) -> Markup:
    output = display.charted[-1]
    formula = Markup()
    if len(g.poles) <= _MOST_WRITTEN_OUT or not g.leading:
        formula = _function(g, display)
    elif operation.point and operation.point.stable:
        gain = operation.point.gain[operation.output] * operation.model.scenario.v
        formula = Markup("<p>Steady gain {} {} per {}⁻¹</p>").format(
            number(gain / display.seconds), output.change_unit, display.unit
        )
    return Markup("<h2>From F/v to {}{}</h2>{}<p>{}<br>{}</p>").format(
        output.symbol,
        "" if operation.flowing else ", at the example flow",
        formula,
        _listed("Pole", g.poles, display),
        _listed("Zero", g.zeros, display),
    )


def _listed(kind: str, roots: Array, display: Display) -> str:
    if not len(roots):
        return f"No {kind.lower()}"
    # Those furthest to the right say the most.
    shown = [z * display.seconds for z in roots if z.imag >= 0][-_MOST_LISTED:]
    words = [number(z.real) + f"\xa0±\xa0{number(z.imag)}i" * bool(z.imag) for z in shown]
    left_out = len(roots) - sum(1 + bool(z.imag) for z in shown)
    listed = " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
    more = f", with {left_out} further left" * bool(left_out)
    return f"{kind}{'s' * (len(roots) > 1)} {listed} {display.unit}⁻¹{more}"


def _function(g: Transfer, display: Display) -> Markup:
    """With s in the unit that is shown."""
    name = tag("mi", "G") + bracket(_S) + EQUALS
    if not g.leading:
        return math(name, tag("mn", "0"))
    # F/v is in that unit too, so the numerator has one factor less.
    scales = display.seconds ** np.arange(len(g.poles) + 1.0)
    above = g.numerator * scales[len(g.poles) - len(g.zeros) - 1 : -1]
    below = _power(len(g.poles)) + _terms(g.denominator[1:] * scales[1:])
    return math(name, fraction(Markup(_terms(above).removeprefix(PLUS)), below))


def _terms(coefficients: Array) -> Markup:
    powers = range(len(coefficients) - 1, -1, -1)
    return Markup().join(
        _signed(value) + (THIN + _power(power) if power else "")
        for value, power in zip(coefficients, powers, strict=True)
    )


def _power(power: int) -> Markup:
    return _S if power == 1 else tag("msup", _S, tag("mn", str(power)))


def _signed(value: float) -> Markup:
    digits, _, power = number(abs(value), 4).partition("e")
    term = (MINUS if value < 0 else PLUS) + tag("mn", digits)
    if power:
        exponent = tag("mn", str(int(power.replace("−", "-"))).replace("-", "−"))
        times = Markup('<mo lspace="0" rspace="0">·</mo>')
        term += times + tag("msup", tag("mn", "10"), exponent)
    return term
