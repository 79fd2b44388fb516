"""The Reactor view: what the reactor is, where it settles, and how it answers a step in flow."""

from dash import html
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import Answer, chart, slot
from layouts.mathematics import balances
from layouts.reactor import drawing, equations, figures, noise, notes, response
from vdv_core.operating.noise_cost import NoiseCost
from vdv_core.operating.operation import Dynamics, Operation
from vdv_core.reactor.steady import SteadyState
from vdv_core.scenarios.scenario import Scenario

_CHARTS = ("reactor-steady-chart", "reactor-dynamics-chart")
_TEXTS = ("reactor-hint", "reactor-steady", "reactor-transfer", "reactor-response")


def panel() -> list[html.Div]:
    model = [slot("reactor-tank"), slot("reactor-scheme"), slot("reactor-equations")]
    steady = [
        chart("reactor-steady-chart", "The steady states against F/v, with the noise's band"),
        slot("reactor-steady"),
    ]
    dynamics = [
        chart("reactor-dynamics-chart", "Poles and zeros, and the response to a step in flow"),
        html.Div([slot("reactor-transfer"), slot("reactor-response")]),
    ]
    return [
        slot("reactor-hint", "reactor-top"),
        slot("reactor-notice"),
        html.Div(model, className="reactor-model"),
        html.Div(steady, className="reactor-part"),
        html.Div(dynamics, className="reactor-part"),
    ]


def closed(s: Scenario, display: Display) -> Answer:
    return _drawn(s, None, notes.closed(), display)


def answer(
    operation: Operation, dynamics: Dynamics | None, cost: NoiseCost, display: Display
) -> Answer:
    point = operation.point if operation.flowing else None
    drawn = _drawn(operation.model.scenario, point, notes.notice(operation), display)
    if operation.stretches:
        drawn.charts["reactor-steady-chart"] = figures.steady(operation, cost, display)
        drawn.slots["reactor-hint"] = notes.hint(operation, display)
        drawn.slots["reactor-steady"] = notes.steady(operation, cost, display)
        drawn.slots["reactor-steady"] += noise.cost(operation, cost, display)
    if dynamics:
        drawn.charts["reactor-dynamics-chart"] = figures.dynamics(operation, dynamics, display)
        drawn.slots["reactor-transfer"] = equations.transfer(operation, dynamics.transfer, display)
        drawn.slots["reactor-response"] = response.described(operation, dynamics, display)
    return drawn


def _drawn(s: Scenario, point: SteadyState | None, notice: Markup, display: Display) -> Answer:
    """The reactor itself, with all else empty."""
    slots = {
        "reactor-notice": notice,
        "reactor-tank": drawing.tank(s, point, display),
        "reactor-scheme": drawing.scheme(s, point, display),
        "reactor-equations": balances(s),
    }
    return Answer(dict.fromkeys(_CHARTS), dict.fromkeys(_TEXTS, Markup()) | slots)
