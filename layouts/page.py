"""The frame around the views, and the tables that the browser's code works from."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from layouts import accuracy, compare, controls, measurements, paper, reactor
from layouts.controls import attributes
from layouts.display import CHOICES, DEFAULTS, NUMBERS, SECONDS_PER, VIEWS
from layouts.lessons import LESSONS
from vdv_core.logs import MAX_BYTES
from vdv_core.scenarios.files import FORMAT, MAX_FILE_BYTES
from vdv_core.scenarios.parameters import CHOICES as SCENARIO_CHOICES
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.presets import DEFAULT_PRESET, PRESETS

PANELS: dict[str, Callable[[], Sequence[Component]]] = {
    "compare": compare.panel,
    "accuracy": accuracy.panel,
    "paper": paper.panel,
    "reactor": reactor.panel,
    "measurements": measurements.panel,
}
ALL_NUMBERS = {**PARAMETERS, **NUMBERS}
ALL_CHOICES = {"preset": tuple(PRESETS), **SCENARIO_CHOICES, **CHOICES}

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="assets/icon.svg" type="image/svg+xml">{%css%}</head>
<body><noscript>vdv needs JavaScript.</noscript>{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def page() -> dmc.MantineProvider:
    views = [
        html.Section(
            panel(), id=f"view-{name}", className="view", **attributes(aria_label=VIEWS[name])
        )
        for name, panel in PANELS.items()
    ]
    working = html.Div([html.Span(), html.Progress(max="1")], "working", hidden=True)
    alerts = html.Div(
        [*(html.Div(id=name, role="alert") for name in ("problem", "outage")), working], "alerts"
    )
    drawer = html.Button("Sliders", id="drawer", **attributes(data_action="drawer"))
    main = html.Main([alerts, html.Div(id="lesson", role="status"), *views], id="main", tabIndex=-1)
    return dmc.MantineProvider(
        [
            dcc.Store(id="config", data=_config()),
            html.Div([_header(), drawer, controls.sidebar(), main], id="frame"),
        ],
        theme={"primaryColor": "indigo", "defaultRadius": "sm", "fontFamily": "inherit"},
        defaultColorScheme="auto",
    )


def _header() -> html.Header:
    tabs = dmc.Tabs(
        dmc.TabsList([dmc.TabsTab(label, value=name) for name, label in VIEWS.items()]),
        id="choice-view",
        value=DEFAULTS["view"],
    )
    files = {
        "Copy link": "copy-link",
        "Save scenario": "save-scenario",
        "Load scenario…": "load-scenario",
        "Download series (CSV)": "download-csv",
        "Download figure (PNG)": "download-png",
        "Download figure (SVG)": "download-svg",
    }
    lessons = {
        lesson.title: {"data_action": "lesson", "data_name": name}
        for name, lesson in LESSONS.items()
    }
    tools = [
        controls.segments("unit", {unit: unit for unit in SECONDS_PER}, "Unit of time"),
        _menu("Lessons", lessons),
        _menu("File", {label: {"data_action": action} for label, action in files.items()}),
        html.Button(
            id="theme",
            title="Light or dark",
            **attributes(data_action="theme", aria_label="Switch between light and dark"),
        ),
    ]
    return html.Header(
        [
            html.H1(["vdv", html.Span("van de Vusse reactor")]),
            html.Nav(tabs, **attributes(aria_label="Views")),
            html.Div(tools, className="tools"),
        ]
    )


def _menu(label: str, items: dict[str, dict[str, str]]) -> dmc.Menu:
    entries = [dmc.MenuItem(text, **attributes(**data)) for text, data in items.items()]
    return dmc.Menu(
        [
            dmc.MenuTarget(dmc.Button(label, variant="default", size="xs")),
            dmc.MenuDropdown(entries),
        ],
        position="bottom-end",
        shadow="md",
    )


def _config() -> dict[str, Any]:
    numbers = {
        key: {
            "limits": p.limits,
            "slider": p.slider,
            "unit": p.unit,
            "timePower": p.time_power,
            "integer": p.integer,
            "stepwise": controls.is_stepwise(p),
        }
        for key, p in ALL_NUMBERS.items()
    }
    return {
        "format": FORMAT,
        "numbers": numbers,
        "choices": ALL_CHOICES,
        "defaults": {"preset": DEFAULT_PRESET, **DEFAULTS},
        "presets": {name: scenario.to_dict() for name, scenario in PRESETS.items()},
        "lessons": {name: vars(lesson) for name, lesson in LESSONS.items()},
        "secondsPer": SECONDS_PER,
        "sliderSteps": controls.SLIDER_STEPS,
        "maxScenarioBytes": MAX_FILE_BYTES,
        "maxLogBytes": MAX_BYTES,
    }
