"""What the browser asked for, checked again here whatever it checked itself."""

import json
from dataclasses import dataclass
from typing import Any

from layouts.display import Display
from vdv_core.errors import InputError
from vdv_core.scenario import Scenario
from vdv_core.scenario_file import scenario_from


@dataclass(frozen=True)
class Query:
    scenario: Scenario
    display: Display
    dragging: bool = False  # slow work waits for the end of a drag


def read_query(body: bytes) -> Query:
    try:
        fields = json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("The request is not valid JSON.") from None
    fields = _object(fields, "The request")
    options = _object(fields.get("options", {}), "options")
    return Query(
        scenario_from(_object(fields.get("scenario"), "scenario")),
        Display(options, dark=bool(fields.get("dark")), narrow=bool(fields.get("narrow"))),
        dragging=bool(fields.get("dragging")),
    )


def _object(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a JSON object.")
    return value
