"""The model and its transfer function in MathML, which browsers typeset without a script."""

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import number
from vdv_core.reactor.steady import SteadyState


def _tag(name: str, *parts: str) -> Markup:
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(parts))


def _upright(text: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(text)


def _bracket(*parts: str) -> Markup:
    return Markup('<mrow><mo stretchy="false">(</mo>{}<mo stretchy="false">)</mo></mrow>').format(
        Markup().join(parts)
    )


def _math(*parts: str) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(_tag("mrow", *parts))


_PLUS, _MINUS, _EQUALS = (_tag("mo", sign) for sign in "+−=")
_C, _F, _V, _S, _TWO = *(_tag("mi", letter) for letter in "CFvs"), _tag("mn", "2")
_CA, _CB, _CAF = (_tag("msub", _C, _upright(index)) for index in ("A", "B", "Af"))
_K1, _K2, _K3 = (_tag("msub", _tag("mi", "k"), _tag("mn", index)) for index in "123")
_D, _THIN = _upright("d"), Markup('<mspace width="0.17em"></mspace>')
_DT = _D + _tag("mi", "t")
_DILUTION = _tag("mfrac", _F, _V)
_BROWNIAN = _tag("msub", _tag("mi", "B"), _tag("mi", "t"))
# Without a math font an accent is lost inside the letter, so the style sheet draws the bar.
_F_MEAN = Markup('<mi class="mean" aria-label="mean F">F</mi>')


def _rate(of: Markup) -> Markup:
    return _tag("mfrac", _tag("mrow", _D, of), _tag("mrow", _DT))


# fmt: off
MODEL = Markup().join((
    _math(_rate(_CA), _EQUALS, _DILUTION, _bracket(_CAF, _MINUS, _CA), _MINUS, _K1, _CA,
          _MINUS, _K3, _tag("msubsup", _C, _upright("A"), _TWO)),
    _math(_rate(_CB), _EQUALS, _K1, _CA, _MINUS, _K2, _CB, _MINUS, _DILUTION, _CB),
    _math(_D, _F, _EQUALS, _tag("mi", "α"), _bracket(_F_MEAN, _MINUS, _F), _THIN, _DT,
          _PLUS, _tag("mi", "β"), _THIN, _D, _BROWNIAN),
))
# fmt: on


def transfer_function(point: SteadyState, display: Display) -> Markup:
    """From F/v to CB, with s in the unit that is shown."""
    name = _tag("mi", "G") + _bracket(_S) + _EQUALS
    if point.zero is None:
        return _math(name, _tag("mn", "0"))
    (b1, b0), (_, a1, a0), scale = point.numerator, point.denominator, display.seconds
    above = _tag("mrow", _signed(b1), _THIN, _S, _signed(b0 * scale))
    square = _tag("msup", _S, _TWO)
    below = _tag("mrow", square, _signed(a1 * scale), _THIN, _S, _signed(a0 * scale**2))
    return _math(name, _tag("mfrac", above, below))


def _signed(value: float) -> Markup:
    digits, _, power = number(abs(value), 4).partition("e")
    term = (_MINUS if value < 0 else _PLUS) + _tag("mn", digits)
    if power:
        exponent = _tag("mn", str(int(power.replace("−", "-"))).replace("-", "−"))
        times = Markup('<mo lspace="0" rspace="0">·</mo>')
        term += times + _tag("msup", _tag("mn", "10"), exponent)
    return term
