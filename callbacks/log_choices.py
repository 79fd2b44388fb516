"""From the controls of a log's reading to the arguments of `read_log`.

A request holds those arguments, and then the controls that have changed since, each under its
name: "series-3" with a role, "held-cb", "quality", "runs", "missing" as one text.
"""

import re
from contextlib import suppress
from typing import Any

from callbacks.query import json_object
from vdv_core.errors import InputError
from vdv_core.logs.log import checked_names
from vdv_core.logs.options import Options
from vdv_core.logs.states import BUILT_IN, QUALITY, RUN, Roles

_WORDS = ("dates", "decimal", "zone", "sheet", "time_zero")
_MOST_MISSING = 20


def read_choices(fields: dict[str, Any]) -> dict[str, Any]:
    columns = dict(json_object(fields.get("columns", {}), "columns"))
    units = dict(json_object(fields.get("units", {}), "units"))
    words = {key: fields.get(key) or None for key in _WORDS}
    numbered = all(
        number is None or type(number) is int or (role, number) == (RUN.name, "time")
        for role, number in columns.items()
    )
    texts = [*units.values(), *filter(None, words.values())]
    if not (numbered and all(isinstance(text, str) for text in texts)):
        raise InputError(
            "columns must be numbers, and units, dates, decimal, zone and sheet must be text."
        )
    held = set(_texts(fields, "held"))
    for name, value in fields.items():
        if series := re.fullmatch(r"series-([0-9]{1,7})", name):
            _give_role(columns, units, int(series[1]), str(value))
        elif name.startswith("held-"):
            (held.add if value else held.discard)(name.removeprefix("held-"))
        elif name == "runs":
            columns.pop(RUN.name, None)
            columns |= {RUN.name: "time" if value == "time" else None} if value else {}
        elif name == QUALITY.name:
            columns.pop(QUALITY.name, None)
            columns |= {} if value else {QUALITY.name: None}
    every = fields.get("every")
    with suppress(TypeError, ValueError, OverflowError):  # the reader says what is wrong with it
        every = None if every in (None, "") else float(every)
    if every is not None and not (isinstance(every, float) and abs(every) < 1e300):
        raise InputError("every must be a number of seconds.")
    states = checked_names(fields.get("states") or BUILT_IN, "states")
    sensors = [role.name for role in Roles(states).quantities if role.is_sensor]
    return {
        "columns": columns,
        "units": units,
        "missing": _texts(fields, "missing")[:_MOST_MISSING],
        "held": [name for name in sensors if name in held and columns.get(name, 1)],
        "states": list(states),
        "batch": bool(fields.get("batch")),
        "partial": bool(fields.get("partial")),
        "every": every,
        **words,
    }


def settled_choices(choices: dict[str, Any], options: Options) -> dict[str, Any]:
    """With the remembered ones that suited the file, so that the controls show them."""
    return choices | {
        "columns": {role.name: choice for role, choice in options.columns.items()},
        "units": {role.name: unit for role, unit in options.units.items()},
        "missing": list(options.missing),
        "held": [role.name for role in options.held],
        "every": options.every,
        **{key: getattr(options, key) for key in _WORDS},
    }


def _texts(fields: dict[str, Any], key: str) -> list[str]:
    value = fields.get(key) or []
    items = value.split(";") if isinstance(value, str) else value
    if not (isinstance(items, list) and all(isinstance(item, str) for item in items)):
        raise InputError(f"{key} must be text, or a list of texts.")
    return list(dict.fromkeys(filter(None, map(str.strip, items))))


def _give_role(columns: dict[str, Any], units: dict[str, Any], number: int, role: str) -> None:
    """A role that begins with a minus is taken away, and no other series gets it."""
    for earlier in [key for key, chosen in columns.items() if chosen == number]:
        del columns[earlier]
        units.pop(earlier, None)
    if role:
        units.pop(role.lstrip("-"), None)
        columns[role.lstrip("-")] = None if role.startswith("-") else number
