"""Everything that a prediction depends on."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.network import Network, NotationError, network_of
from vdv_core.scenarios.fitted import choices_of, covariance_entries
from vdv_core.scenarios.keys import (
    LAB,
    SAME_STATE,
    SENSOR_CHOICES,
    SENSOR_TEXTS,
    SHORT_KEYS,
    SOFT_SENSOR,
    TEMPERATURE_STATES,
    TEXTS,
    Keys,
    keys_of,
    similar,
)
from vdv_core.scenarios.parameters import (
    BALANCES,
    CHOICES,
    HEAT_PARAMETERS,
    LARGEST,
    PARAMETERS,
    ZERO_CELSIUS,
    Parameter,
    warmth,
)

# What a field holds while its key has no value.
PLACEHOLDERS = {"k1": 0.0, "k2": 0.0, "k3": 0.0, "sd_ca": 0.05, "sd_cb": 0.02, "t_end": 100.0}
# These mean nothing for another controlled state.
OF_THE_CONTROLLED = ("control.target", "control.kc", "control.tolerance", "control.move_cost")


class _DefaultOrder(int):
    """Tells the default from an order of 4 that someone stated."""


_DEFAULT_ORDER = _DefaultOrder(4)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A reactor, its noise, its start and a horizon, in s, L and mol/L. Validated and immutable.

    `order_rule` is "auto" until an `order` is stated, and then "fixed". `reactions` are the text of
    a typed network. Its keys, such as "initial.A", are read with `scenario[key]` and set with
    `replace`. `named` and `unset` are how those are stored.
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
    reactions: str = ""
    energy_balance: str = "off"
    rho_cp: float | None = None
    ua: float | None = None
    temp_feed: float | None = None
    temp_jacket: float | None = None
    jacket_capacity: float | None = None
    duty: float | None = None
    control_state: str = ""  # the key control.state; empty for the usual one
    name: str = ""
    track: str = ""
    outliers: str = "use"
    filter_start: str = "scenario"
    covariance: str = ""
    log_choices: str = ""
    named: tuple[tuple[str, Any], ...] = ()  # the keys that have no field, and their values
    unset: tuple[str, ...] = ()  # the fields that hold a placeholder

    def __post_init__(self) -> None:
        if isinstance(self.order_rule, str) and not self.order_rule:
            self._store("order_rule", "auto" if self.order is _DEFAULT_ORDER else "fixed")
        self._store("reactions", _tidy(self.reactions))
        keys = self.keys
        for key, field in keys.fields.items():
            if (value := getattr(self, field)) is not None or field not in HEAT_PARAMETERS:
                self._store(field, keys.rows[key].check(value))
        for key, choices in (CHOICES | SENSOR_CHOICES).items():
            if not isinstance(value := getattr(self, key), str) or value not in choices:
                raise InputError(f"{key} must be {' or '.join(choices)}, not {quoted(value)}.", key)
        if (self.name, self.track, self.covariance, self.log_choices) != ("",) * 4:
            self._check_texts()
        if self.reactions or self.named or self.unset:
            self._tidy_storage(keys)
        if self.order != _DEFAULT_ORDER:
            self._store("order_rule", "fixed")
        if self.f_mean + self.step_f < 0:
            raise InputError(
                f"step_f must not take the set-point below zero: f_mean is {self.f_mean:g} L/s, "
                f"and step_f is {self.step_f:g}.",
                "step_f",
            )
        if self.control_state != "":
            self._check_controlled()
        if self.temp_offset:
            self._check_temperature()

    def _store(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _check_texts(self) -> None:
        for key in SENSOR_TEXTS:
            if not isinstance(text := getattr(self, key), str):
                raise InputError(f"{key} must be a text in quotes, not {quoted(text)}.", key)
            self._store(key, _tidy(text).strip())
        covariance_entries(self.covariance)
        choices_of(self)

    def _tidy_storage(self, keys: Keys) -> None:
        """So that two scenarios are equal if they say the same."""
        idle = SHORT_KEYS.keys() - keys.fields.values()
        for field in idle:
            self._store(field, PLACEHOLDERS.get(field, 0.0))
        unset = (f for f in PLACEHOLDERS if f in idle or f in self.unset)
        self._store("unset", tuple(f for f in unset if getattr(self, f) == PLACEHOLDERS[f]))
        named = {keys[key].key: keys[key].check(value) for key, value in self.named}
        stated = (item for item in named.items() if item[1] != keys.rows[item[0]].default)
        self._store("named", tuple(sorted(stated)))

    def _check_controlled(self) -> None:
        states = self.states[:-1]
        if not (state := _among(self.control_state, states)):
            raise InputError(
                f"control.state must be one of {', '.join(states)}, "
                f"not {quoted(self.control_state)}.",
                "control.state",
            )
        self._store("control_state", state)

    def _check_temperature(self) -> None:
        if self.temp_ref + ZERO_CELSIUS + self.temp_offset < 1:
            raise InputError("temp_offset must leave the reactor above 1 K.", "temp_offset")
        gain = warmth(self.temp_ref, self.temp_ref + self.temp_offset)
        for name in self.network.rate_constants:
            k = abs(self.get(f"constants.{name}") or 0)
            if k and math.log(k / LARGEST) + self[f"energy.{name}"] * gain > 0:
                raise InputError(
                    f"temp_offset raises {name} above {LARGEST:.0e}, which no solver can follow.",
                    "temp_offset",
                )

    @property
    def network(self) -> Network:
        return network_of(self.reactions)

    @property
    def keys(self) -> Keys:
        return keys_of(self.network)

    @property
    def states(self) -> tuple[str, ...]:
        """The species, any temperatures, and the flow."""
        return (*self.network.species, *BALANCES[self.energy_balance][0], "f")

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The rows of the numbers that count, under this energy balance.

        Those of the soft sensor are among them only while they are stated.
        """
        states, heat_keys = BALANCES[self.energy_balance]
        idle = {*HEAT_PARAMETERS, *TEMPERATURE_STATES} - {*heat_keys, *states}
        idle |= (
            {"temp_offset"} if states else {f"constants.{n}" for n in self.network.heat_constants}
        )
        stated = dict(self.named)
        return {
            key: row
            for key, row in self.keys.rows.items()
            if not (key in idle or row.of.removeprefix(LAB) in idle)
            and (row.group != SOFT_SENSOR or key in stated)
        }

    @property
    def feels_temperature(self) -> bool:
        """Whether any rate depends on it."""
        network = self.network
        return any(self[f"energy.{name}"] for name in network.rate_constants) or any(
            "T" in reaction.rate.names for reaction in network.reactions
        )

    def get(self, key: str) -> Any:
        """The value of a key in any of its spellings, or None if it has none."""
        if key in TEXTS:
            return getattr(self, key.replace(".", "_"))
        keys = self.keys
        row = keys[key]
        if field := keys.fields.get(row.key):
            return None if field in self.unset else getattr(self, field)
        is_start = row.table == "initial" and row.of in TEMPERATURE_STATES
        return dict(self.named).get(row.key, self.temp_feed if is_start else row.default)

    def __getitem__(self, key: str) -> float:
        """As `get`, for a number that must have a value."""
        if (value := self.get(key)) is None:
            raise self._no_value(self.keys[key])
        return value  # type: ignore[no-any-return]

    def _no_value(self, row: Parameter) -> InputError:
        if row.table != "constants" or not self.reactions:
            need = ", and the energy balance needs one" * (row.group == "Energy balance")
            return InputError(f"{row.key} has no value{need}: set it to {row.allowed}.", row.key)
        close = similar(row.of, list(self.network.species), 0.75)
        guess = f" Did you mean the species {close[0]}?" if close else ""
        problem = f"the constant {row.of} has no value.{guess} Set {row.key}, or fit it."
        return NotationError(self.network.places[row.of], problem, row.key)

    def replace(self, /, **changes: Any) -> "Scenario":
        """A copy with some keys changed. New `reactions` keep the values whose names they share."""
        if "order" in changes:
            changes.setdefault("order_rule", "fixed")
        elif changes.get("order_rule") == "auto":
            changes["order"] = _DEFAULT_ORDER
        network = network_of(_tidy(changes.get("reactions", self.reactions)))
        keys = keys_of(network)
        fields = {key.replace(".", "_"): changes.pop(key) for key in TEXTS if key in changes}
        named, unset, kept = {}, set(self.unset), [item for item in self.named if item[0] in keys]
        if self.control_state and "control_state" not in fields:
            added = BALANCES.get(str(fields.get("energy_balance", self.energy_balance)), ((),))[0]
            if not _among(self.control_state, (*network.species, *added)):
                fields["control_state"] = ""
                kept = [item for item in kept if item[0] not in OF_THE_CONTROLLED]
        for key, value in (*kept, *changes.items()):
            row = keys[key]
            if field := keys.fields.get(row.key):
                fields[field] = value
                unset.discard(field)
            else:
                named[row.key] = value
        return dataclasses.replace(self, **fields, named=tuple(named.items()), unset=tuple(unset))

    def to_dict(self) -> dict[str, Any]:
        """Every key that has a value, but for dotted ones that have their default."""
        values = {key: getattr(self, key) for key in KEYS if key not in self.unset}
        if self.energy_balance != "off":
            values["energy_balance"] = self.energy_balance
        if self.control_state:
            values["control.state"] = self.control_state
        values |= {key: x for key in HEAT_PARAMETERS if (x := getattr(self, key)) is not None}
        values |= {key: x for key, usual in SENSOR_TEXTS.items() if (x := self.get(key)) != usual}
        if not (self.reactions or self.named):
            return values
        keys = self.keys
        values |= dict(self.named)
        for key, row in keys.rows.items():
            value = values.pop(keys.fields.get(key, key), None) if "." in key else None
            if value not in (None, row.default):
                values[key] = value
        kept = {key: value for key, value in values.items() if key in keys.rows or key in TEXTS}
        return {"reactions": self.reactions} | kept if self.reactions else kept


_FIELDS = dataclasses.fields(Scenario)
# Those of the built-in reactor, which are all that format 1 has.
KEYS = tuple(field.name for field in _FIELDS if field.name in (*PARAMETERS, "start", "order_rule"))
REQUIRED_KEYS = tuple(field.name for field in _FIELDS if field.default is dataclasses.MISSING)


def _among(name: object, states: tuple[str, ...]) -> str:
    """The state that a name stands for, or "" if none."""
    if not isinstance(name, str):
        return ""
    return next((x for x in (name, SAME_STATE.get(name), name.lower()) if x and x in states), "")


def _tidy(reactions: str) -> str:
    if not isinstance(reactions, str):
        return reactions
    return reactions.replace("\r\n", "\n").replace("\r", "\n").rstrip()
