"""A result as JSON, for the browser to keep and bring back, so that the server need not.

What comes back may be anything. It can only become the library's own dataclasses, arrays of floats
and plain values: unlike a pickle, it names no function.
"""

import base64
import dataclasses
import json
import sys
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from vdv_core.logs.options import time_zone
from vdv_core.scenarios.files import scenario_from
from vdv_core.scenarios.scenario import Scenario

MARK = b"vdv-kept "
_PACKAGES = ("vdv_core.fitting.", "vdv_core.results.", "vdv_core.scenarios.parameters")


def written(result: object) -> str:
    return MARK.decode() + json.dumps(_plain(result), separators=(",", ":"))


def read(text: bytes) -> Any:
    """Raises any of the usual errors if the text was changed."""
    return _rebuilt(json.loads(text.removeprefix(MARK)))


def _plain(value: Any) -> Any:
    """All but a text, a number or None becomes a list that begins with its kind."""
    if isinstance(value, Scenario):
        return ["scenario", value.to_dict()]
    if isinstance(value, np.ndarray):
        return ["array", value.shape, base64.b64encode(value.astype("<f8").tobytes()).decode()]
    if isinstance(value, datetime):
        return ["moment", value.isoformat(), getattr(value.tzinfo, "key", None)]
    if dataclasses.is_dataclass(value):
        fields = {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return ["class", type(value).__module__, type(value).__name__, fields]
    if isinstance(value, Mapping):
        return ["table", {key: _plain(item) for key, item in value.items()}]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", [*map(_plain, value)]]
    return value.item() if isinstance(value, np.generic) else value


def _rebuilt(value: Any) -> Any:
    match value:
        case ["scenario", dict(keys)]:
            return scenario_from(keys)
        case ["array", list(shape), str(data)]:
            return np.frombuffer(base64.b64decode(data), "<f8").reshape(shape)
        case ["moment", str(text), zone]:
            moment = datetime.fromisoformat(text)
            return moment.astimezone(time_zone(zone)) if zone else moment
        case ["class", str(module), str(name), dict(fields)] if module.startswith(_PACKAGES):
            kind = vars(sys.modules[module])[name]
            if isinstance(kind, type) and kind.__module__ == module:
                known = [field.name for field in dataclasses.fields(kind)]
                return kind(**{key: _rebuilt(fields[key]) for key in known})
        case ["table", dict(items)]:
            return {key: _rebuilt(item) for key, item in items.items()}
        case ["list" | "tuple" as kind, list(items)]:
            return (list if kind == "list" else tuple)(map(_rebuilt, items))
        case None | str() | int() | float():
            return value
    raise ValueError("not part of a result")
