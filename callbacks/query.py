"""What the browser asked for, checked again here whatever it checked itself."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from layouts.display import Display
from layouts.options import with_fit_list
from vdv_core.errors import InputError
from vdv_core.fitting import default_keys
from vdv_core.logs import UNITS
from vdv_core.scenarios.files import MAX_FILE_BYTES, scenario_from
from vdv_core.scenarios.scenario import KEYS, Scenario


@dataclass(frozen=True)
class Query:
    scenario: Scenario
    display: Display
    dragging: bool = False  # slow work waits for the end of a drag
    attachment: bytes = b""
    window: tuple[float, float] | None = None  # the times, in s, that a zoom has in sight
    forecast: bool = False  # whether a download goes on past the log
    fields: Mapping[str, Any] = field(default_factory=dict)  # all that was sent, unchecked

    @property
    def stated(self) -> Scenario:
        """Without the values that the page only guessed."""
        return without(self.scenario, self.display.names("guessed"))


def without(s: Scenario, keys: Collection[str]) -> Scenario:
    """The built-in reactor's own keys cannot be without a value, and stay."""
    gone = {key for key in keys if s.reactions or key not in KEYS}
    kept = {key: value for key, value in s.to_dict().items() if key not in gone}
    return scenario_from(kept) if gone else s


def read_query(body: bytes) -> Query:
    fields, attachment = split_body(body)
    options = with_fit_list(json_object(fields.get("options", {}), "options"))
    # A page from before a key joined the scenario sends that key as an option.
    strays = {key: options.pop(key) for key in KEYS if key in options}
    scenario = scenario_from(json_object(fields.get("scenario"), "scenario") | strays)
    # The page sends every option. A request without these is from before they existed.
    options = {
        "tracking": False,
        "details": True,
        "fit": ",".join(default_keys(scenario)),
    } | options
    flow = fields.get("flow_unit")
    units = {"f": flow} if isinstance(flow, str) and flow in UNITS["flow"] else {}
    return Query(
        scenario,
        Display(options, bool(fields.get("dark")), bool(fields.get("narrow")), scenario, units),
        dragging=bool(fields.get("dragging")),
        attachment=attachment,
        window=_window(fields.get("window")),
        forecast=bool(fields.get("forecast")),
        fields=fields,
    )


def _window(value: object) -> tuple[float, float] | None:
    match value:
        case None:
            return None
        case [int() | float() as one, int() | float() as other] if (
            abs(one) < 1e300 and abs(other) < 1e300
        ):
            return float(min(one, other)), float(max(one, other))
    raise InputError("window must be two times in s.")


def split_body(body: bytes) -> tuple[dict[str, Any], bytes]:
    """A request is a JSON object, which a zero byte and any content may follow."""
    text, _, attachment = body.partition(b"\0")
    if len(text) > 2 * MAX_FILE_BYTES:
        raise InputError("The request's settings are too long.")
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("The request is not valid JSON.") from None
    return json_object(fields, "The request"), attachment


def json_object(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a JSON object.")
    return value
