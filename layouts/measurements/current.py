"""The latest estimates, large enough to read from across a room."""

import math
from collections.abc import Iterable

from markupsafe import Markup

from layouts.markup import number
from layouts.states import Shown


def cards(estimates: Iterable[tuple[Shown, float, float]], caption: str) -> Markup:
    """Of states, each with its mean and standard deviation."""
    card = Markup("<div><dt>{} <small>{}</small></dt><dd><b>{}</b> {}</dd></div>")
    items = Markup().join(
        card.format(state.symbol, state.unit, *with_band(state.factor * mean, state.factor * sd))
        for state, mean, sd in estimates
    )
    return Markup('<dl class="cards">{}</dl><p class="how-to-read">{}</p>').format(items, caption)


def with_band(mean: float, sd: float) -> tuple[str, str]:
    """The mean, and "± 2σ", both to the band's second digit."""
    if not math.isfinite(mean + sd):
        return "–", ""
    if not 1e-7 < sd < 1e4:
        return number(mean, 5), f"± {2 * sd:.2g}"
    places = max(0, 1 - math.floor(math.log10(2 * sd)))
    return f"{mean:z.{places}f}".replace("-", "−"), f"± {2 * sd:.{places}f}"
