"""How a state is named and scaled wherever it is shown."""

import functools
from dataclasses import dataclass

from markupsafe import Markup, escape

from vdv_core.scenarios.keys import TEMPERATURE_STATES
from vdv_core.scenarios.scenario import Scenario

MOST_CHARTED = 4
_SYMBOLS = {"ca": "C<sub>A</sub>", "cb": "C<sub>B</sub>", "f": "F", "Tj": "T<sub>j</sub>"}


@dataclass(frozen=True)
class Shown:
    name: str
    symbol: Markup  # safe both in HTML and in Plotly's text
    unit: str
    change_unit: str  # of an error or a spread
    factor: float = 1.0  # from s, L and mol/L to `unit`

    @property
    def plain(self) -> str:
        return self.symbol.striptags()

    @property
    def variance_unit(self) -> str:
        return f"({self.change_unit})²" if len(self.change_unit) > 1 else f"{self.change_unit}²"


@functools.lru_cache(maxsize=256)
def shown_state(name: str, built_in: bool, time_unit: str, seconds: float) -> Shown:
    has_symbol = name in _SYMBOLS and (built_in or name in ("f", "Tj"))
    symbol = Markup(_SYMBOLS[name]) if has_symbol else escape(name)
    if name == "f":
        return Shown(name, symbol, f"L/{time_unit}", f"L/{time_unit}", seconds)
    units = ("°C", "K") if name in TEMPERATURE_STATES else ("mol/L", "mol/L")
    return Shown(name, symbol, *units)


def usual_pair(s: Scenario) -> tuple[str, ...]:
    """What the first reaction uses and what it makes; or what it makes, and the temperature."""
    species, first = s.network.species, s.network.reactions[0]
    used = [name for name, change in first.changes.items() if change < 0]
    made = [name for name, change in first.changes.items() if change > 0]
    if "T" in s.states:
        return (*made, *species)[0], "T"
    return tuple(dict.fromkeys((*used[:1], *made[:1], *species)))[:2]
