"""The transfer function in MathML."""

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from layouts.mathematics import EQUALS, MINUS, PLUS, THIN, bracket, math, tag
from vdv_core.reactor.closed_forms import SteadyState

_S, _TWO = tag("mi", "s"), tag("mn", "2")


def transfer_function(point: SteadyState, display: Display) -> Markup:
    """From F/v to CB, with s in the unit that is shown."""
    name = tag("mi", "G") + bracket(_S) + EQUALS
    if point.zero is None:
        return math(name, tag("mn", "0"))
    (b1, b0), (_, a1, a0), scale = point.numerator, point.denominator, display.seconds
    above = tag("mrow", _signed(b1), THIN, _S, _signed(b0 * scale))
    square = tag("msup", _S, _TWO)
    below = tag("mrow", square, _signed(a1 * scale), THIN, _S, _signed(a0 * scale**2))
    return math(name, tag("mfrac", above, below))


def _signed(value: float) -> Markup:
    digits, _, power = number(abs(value), 4).partition("e")
    term = (MINUS if value < 0 else PLUS) + tag("mn", digits)
    if power:
        exponent = tag("mn", str(int(power.replace("−", "-"))).replace("-", "−"))
        times = Markup('<mo lspace="0" rspace="0">·</mo>')
        term += times + tag("msup", tag("mn", "10"), exponent)
    return term
