"""Everything that a prediction depends on."""

import dataclasses
import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.parameters import PARAMETERS, STARTS


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A reactor, its noise, its start and a horizon, in s, L and mol/L. Validated and immutable."""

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
    order: int = 4
    paths: int = 20_000
    start: str = "mean"

    def __post_init__(self) -> None:
        for key, parameter in PARAMETERS.items():
            object.__setattr__(self, key, parameter.check(getattr(self, key)))
        if not isinstance(self.start, str) or self.start not in STARTS:
            raise InputError(f"start must be mean or random, not {quoted(self.start)}.", "start")

    def replace(self, /, **changes: Any) -> "Scenario":
        """A copy with some keys changed."""
        check_keys(changes)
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
