"""The soft sensor for a program that gets its readings one at a time."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sweep import MAX_SPAN
from vdv_core.live.stream import Stream
from vdv_core.logs.log import ABSOLUTE_ZERO
from vdv_core.logs.options import as_texts
from vdv_core.logs.states import INPUTS, TEMPERATURE, Role, Roles
from vdv_core.logs.times.zones import between
from vdv_core.scenarios.fitted import choices_of
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed


@dataclass(frozen=True)
class Update:
    """The estimate `t` s after the first update, by the names of the states and tracked keys.

    `innovations` has the sensors that were read. `status` is as the column of `vdv filter`.
    """

    t: float
    mean: dict[str, float]
    variance: dict[str, float]
    innovations: dict[str, float]
    status: str

    def band(self, name: str) -> tuple[float, float]:
        """The 95% band."""
        reach = 1.96 * math.sqrt(self.variance[name])
        return self.mean[name] - reach, self.mean[name] + reach


class SoftSensor:
    """Gives the rows of `filter_log`, one at a time, in constant memory.

    `method` is "ekf" or "centered". `held` sensors repeat their last value between analyses; by
    default they are those that a saved fit remembers.
    """

    def __init__(
        self,
        scenario: Scenario,
        method: str = "ekf",
        *,
        sd: Mapping[str, float] | None = None,
        held: str | Iterable[str] | None = None,
    ) -> None:
        roles = self._roles = Roles(scenario.states)
        self._sensors = (*roles.sensors, *roles.labs)
        words = as_texts(choices_of(scenario).get("held", "").split(",") if held is None else held)
        names = [self._role(word, self._sensors, "held").name for word in words if word]
        self._stream = Stream(scenario, method, sd, names)
        self._first: float | datetime | None = None
        self._now = 0.0

    def update(
        self,
        t: float | datetime,
        readings: Mapping[str, float | None],
        inputs: Mapping[str, float | None] | None = None,
    ) -> Update:
        """`t` is in s or a datetime, and must not go back. Values are in mol/L, °C and L/s.

        `readings` are by sensor, such as "cb" or "lab_cb". `inputs` are "f_set", "caf" and "temp",
        and hold until their next value. None and NaN are no value. An update that is refused
        changes nothing.
        """
        now, columns = self._elapsed(t), (*self._stream.sensors, *(one.name for one in INPUTS))
        values = np.full((1, len(columns)), np.nan)
        for key, given, roles in (
            ("readings", readings, self._sensors),
            ("inputs", {} if inputs is None else inputs, self._roles.inputs),
        ):
            if not isinstance(given, Mapping):
                raise InputError(f"{key} must map names to numbers, not {quoted(given)}.", key)
            for word, value in given.items():
                role = self._role(word, roles, key)
                place = len(self._sensors) + INPUTS.index(role) if role in INPUTS else None
                values[0, place or columns.index(role.name)] = _checked(role, value, key)
        self._first, self._now = t if self._first is None else self._first, now
        row, _ = self._stream.take(np.array([now]), values)
        assert row.status is not None and row.lab_innovations is not None
        mean, variance = (
            dict(zip(row.states, own[0].tolist(), strict=True))
            | {key: float(both[0, part]) for key, both in row.tracked.items()}
            for part, own in enumerate((row.mean, row.variance))
        )
        z = zip(row.sd, row.innovations[0].tolist() + row.lab_innovations[0].tolist(), strict=True)
        read = {sensor: value for sensor, value in z if not math.isnan(value)}
        return Update(now, mean, variance, read, str(row.status[0]))

    def _role(self, word: object, roles: tuple[Role, ...], key: str) -> Role:
        role = self._roles.named(word) if isinstance(word, str) else None
        if role is None or role not in roles:
            names = listed([one.name for one in roles], shown=30)
            raise InputError(f"Unknown name {quoted(word)} in {key}. The names are {names}.", key)
        return role

    def _elapsed(self, t: object) -> float:
        first = t if self._first is None else self._first
        if _is_number(t) and _is_number(first):
            now = float(t) - float(first)  # type: ignore[arg-type]
        elif (
            isinstance(t, datetime)
            and isinstance(first, datetime)
            and (t.tzinfo is None) == (first.tzinfo is None)
        ):
            now = between(first, t)
        else:
            raise InputError(
                "t must be seconds at every update, or else a datetime, always with a zone or "
                f"always without. It is {quoted(t)}.",
                "t",
            )
        if not self._now <= now <= MAX_SPAN:
            raise InputError(
                f"t must be finite and must not go back: it is {now:.10g} s from the first update, "
                f"after {self._now:.10g} s.",
                "t",
            )
        return now


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _checked(role: Role, value: float | None, key: str) -> float:
    if value is None:
        return math.nan
    if not _is_number(value) or abs(value) > 1e300:
        raise InputError(f"{role.name} must be a finite number or None, not {quoted(value)}.", key)
    if value <= ABSOLUTE_ZERO if role == TEMPERATURE else not role.is_sensor and value < 0:
        raise InputError(f"{role.name} cannot be as low as {value:g}.", key)
    return float(value)
