"""The controls that are the same for any network. assets/controls.js holds their values."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

PRESET_LABELS = {
    "paper-1": "paper-1 · first case",
    "paper-2": "paper-2 · second case",
    "doyle": "doyle · a running reactor",
    "klatt-engell": "klatt-engell · another",
    "batch": "batch · a closed vessel",
    "jacketed": "jacketed · with its heat",
    "exothermic": "exothermic · near ignition",
    "ester": "ester · an equilibrium",
    "chemostat": "chemostat · growing cells",
}


def attributes(**values: str) -> dict[str, Any]:
    """Hyphenated HTML attributes, from keywords such as `aria_label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def aside() -> html.Aside:
    """Its empty places are filled for each network: see sidebar.py."""
    presets = select("preset", PRESET_LABELS, "Preset")
    head = [html.Div([presets, button("Reset", "reset")], "preset-row"), html.Div(id="seed")]
    return html.Aside(
        [html.Div(head, className="sidebar-head"), html.Div(id="sliders")],
        id="sidebar",
        **attributes(aria_label="Scenario"),
    )


def switch(key: str, label: str) -> dmc.Switch:
    return dmc.Switch(id=f"choice-{key}", label=label, checked=False, size="sm")


def segments(key: str, labels: Mapping[str, str], name: str) -> dmc.SegmentedControl:
    return dmc.SegmentedControl(
        id=f"choice-{key}",
        size="xs",
        transitionDuration=0,
        **_options(labels),
        **attributes(aria_label=name),
    )


def select(key: str, labels: Mapping[str, str], name: str) -> dmc.Select:
    return dmc.Select(
        id=f"choice-{key}",
        size="xs",
        allowDeselect=False,
        maxDropdownHeight=320,
        **_options(labels),
        **attributes(aria_label=name),
    )


def button(label: str, action: str) -> dmc.Button:
    """A button that runs one of the actions in assets/actions.js."""
    return dmc.Button(label, variant="default", size="xs", **attributes(data_action=action))


def _options(labels: Mapping[str, str]) -> dict[str, Any]:
    data = [{"value": value, "label": label} for value, label in labels.items()]
    return {"data": data, "value": data[0]["value"]}
