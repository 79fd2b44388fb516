"""The Control view: an open loop, a PI and an MPC on the same noise."""

from collections.abc import Mapping

from dash import html
from markupsafe import Markup

from layouts.control import figures, tables
from layouts.control.ranges import slider_ranges
from layouts.display import Display
from layouts.markup import Answer, chart, open_button, sentences, slot
from vdv_core.control.findings import forewarnings, instability, verdict
from vdv_core.control.loop import Loop
from vdv_core.control.runs import Band, Path
from vdv_core.errors import InputError

_VERDICT = Markup('<p class="verdict{}" role="status">{}</p>')
_SLOTS = ("loop-verdict", "loop-margins", "loop-scores", "loop-notices")


def panel() -> list[html.Div]:
    beside = [
        chart("loop-curve-chart", "The steady state against the flow, with the operating point"),
        slot("loop-margins"),
    ]
    charts = [
        chart("loop-chart", "The controlled state and the flow, under each loop"),
        html.Div(beside, className="loop-side"),
    ]
    return [
        slot("loop-verdict"),
        html.Div(charts, className="loop-charts"),
        html.Div([slot("loop-scores"), slot("loop-notices")], className="summary"),
    ]


def answer(
    loop: Loop, paths: Mapping[str, Path], bands: Mapping[str, Band], display: Display
) -> Answer:
    """`bands` are those that have been simulated so far."""
    doubts = [text for method in paths if (text := instability(loop, method))]
    doubts += forewarnings(display.scenario, loop, display.unit, display.seconds)
    if len(bands) == len(paths):
        sentence, is_bad = verdict(bands), any(one.scores.is_often_lost for one in bands.values())
        doubts += [display.told(notice) for one in bands.values() for notice in one.notices]
    else:
        is_bad = bool(doubts)
        sentence = doubts.pop(0) if doubts else "This is one path of each loop. The bands follow."
    slots = (
        _VERDICT.format(" unsettled" * is_bad, sentence),
        tables.margins(loop),
        tables.scores(loop, paths, bands, display),
        sentences(doubts) if doubts else tables.READING,
    )
    return Answer(
        charts={
            "loop-chart": figures.courses(loop, paths, bands, display),
            "loop-curve-chart": figures.steady_curve(loop, display),
        },
        slots=dict(zip(_SLOTS, slots, strict=True)),
        worked_out=loop.settings,
        ranges=slider_ranges(loop.plant, loop.state),
    )


def without_loop(reason: InputError) -> Answer:
    offer = Markup("{} {}").format(str(reason), open_button("Open doyle", "doyle"))
    return Answer(
        charts=dict.fromkeys(("loop-chart", "loop-curve-chart")),
        slots=dict.fromkeys(_SLOTS, Markup()) | {"loop-verdict": _VERDICT.format("", offer)},
    )
