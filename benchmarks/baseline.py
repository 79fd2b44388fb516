"""The app a user would write: sdeint, solve_ivp and six go.Figures."""

import functools
from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go
import sdeint
from dash import Dash, Input, Output, dcc, html

from tests import oracles
from vdv_core import Scenario, predict, preset
from vdv_core.arrays import Array

PAPER = preset("paper-1")
TIMES = np.linspace(0, PAPER.t_end, 401)


def error(rows: Array, exact: Array) -> float:
    return float(np.max(np.abs(rows - exact) / np.abs(exact).max(axis=0)))


def means_and_variances(method: str) -> Array:
    estimate = predict(PAPER, method)
    return np.column_stack((estimate.mean, estimate.variance))


@functools.cache
def equal_tolerance(target: float | None = None) -> float:
    """The loosest rtol at which solve_ivp's EKF has this error: by default, that of vdv's EKF."""
    exact = oracles.ekf(PAPER, TIMES, method="DOP853", rtol=1e-13, atol=1e-16)
    target = target or error(means_and_variances("ekf"), exact)
    tolerances = 10.0 ** np.arange(-3, -12, -0.5)
    return next(r for r in tolerances if error(solved(oracles.ekf, PAPER, r), exact) <= target)


def solved(method: Callable[..., Array], s: Scenario, rtol: float) -> Array:
    return method(s, np.linspace(0, s.t_end, 401), method="RK45", rtol=rtol, atol=rtol * 1e-3)


def compute(s: Scenario) -> tuple[Array, Array, Array]:
    noise = np.array([[0], [0], [s.beta]])
    path = sdeint.itoint(
        lambda x, _: oracles.drift(s, x),
        lambda x, _: noise,
        np.array([s.ca0, s.cb0, s.f0]),
        np.linspace(0, s.t_end, 801),
        generator=np.random.default_rng(s.seed),
    )
    rtol = equal_tolerance()
    return path[::2], solved(oracles.carleman, s, rtol), solved(oracles.ekf, s, rtol)


def figures(k1: float) -> list[go.Figure]:
    truth, carleman, ekf = compute(PAPER.replace(k1=k1))
    estimates = {"Carleman": carleman, "EKF": ekf}
    panels = {}
    for i, state in enumerate(("CA", "CB")):
        panels[state] = {"True": truth[:, i]} | {name: y[:, i] for name, y in estimates.items()}
        panels[f"Error of {state}"] = {n: abs(y[:, i] - truth[:, i]) for n, y in estimates.items()}
        panels[f"Variance of {state}"] = {name: y[:, 3 + i] for name, y in estimates.items()}
    return [
        go.Figure([go.Scatter(x=TIMES, y=y, name=n) for n, y in lines.items()], {"title": title})
        for title, lines in panels.items()
    ]


app = Dash(__name__)
graphs = [dcc.Graph(id=f"graph-{i}", style={"height": 380}) for i in range(6)]
app.layout = html.Div(
    [
        html.Div(dcc.Slider(0.001, 0.1, 0.0001, value=0.0139, id="k1"), id="control-k1"),
        html.Div(graphs, style={"display": "grid", "gridTemplateColumns": "1fr 1fr 1fr"}),
    ]
)
app.callback([Output(graph, "figure") for graph in graphs], Input("k1", "value"))(figures)
server = app.server
equal_tolerance()
