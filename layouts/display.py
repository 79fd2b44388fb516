"""What changes how a result is shown, but not the result."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from layouts.options import SECONDS_PER, Option, options_of
from layouts.states import MOST_CHARTED, Shown, shown_state, usual_pair
from layouts.style import DARK, LIGHT, Theme
from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.logs import UNITS
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.presets import DEFAULT_PRESET, PRESETS
from vdv_core.scenarios.scenario import Scenario

Times = TypeVar("Times", float, Array)


@dataclass(frozen=True)
class Display:
    options: Mapping[str, Any] = field(default_factory=dict)
    dark: bool = False
    narrow: bool = False
    scenario: Scenario = PRESETS[DEFAULT_PRESET]  # whose network some options belong to
    units: Mapping[str, str] = field(default_factory=dict)  # a log's own, for some states

    def __post_init__(self) -> None:
        for key in self.options:
            if key not in self._known:
                known = ", ".join(self._known)
                raise InputError(f"Unknown option {quoted(key)}. The options are {known}.", key)
        checked = {key: self._known[key].check(key, value) for key, value in self.options.items()}
        object.__setattr__(self, "options", checked)

    @functools.cached_property
    def _known(self) -> dict[str, Option]:
        return options_of(self.scenario)

    def __getitem__(self, key: str) -> Any:
        return self.options.get(key, self._known[key].default)

    def names(self, key: str) -> list[str]:
        """Those of an option that lists some."""
        return list(dict.fromkeys(filter(None, self[key].split(","))))

    @functools.cached_property
    def unit(self) -> str:
        return str(self["unit"])

    @property
    def seconds(self) -> float:
        """Seconds in the unit of time that is shown."""
        return SECONDS_PER[self.unit]

    @property
    def theme(self) -> Theme:
        return DARK if self.dark else LIGHT

    @functools.cached_property
    def charted(self) -> tuple[Shown, ...]:
        """The states that the user picked, in the scenario's order. The flow is never one."""
        states = self.scenario.states[:-1]
        picked = [name for name in self.names("charted") if name in states][-MOST_CHARTED:]
        picked = picked or list(usual_pair(self.scenario))
        return tuple(self.state(name) for name in states if name in picked)

    def state(self, name: str) -> Shown:
        shown = shown_state(name, not self.scenario.reactions, self.unit, self.seconds)
        if not (unit := self.units.get(name)):
            return shown
        factor = 1 / UNITS["flow"][unit] if name == "f" else 1.0
        return Shown(name, shown.symbol, unit, unit, factor)

    def column(self, state: Shown) -> int:
        """Of an estimate's mean and variance."""
        return self.scenario.states.index(state.name)

    def scale(self, row: Parameter) -> tuple[float, str]:
        """The factor on a key's value, and its unit."""
        if row.unit == "L/{t}":
            return self.state("f").factor, self.state("f").unit
        return row.shown(self.unit, self.seconds)

    def time(self, seconds: Times) -> Times:
        """A time, or an array of them, in the unit that is shown."""
        return seconds / self.seconds

    def told(self, notice: Notice) -> str:
        return notice.text(self.unit, self.seconds)
