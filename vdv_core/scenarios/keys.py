"""The keys of one network: a row for each constant, feed, start and sensor, under any spelling."""

import difflib
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.network import BUILT_IN, Network
from vdv_core.network.dimensions import dimensions
from vdv_core.scenarios.parameters import (
    CHOICES,
    CONTROL_ROWS,
    HEAT_PARAMETERS,
    LARGEST,
    PARAMETERS,
    TEMPERATURES,
    Parameter,
)

SOFT_SENSOR = "Soft sensor"  # the group of the keys that only filters and fits heed
SENSOR_CHOICES = {"outliers": ("use", "reject"), "filter_start": ("scenario", "log")}
# Those of its keys that are texts, and their defaults.
SENSOR_TEXTS = {
    **dict.fromkeys(("name", "track", "covariance", "log_choices"), ""),
    **{key: choices[0] for key, choices in SENSOR_CHOICES.items()},
}
TEXTS = ("reactions", *CHOICES, *SENSOR_TEXTS, "control.state")
LAB = "lab_"  # before a state's name, for its second sensor
TEMPERATURE_STATES = ("T", "Tj")
# The table and the name that each of the built-in reactor's own keys stands for.
SHORT_KEYS = {
    **{f"k{n}": ("constants", f"k{n}") for n in (1, 2, 3)},
    **{f"e{n}": ("energy", f"k{n}") for n in (1, 2, 3)},
    "caf": ("feed", "ca"),
    **{f"{state}0": ("initial", state) for state in ("ca", "cb", "f")},
    **{f"var_{state}0": ("variance", state) for state in ("ca", "cb", "f")},
    **{f"sd_{state}": ("sd", state) for state in ("ca", "cb", "f")},
}
SAME_STATE = {"ca": "A", "cb": "B", "A": "ca", "B": "cb"}


@dataclass(frozen=True, eq=False)
class Keys:
    """`rows` are under the network's own spelling: `ca0` if it is built in, else `initial.A`."""

    rows: Mapping[str, Parameter]
    spellings: Mapping[str, str]  # the key of `rows` that each way of writing it means
    fields: Mapping[str, str]  # the field of a scenario that holds a key, if one does

    def __getitem__(self, spelling: str) -> Parameter:
        if spelling not in self.spellings:
            raise self._unknown(spelling)
        return self.rows[self.spellings[spelling]]

    def __contains__(self, spelling: object) -> bool:
        return spelling in self.spellings

    def _unknown(self, key: str) -> InputError:
        table, dot, name = key.partition(".")
        tables = {row.table for row in self.rows.values() if "." in row.key}
        plain = [known for known in (*self.rows, *TEXTS) if "." not in known]
        names = [row.of for row in self.rows.values() if dot and row.table == table]
        names = ["state", *names] if table == "control" and dot else names
        close = [f"{table}.{one}" for one in similar(name, names)]
        close = close or similar(key, [*self.rows, *self.spellings, *TEXTS] if dot else plain)
        close = close or similar(key, list(self.spellings))
        hint = f" Did you mean {close[0]}?" if close else ""
        if dot and name in plain:
            hint = f" In a file, {name} must come before the first [table]."
        if names:
            known = f"The names under {table} are {', '.join(names)}."
        else:
            known = f"The keys are {', '.join([*plain, *(f'{t}.NAME' for t in sorted(tables))])}."
        return InputError(f"Unknown key {quoted(key)}.{hint} {known}", key)


def flattened(entries: Mapping[str, Any], depth: int = 3) -> dict[str, Any]:
    """With each table's entries under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in entries.items():
        if isinstance(value, Mapping) and depth and key not in (*PARAMETERS, *TEXTS):
            flat |= {f"{key}.{name}": x for name, x in flattened(value, depth - 1).items()}
        else:
            flat[key] = value
    return flat


def similar(word: str, others: list[str], cutoff: float = 0.6) -> list[str]:
    """None, or the one that was most likely meant."""
    folded = {other.casefold(): other for other in reversed(others)}
    return [folded[x] for x in difflib.get_close_matches(word[:80].casefold(), folded, 1, cutoff)]


@functools.lru_cache(maxsize=64)
def keys_of(network: Network) -> Keys:
    own = {row.dotted: row for row in (*_constant_rows(network), *_state_rows(network))}
    rows: dict[str, Parameter] = {}
    fields, spellings = {}, {}
    for key, row in (PARAMETERS | HEAT_PARAMETERS).items():
        if key in SHORT_KEYS:
            table, name = SHORT_KEYS[key]
            name = name if f"{table}.{name}" in own else SAME_STATE.get(name, name)
            if name != "f" and f"{table}.{name}" not in own:
                continue
            if network is BUILT_IN or name == "f":
                own.pop(f"{table}.{name}", None)
                row = replace(row, table=table, of=name)
            else:
                row = own[f"{table}.{name}"]
        fields[row.key], spellings[key] = key, row.key
        if row.key == key:
            rows[key] = row
    rows |= own | {row.key: row for row in (*CONTROL_ROWS, *_sensor_rows(network))}
    for key, row in rows.items():
        spellings[key] = spellings[row.dotted] = key
    for key, row in rows.items():  # only where no key has that spelling
        if row.table == "constants" and row.of not in (*TEXTS, "preset", "format"):
            spellings.setdefault(row.of, key)
        elif (state := row.of.removeprefix(LAB)) in SAME_STATE:
            spellings.setdefault(row.dotted.removesuffix(state) + SAME_STATE[state], key)
    for spelling, key in list(spellings.items()):
        if can_move(rows[key]):
            rows[f"drift.{key}"] = _drift_row(rows[key])
            spellings[f"drift.{spelling}"] = f"drift.{key}"
    return Keys(rows, spellings, fields)


def _row(
    table: str, of: str, group: str, symbol: str, name: str, unit: str, help: str
) -> Parameter:
    key, limits, slider = f"{table}.{of}", (0, LARGEST), (1e-3, 10)
    return Parameter(key, group, symbol, name, unit, 0, limits, slider, help, table=table, of=of)


def can_move(row: Parameter) -> bool:
    """Whether a soft sensor can track it."""
    return row.table in ("constants", "feed", "bias") or row.key in ("v", *HEAT_PARAMETERS)


def _drift_row(moving: Parameter) -> Parameter:
    text = f"How fast {moving.key} may move, as a share of its value in an hour."
    row = _row("drift", moving.dotted, SOFT_SENSOR, moving.key, "drift", "1/√h", text)
    return replace(row, key=f"drift.{moving.key}", limits=(0, 100), slider=(1e-3, 1))


def _sensor_rows(network: Network) -> Iterator[Parameter]:
    for name in (*network.species, *TEMPERATURE_STATES, "f"):
        unit = "L/{t}" if name == "f" else "K" if name in TEMPERATURE_STATES else "mol/L"
        symbol, power = name.upper() if network is BUILT_IN or name == "f" else name, -(name == "f")
        text = f"How much too high a reading of {symbol} is."
        row = _row("bias", name, SOFT_SENSOR, symbol, "bias", unit, text)
        limits = (-LARGEST, LARGEST)
        yield replace(row, limits=limits, slider=(-1, 1), time_power=power, default=0.0)
        text = f"The standard deviation of a laboratory's reading of {symbol}."
        row = _row("sd", LAB + name, SOFT_SENSOR, symbol, "lab's noise", unit, text)
        yield replace(row, time_power=power)
        for sensor, whose in ((name, ""), (LAB + name, "lab's ")):
            text = f"How long before its row a {whose}reading of {symbol} was sampled."
            row = _row("delay", sensor, SOFT_SENSOR, symbol, f"{whose}delay", "{t}", text)
            yield replace(row, limits=(0, 1e9), slider=(0, 3600), time_power=1, default=0.0)


def _constant_rows(network: Network) -> Iterator[Parameter]:
    units = dimensions(network)
    # What stands in an exponent may well be negative.
    signed = {
        name
        for reaction in network.reactions
        for node in reaction.rate.walk()
        if node.kind in ("exp", "power")
        for name in node.parts[-1].names
    }
    for name in network.rate_constants:
        line, unit = network.places[name].line, units.get(name)
        text = f"A constant of the rate on line {line}."
        row = _row("constants", name, "Reactions", name, "", unit.unit if unit else "", text)
        limits = (-LARGEST, LARGEST) if name in signed and not name[1:].isdigit() else row.limits
        yield replace(row, time_power=unit.time if unit else 0, limits=limits)
    for name in network.heat_constants:
        text = f"The heat on line {network.places[name].line}; negative if it is given off."
        row = _row("constants", name, "Energy balance", name, "", "kJ/mol", text)
        yield replace(row, limits=(-LARGEST, LARGEST), slider=(-100, 100))
    for name in network.rate_constants:
        text = f"The activation energy of {name}."
        row = _row("energy", name, "Temperature", f"E_{name}", "", "kJ/mol", text)
        # An equilibrium constant may fall with the temperature.
        falls = name not in units or not units[name].time
        yield replace(row, limits=(-1000 * falls, 1000), slider=(0, 150), default=0.0)


def _state_rows(network: Network) -> Iterator[Parameter]:
    for name in network.species:
        text = f"The concentration of {name} in the feed."
        row = _row("feed", name, "Feed and tank", name, "in the feed", "mol/L", text)
        yield replace(row, default=0.0)
    for name in (*network.species, *TEMPERATURE_STATES):
        warm = name in TEMPERATURE_STATES
        unit, change = ("°C", "K") if warm else ("mol/L", "mol/L")
        text = f"The expected {name} at t = 0."
        start = _row("initial", name, "Start", name, "at the start", unit, text)
        yield (
            replace(start, limits=TEMPERATURES, slider=(0, 200))
            if warm
            else replace(start, slider=(0, 10), default=0.0)
        )
        text, square = f"How unsure the starting {name} is.", "K²" if warm else "(mol/L)²"
        row = _row("variance", name, "Uncertainty at the start", f"var {name}", "", square, text)
        yield replace(row, limits=(0, LARGEST**2), default=0.0)
        text = f"The standard deviation of a reading of {name}."
        yield _row("sd", name, "Sensors", name, "noise", change, text)
        text = f"The part of the noise of {name} that is a share of the reading."
        row = _row("sd_rel", name, "Sensors", name, "relative noise", "", text)
        yield replace(row, limits=(0, 10), slider=(1e-3, 1), default=0.0)
