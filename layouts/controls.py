"""The controls. Their values come from assets/controls.js, which holds the page's state."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from layouts.display import NUMBERS
from vdv_core.scenarios.parameters import PARAMETERS, Parameter

SLIDER_STEPS = 400
PRESET_LABELS = {
    "paper-1": "paper-1 · first case",
    "paper-2": "paper-2 · second case",
    "doyle": "doyle · a running reactor",
    "klatt-engell": "klatt-engell · another",
}
SLIDERS = [p for p in PARAMETERS.values() if p.key != "seed"]
FOLDED = ("Step in the set-point", "Temperature")


def attributes(**values: str) -> dict[str, Any]:
    """Hyphenated HTML attributes, from keywords such as `aria_label`."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def sidebar() -> html.Aside:
    head = [
        html.Div(
            [select("preset", PRESET_LABELS, "Preset"), button("Reset", "reset")], "preset-row"
        ),
        html.Div(
            [
                html.Label("Seed", htmlFor="box-seed"),
                _box(PARAMETERS["seed"]),
                button("New noise", "new-noise"),
            ],
            "seed-row",
        ),
        _message("seed"),
    ]
    extras = {
        "Start": _choice(
            "start", "The true path starts at", mean="the mean", random="a random draw"
        ),
        "Methods": _choice("order_rule", "Centered's order is", auto="automatic", fixed="fixed"),
    }
    groups = [
        _folded(name, rows) if name in FOLDED else group(name, rows, extras.get(name))
        for name, rows in itertools.groupby(SLIDERS, lambda parameter: parameter.group)
        if name != "Sensors"
    ]
    paired = [(NUMBERS[f"every_{name}"], PARAMETERS[f"sd_{name}"]) for name in ("cb", "ca", "f")]
    sensors = group("Sensors", [*itertools.chain(*paired), NUMBERS["ahead"]])
    step = group("Step response", [NUMBERS["step"]])
    of_one_view = [html.Div(sensors, "sensors"), html.Div(step, "step-response")]
    return html.Aside(
        [html.Div(head, className="sidebar-head"), *of_one_view, *groups],
        id="sidebar",
        **attributes(aria_label="Scenario"),
    )


def group(name: str, rows: Iterable[Parameter], extra: html.Div | None = None) -> html.Fieldset:
    return html.Fieldset([html.Legend(name), *map(slider, rows), extra])


def _folded(name: str, rows: Iterable[Parameter]) -> html.Details:
    """Out of the way until it is opened, or one of its keys leaves the preset's value."""
    return html.Details([html.Summary(name), *map(slider, rows)], className="folded")


def _choice(key: str, name: str, **labels: str) -> html.Div:
    return html.Div([html.Span(name), segments(key, labels, name)], className="choice")


def slider(parameter: Parameter) -> html.Div:
    """The box holds the value. The slider only proposes one, so it never rounds what was typed."""
    key = parameter.key
    base, _, subscript = parameter.symbol.partition("_")
    symbol = html.B([base, html.Sub(subscript)] if subscript else base) if base else None
    low, high = parameter.slider
    return html.Div(
        [
            html.Label([symbol, f" {parameter.name}"], htmlFor=f"box-{key}"),
            _box(parameter),
            html.Span(id=f"unit-{key}", className="unit"),
            dmc.Slider(
                id=f"slider-{key}",
                min=0,
                max=high - low if is_stepwise(parameter) else SLIDER_STEPS,
                step=1,
                value=0,
                label=None,
                size="sm",
                thumbSize=14,
                thumbLabel=f"{parameter.symbol.replace('_', '')} {parameter.name}".strip(),
            ),
            html.Small(parameter.help, id=f"help-{key}"),
            _message(key),
        ],
        id=f"control-{key}",
        className="control",
    )


def is_stepwise(parameter: Parameter) -> bool:
    """Few enough whole numbers for a slider position each."""
    return parameter.integer and parameter.slider[1] - parameter.slider[0] <= SLIDER_STEPS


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
        **_options(labels),
        **attributes(aria_label=name),
    )


def button(label: str, action: str) -> dmc.Button:
    """A button that runs one of the actions in assets/actions.js."""
    return dmc.Button(label, variant="default", size="xs", **attributes(data_action=action))


def _options(labels: Mapping[str, str]) -> dict[str, Any]:
    data = [{"value": value, "label": label} for value, label in labels.items()]
    return {"data": data, "value": data[0]["value"]}


def _box(parameter: Parameter) -> dmc.TextInput:
    return dmc.TextInput(
        id=f"box-{parameter.key}", value="", size="xs", autoComplete="off", spellCheck=False
    )


def _message(key: str) -> html.Div:
    return html.Div(id=f"message-{key}", className="message", role="alert")
