"""The Reactor view: what the reactor is, where it settles, and how it answers a step in flow."""

from dash import html

from layouts.display import Display
from layouts.markup import Answer, chart, slot
from layouts.mathematics import balances
from layouts.reactor import drawing, figures, noise, notes
from vdv_core.carleman.noise_cost import NoiseCost
from vdv_core.reactor.operation import Operation
from vdv_core.scenarios.scenario import Scenario


def panel() -> list[html.Div]:
    how_to_read = html.P(
        "Drag the mean flow across the peak of B: the zero changes sides, and the inverse response "
        "comes and goes.",
        className="how-to-read",
    )
    model = [slot("reactor-tank"), slot("reactor-scheme"), slot("reactor-equations")]
    steady = [
        chart("reactor-steady-chart", "Steady CA and CB against F/v, with the noise's band"),
        slot("reactor-steady"),
    ]
    dynamics = [
        chart("reactor-dynamics-chart", "Poles and zero, and CB after a step in flow"),
        html.Div([slot("reactor-transfer"), slot("reactor-response")]),
    ]
    return [
        html.Div(how_to_read, className="reactor-top"),
        slot("reactor-notice"),
        html.Div(model, className="reactor-model"),
        html.Div(steady, className="reactor-part"),
        html.Div(dynamics, className="reactor-part"),
    ]


def answer(scenario: Scenario, operation: Operation, cost: NoiseCost, display: Display) -> Answer:
    return Answer(
        charts={
            "reactor-steady-chart": figures.steady(operation, cost, display),
            "reactor-dynamics-chart": figures.dynamics(operation, display),
        },
        slots={
            "reactor-notice": notes.no_flow(operation),
            "reactor-tank": drawing.tank(scenario, operation, display),
            "reactor-scheme": drawing.scheme(scenario, display),
            "reactor-equations": balances(scenario),
            "reactor-steady": notes.steady(scenario, operation, cost, display)
            + noise.cost(scenario, operation, cost, display),
            "reactor-transfer": notes.transfer(operation, display),
            "reactor-response": notes.response(operation, display),
        },
    )
