"""Connects each control to assets/controls.js. No request is made before the state has changed."""

from typing import Any

from dash import ClientsideFunction, Dash, Input

from layouts.page import ALL_CHOICES, ALL_NUMBERS


def register(dashboard: Dash) -> None:
    def connect(function: str, *arguments: Any, at_start: bool = False) -> None:
        dashboard.clientside_callback(
            ClientsideFunction("vdv", function), *arguments, prevent_initial_call=not at_start
        )

    connect("start", Input("config", "data"), at_start=True)
    for key in ALL_NUMBERS:
        box = f"box-{key}"
        connect("typed", Input(box, "n_submit"), Input(box, "n_blur"))
    for key, choices in ALL_CHOICES.items():
        connect("chose", Input(f"choice-{key}", "checked" if False in choices else "value"))
