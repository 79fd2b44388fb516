"""Everything that a prediction depends on."""

import dataclasses
import difflib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.parameters import CHOICES, GAS_CONSTANT, PARAMETERS, ZERO_CELSIUS

_MAX_RATE = 1e9  # at the reactor's temperature


class _DefaultOrder(int):
    """Tells the default from an order of 4 that someone stated."""


_DEFAULT_ORDER = _DefaultOrder(4)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A reactor, its noise, its start and a horizon, in s, L and mol/L. Validated and immutable.

    `order_rule` is "auto" until an `order` is stated, and then "fixed".
    """

    k1: float
    k2: float
    k3: float
    caf: float
    v: float
    alpha: float
    beta: float
    f_mean: float
    ca0: float
    cb0: float
    f0: float
    var_ca0: float
    var_cb0: float
    var_f0: float
    t_end: float
    seed: int = 0
    order: int = _DEFAULT_ORDER
    paths: int = 20_000
    start: str = "mean"
    order_rule: str = ""
    e1: float = 0.0
    e2: float = 0.0
    e3: float = 0.0
    temp_ref: float = 25.0
    temp_offset: float = 0.0
    step_at: float = 0.0
    step_f: float = 0.0
    sd_ca: float = 0.05
    sd_cb: float = 0.02
    sd_f: float = 0.004

    def __post_init__(self) -> None:
        if isinstance(self.order_rule, str) and not self.order_rule:
            rule = "auto" if self.order is _DEFAULT_ORDER else "fixed"
            object.__setattr__(self, "order_rule", rule)
        for key, parameter in PARAMETERS.items():
            object.__setattr__(self, key, parameter.check(getattr(self, key)))
        for key, choices in CHOICES.items():
            if not isinstance(value := getattr(self, key), str) or value not in choices:
                raise InputError(f"{key} must be {' or '.join(choices)}, not {quoted(value)}.", key)
        if self.order != _DEFAULT_ORDER:
            object.__setattr__(self, "order_rule", "fixed")
        if self.f_mean + self.step_f < 0:
            raise InputError(
                f"step_f must not take the set-point below zero: f_mean is {self.f_mean:g} L/s, "
                f"and step_f is {self.step_f:g}.",
                "step_f",
            )
        if self.temp_offset:
            self._check_temperature()

    def _check_temperature(self) -> None:
        reference = self.temp_ref + ZERO_CELSIUS
        if reference + self.temp_offset < 1:
            raise InputError("temp_offset must leave the reactor above 1 K.", "temp_offset")
        warmth = (1 / reference - 1 / (reference + self.temp_offset)) / GAS_CONSTANT
        for rate, energy in (("k1", self.e1), ("k2", self.e2), ("k3", self.e3)):
            if (k := getattr(self, rate)) and math.log(k) + energy * warmth > math.log(_MAX_RATE):
                raise InputError(
                    f"temp_offset raises {rate} above {_MAX_RATE:.0e}, which no solver can follow.",
                    "temp_offset",
                )

    def replace(self, /, **changes: Any) -> "Scenario":
        """A copy with some keys changed."""
        check_keys(changes)
        if "order" in changes:
            changes.setdefault("order_rule", "fixed")
        elif changes.get("order_rule") == "auto":
            changes["order"] = _DEFAULT_ORDER
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in KEYS}


KEYS = tuple(field.name for field in dataclasses.fields(Scenario))
REQUIRED_KEYS = tuple(
    field.name for field in dataclasses.fields(Scenario) if field.default is dataclasses.MISSING
)


def check_keys(keys: Iterable[str]) -> None:
    for key in keys:
        if key not in KEYS:
            close = difflib.get_close_matches(key[:40].lower(), KEYS, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise InputError(
                f"Unknown key {quoted(key)}.{hint} The keys are {', '.join(KEYS)}.", key
            )
