"""What changes how a result is shown, but not the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from layouts.style import DARK, LIGHT, Theme
from vdv_core.errors import InputError, quoted
from vdv_core.filtering import FILTERS
from vdv_core.fitting import DEFAULT_KEYS, FITTABLE
from vdv_core.reactor.step_response import STEP, STEP_LIMITS
from vdv_core.scenarios.parameters import Parameter

SECONDS_PER = {"s": 1.0, "min": 60.0, "h": 3600.0}
VIEWS = {
    "compare": "Compare",
    "accuracy": "Accuracy",
    "paper": "Paper",
    "reactor": "Reactor",
    "measurements": "Measurements",
    "fit": "Fit",
}

# Links store these keys and values. The first choice is the default.
CHOICES: dict[str, tuple[str | bool, ...]] = {
    "view": tuple(VIEWS),
    "unit": tuple(SECONDS_PER),
    "bands": (False, True),
    "bilinear": (False, True),
    "log_var": (False, True),
    "filter": FILTERS,
    "smooth": (False, True),
    "batch": (False, True),
    **{f"fit_{key}": (key in DEFAULT_KEYS, key not in DEFAULT_KEYS) for key in FITTABLE},
}
# Each with its default.
# fmt: off
_NUMBERS: tuple[tuple[Parameter, float], ...] = (
    (Parameter("at", "Density", "t", "Time", "% of horizon", 0, (0, 100), (0, 100),
               "When the density is taken.", integer=True), 50),
    (Parameter("every_cb", "Sensors", "C_B", "read every", "{t}", 1, (0, 1e6), (2, 500),
               "Time between readings; 0 for no sensor."), 20),
    (Parameter("every_ca", "Sensors", "C_A", "read every", "{t}", 1, (0, 1e6), (2, 500),
               "Time between readings; 0 for no sensor."), 0),
    (Parameter("every_f", "Sensors", "F", "read every", "{t}", 1, (0, 1e6), (1, 500),
               "Time between readings; 0 for no sensor."), 10),
    (Parameter("ahead", "Sensors", "", "Forecast", "% of the log", 0, (0, 1000), (0, 100),
               "How far to predict past the last row.", integer=True), 20),
    (Parameter("step", "Step response", "", "Step in the flow", "%", 0,
               (100 * STEP_LIMITS[0], 100 * STEP_LIMITS[1]), (-50, 150),
               "Up or down, at once, from the mean flow."), round(100 * STEP)),
)
# fmt: on
NUMBERS = {parameter.key: parameter for parameter, _ in _NUMBERS}
DEFAULTS: dict[str, Any] = {key: choices[0] for key, choices in CHOICES.items()}
DEFAULTS |= {parameter.key: default for parameter, default in _NUMBERS}


@dataclass(frozen=True)
class Display:
    options: Mapping[str, Any] = field(default_factory=dict)
    dark: bool = False
    narrow: bool = False

    def __post_init__(self) -> None:
        for key, value in self.options.items():
            if key in NUMBERS:
                NUMBERS[key].check(value)
            elif key not in CHOICES:
                raise InputError(
                    f"Unknown option {quoted(key)}. The options are {', '.join(DEFAULTS)}.", key
                )
            elif value not in CHOICES[key]:
                allowed = ", ".join(map(str, CHOICES[key]))
                raise InputError(f"{key} must be one of {allowed}, not {quoted(value)}.", key)

    def __getitem__(self, key: str) -> Any:
        return self.options.get(key, DEFAULTS[key])

    @property
    def unit(self) -> str:
        return str(self["unit"])

    @property
    def seconds(self) -> float:
        """Seconds in the unit of time that is shown."""
        return SECONDS_PER[self.unit]

    @property
    def theme(self) -> Theme:
        return DARK if self.dark else LIGHT
