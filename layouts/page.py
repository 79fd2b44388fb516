"""The frame around the views, and the tables that the browser's code works from."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from layouts import accuracy, compare, control, controls, fit, live, measurements, paper, reactor
from layouts.controls import attributes, editor, fields, ranges
from layouts.lessons import LESSONS
from layouts.options import CHOICES, LIVE, SECONDS_PER, VIEWS
from vdv_core.logs import MAX_BYTES
from vdv_core.scenarios.files import MAX_FILE_BYTES
from vdv_core.scenarios.scenario import OF_THE_CONTROLLED

PANELS: dict[str, Callable[[], Sequence[Component]]] = {
    "compare": compare.panel,
    "accuracy": accuracy.panel,
    "paper": paper.panel,
    "reactor": reactor.panel,
    "measurements": measurements.panel,
    "fit": fit.panel,
    "control": control.panel,
    LIVE: live.panel,
}
_TITLES = VIEWS | {LIVE: "Live"}

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="assets/icon.svg" type="image/svg+xml">{%css%}</head>
<body><noscript>vdv needs JavaScript.</noscript>{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""
_THEME: Any = {
    "primaryColor": "indigo",
    "defaultRadius": "sm",
    "fontFamily": "inherit",
    # A menu may hold nothing but its items, or a screen reader cannot count them.
    "components": {"Menu": {"defaultProps": {"withInitialFocusPlaceholder": False}}},
}


def page(first_form: dict[str, Any], *, watching: bool = False) -> dmc.MantineProvider:
    """The first screen's controls come with the page, which saves it a request."""
    views = [
        html.Section(
            panel(),
            id=f"view-{name}",
            className="view",
            role="tabpanel",
            **attributes(aria_label=_TITLES[name]),
        )
        for name, panel in PANELS.items()
    ]
    stop = html.Button("Cancel", **attributes(data_action="cancel-or-resume"))
    working = html.Div([html.Span(), html.Progress(max="1"), stop], "working", hidden=True)
    alerts = html.Div(
        [*(html.Div(id=name, role="alert") for name in ("problem", "outage")), working], "alerts"
    )
    drawer = html.Button("Sliders", id="drawer", **attributes(data_action="drawer"))
    above = [alerts, html.Div(id="lesson", role="status"), editor.panel(), html.Div(id="charted")]
    main = html.Main([*above, *views], id="main", tabIndex=-1)
    return dmc.MantineProvider(
        [
            dcc.Store(id="config", data=_config() | {"form": first_form}),
            html.Div([_header(watching), drawer, controls.aside(), _ghost(), main], id="frame"),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )


def _header(watching: bool) -> html.Header:
    views = _TITLES if watching else VIEWS
    tabs = dmc.Tabs(dmc.TabsList(list(map(_tab, views))), id="choice-view", value="compare")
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


def _tab(view: str) -> dmc.TabsTab:
    return dmc.TabsTab(_TITLES[view], value=view, **attributes(aria_controls=f"view-{view}"))


def _ghost() -> html.Section:
    """Names the curves from before a drag: see assets/ghost.js."""
    pin = html.Button(
        "Pin",
        title="Keep these curves, to compare other settings with them",
        **attributes(data_action="pin-ghost", aria_pressed="false"),
    )
    clear = html.Button("×", **attributes(data_action="clear-ghost", aria_label="Clear"))
    name = attributes(aria_label="Earlier curves")
    return html.Section([html.Span(), pin, clear], "ghost", hidden=True, **name)


def _menu(label: str, items: dict[str, dict[str, str]]) -> dmc.Menu:
    entries = [dmc.MenuItem(text, **attributes(**data)) for text, data in items.items()]
    return dmc.Menu(
        [
            # The wrapper is what Mantine gives the menu's state, so it has to be the button.
            dmc.MenuTarget(label, boxWrapperProps={"component": "button"}),
            dmc.MenuDropdown(entries),
        ],
        position="bottom-end",
        shadow="md",
    )


def _config() -> dict[str, Any]:
    return {
        "choices": ["preset", *CHOICES],
        "builtInText": editor.BUILT_IN_TEXT,
        "lessons": {name: vars(lesson) for name, lesson in LESSONS.items()},
        "ofTheControlled": OF_THE_CONTROLLED,
        "secondsPer": SECONDS_PER,
        "sliderSteps": fields.SLIDER_STEPS,
        "sliderReach": ranges.REACH,
        "maxScenarioBytes": MAX_FILE_BYTES,
        "maxLogBytes": MAX_BYTES,
    }
