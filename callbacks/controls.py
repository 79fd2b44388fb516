"""Connects Dash's controls to assets/controls.js. No request is made before the state changes."""

from dash import ClientsideFunction, Dash, Input

from layouts.options import CHOICES


def register(dashboard: Dash) -> None:
    def connect(function: str, source: Input, at_start: bool = False) -> None:
        dashboard.clientside_callback(
            ClientsideFunction("vdv", function), source, prevent_initial_call=not at_start
        )

    connect("start", Input("config", "data"), at_start=True)
    connect("chose", Input("choice-preset", "value"))
    for key, choices in CHOICES.items():
        connect("chose", Input(f"choice-{key}", "checked" if False in choices else "value"))
