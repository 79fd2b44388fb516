"""The settings that are the page's own, and no part of a scenario. Links store them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from layouts.states import usual_pair
from vdv_core.errors import InputError, quoted
from vdv_core.filtering import FILTERS
from vdv_core.fitting import AUTO, DEFAULT_KEYS, FITTABLE
from vdv_core.operating.step_response import STEP, STEP_LIMITS
from vdv_core.scenarios.parameters import Parameter, read_number
from vdv_core.scenarios.scenario import Scenario

SECONDS_PER = {"s": 1.0, "min": 60.0, "h": 3600.0}
VIEWS = {
    "compare": "Compare",
    "accuracy": "Accuracy",
    "paper": "Paper",
    "reactor": "Reactor",
    "measurements": "Measurements",
    "fit": "Fit",
    "control": "Control",
}
LIVE = "live"  # a view that has a tab only where the server follows files
_LONGEST_PERIOD = 1e6


@dataclass(frozen=True)
class Option:
    """A number if it has a `row`, one of its `choices`, or else names with commas between them."""

    default: Any
    row: Parameter | None = None
    choices: tuple[str | bool, ...] = ()

    def check(self, key: str, value: Any) -> Any:
        """The value, which may be as a link writes it."""
        if self.row:
            return self.row.check(read_number(value) if isinstance(value, str) else value)
        for choice in self.choices:
            if value in (choice, _word(choice), str(choice).lower()):
                return choice
        if isinstance(value, str) and not self.choices:
            return value
        allowed = f"one of {', '.join(map(_word, self.choices))}" if self.choices else "text"
        raise InputError(f"{key} must be {allowed}, not {quoted(value)}.", key)


def _word(choice: str | bool) -> str:
    return choice if isinstance(choice, str) else str(int(choice))


# Each has a Dash control, "choice-KEY". The first choice is the default.
CHOICES: dict[str, tuple[str | bool, ...]] = {
    "view": (*VIEWS, LIVE),
    "unit": tuple(SECONDS_PER),
    "bands": (False, True),
    "bilinear": (False, True),
    "log_var": (False, True),
    "filter": FILTERS,
    "smooth": (False, True),
    "tracking": (True, False),
    "details": (False, True),
    "batch": (False, True),
}
# Each with its default.
# fmt: off
_NUMBERS: tuple[tuple[Parameter, float], ...] = (
    (Parameter("at", "Density", "t", "Time", "% of horizon", 0, (0, 100), (0, 100),
               "When the density is taken.", integer=True), 50),
    (Parameter("ahead", "Sensors", "", "Forecast", "% of the log", 0, (0, 1000), (0, 100),
               "How far to predict past the last row.", integer=True), 20),
    (Parameter("step", "Step response", "", "Step in the flow", "%", 0,
               (100 * STEP_LIMITS[0], 100 * STEP_LIMITS[1]), (-50, 150),
               "Up or down, at once, from the mean flow."), round(100 * STEP)),
)
# fmt: on
_OF_ANY_NETWORK = {
    **{key: Option(choices[0], choices=choices) for key, choices in CHOICES.items()},
    **{row.key: Option(default, row) for row, default in _NUMBERS},
    "fit": Option(AUTO),
    "noise": Option("", choices=("", "proportional", "both")),
    "guessed": Option(""),  # the keys whose values the page chose: see controls/guesses.py
}


def with_fit_list(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Stored links may have a tick such as `fit_k1` for each key, in place of the list `fit`."""
    ticks, rest = {}, dict(entries)
    for key in FITTABLE:
        with suppress(KeyError, InputError):  # an unsound one is left to be refused by its name
            ticks[key] = _OF_ANY_NETWORK["batch"].check(key, rest[f"fit_{key}"])
            del rest[f"fit_{key}"]
    listed = [key for key in FITTABLE if ticks.get(key, key in DEFAULT_KEYS)]
    return ({"fit": ",".join(listed)} if ticks else {}) | rest


def options_of(s: Scenario) -> dict[str, Option]:
    """With the defaults that suit this scenario."""
    pair = usual_pair(s)
    options = _OF_ANY_NETWORK | {"charted": Option(",".join(pair))}
    periods = {"cb": 20.0, "f": 10.0, "T": 10.0}
    if s.reactions:
        unit = "h" if s.t_end >= 18_000 else "min" if s.t_end >= 1800 else "s"
        options["unit"] = Option(unit, choices=CHOICES["unit"])
        period = min(float(f"{s.t_end / 30 / SECONDS_PER[unit]:.1g}") * SECONDS_PER[unit], 5e5)
        periods = {"f": period, "T": period, pair[0 if "T" in pair else -1]: 2 * period}
    for state in s.states:
        row = Parameter(
            f"every_{state}", "Sensors", "", "read every", "{t}", 1, (0, _LONGEST_PERIOD),
            (1 if state == "f" else 2, 500), "Time between readings; 0 for no sensor.", of=state,
        )  # fmt: skip
        options[row.key] = Option(periods.get(state, 0.0), row)
    return options
