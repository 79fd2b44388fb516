"""Static files: plotly.js from the installed package, so that nothing comes from outside."""

from importlib.metadata import version

from dash import Dash
from dash.fingerprint import build_fingerprint


def register(dashboard: Dash) -> None:
    # Dash serves this file for dcc.Graph. The page calls Plotly itself, which paints sooner.
    path = build_fingerprint("package_data/plotly.min.js", version("plotly"), "0")
    dashboard.config.external_scripts.append(f"_dash-component-suites/plotly/{path}")
