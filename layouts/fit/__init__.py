"""The Fit view: the constants from a simulated step test, or from the user's log."""

import json

import dash_mantine_components as dmc
from dash import html
from markupsafe import Markup

from layouts import controls
from layouts.display import Display
from layouts.fit import figures, tables
from layouts.fit.headline import headline
from layouts.markup import Answer, chart, section, sentences, slot
from layouts.timeline import Timeline
from vdv_core.fitting import FITTABLE, fit_lines
from vdv_core.fitting.example import WRONG_BY
from vdv_core.fitting.plant_settings import settings_note
from vdv_core.fitting.summary import FitSummary
from vdv_core.scenarios.files import file_text
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario


def panel() -> list[html.Div | html.Fieldset | html.Section]:
    toolbar = [
        html.B("Simulated log", className="log-name"),
        controls.button("Open a log…", "open-log"),
        html.Span(controls.button("Add a file…", "add-log"), className="log-close"),
        html.Span(controls.button("Close the log", "close-log"), className="log-close"),
        html.Span(controls.switch("batch", "A batch: no flow"), "fit-batch"),
        html.Span(controls.button("Undo the fitted values", "undo-fit"), "fit-undo"),
    ]
    ticks = [
        html.Span(
            dmc.Checkbox(id=f"choice-fit_{key}", label=key, checked=False, size="xs"),
            title=PARAMETERS[key].help,
        )
        for key in FITTABLE
    ]
    return [
        html.Div(toolbar, className="toolbar"),
        html.Div(className="log-place"),
        html.Fieldset([html.Legend("What to fit"), *ticks], id="fit-keys"),
        slot("fit-verdict"),
        html.Div(
            [slot("fit-table"), html.Div([slot("fit-actions"), slot("fit-notices")])],
            className="summary",
        ),
        section(
            "The readings, and the model before and after",
            slot("fit-reading", "how-to-read"),
            chart("fit-chart", "The readings with the model before and after, and the residuals"),
        ),
        section(
            "How well each constant is known",
            "Each curve shows how much worse the fit gets when that constant is held at a value "
            "and the others are fitted again. Its interval ends where the curve reaches the top of "
            "the band.",
            chart("fit-profiles-chart", "The profile of the likelihood for each constant"),
        ),
        section(
            "Which constants trade off",
            "The correlation of the estimates. Near 1 or −1, an error in one hides an error in "
            "the other.",
            slot("fit-trade-offs"),
        ),
    ]


def answer(scenario: Scenario, overview: FitSummary, display: Display) -> Answer:
    time = Timeline.since(overview.runs[0].began, overview.runs[0].span, display)
    kind, text, others = headline(overview, time)
    return Answer(
        charts={
            "fit-chart": figures.readings(overview, time),
            "fit-profiles-chart": figures.profiles(overview, display),
        },
        slots={
            "fit-verdict": Markup('<p class="verdict {}">{}{}</p>').format(
                kind, text, _offer(overview)
            ),
            "fit-table": tables.estimates(overview, display),
            "fit-actions": _actions(scenario, overview, time),
            "fit-notices": sentences(map(time.sentence, others)),
            "fit-reading": _how_to_read(overview),
            "fit-trade-offs": tables.trade_offs(overview.fit),
        },
    )


def _offer(overview: FitSummary) -> Markup:
    """One click does what the gravest finding asks for."""
    codes = [notice.code for notice in overview.fit.notices]
    button = Markup(' <button class="open" data-action="set" data-state="{}">{}</button>')
    if "no-flow" in codes and not overview.truth:
        starts = {"fit_ca0": True, "fit_cb0": True}
        return button.format(json.dumps({"batch": True, **starts}), "It is a batch")
    ticks = {f"fit_{key}": True for key in overview.suggested if key not in overview.fit.parameters}
    if not (ticks and "doubtful" in codes):
        return Markup()
    label = "Fit those too" if codes[0] == "doubtful" else "Fit all that the log can show"
    return button.format(json.dumps({**ticks, "temp_ref": overview.reference}), label)


def _actions(scenario: Scenario, overview: FitSummary, time: Timeline) -> Markup:
    """Each button carries what it acts on, so that none of them fits again."""
    fit = overview.fit
    fitted = fit.scenario
    if overview.truth:  # the simulated test's own inputs are not the scenario's
        fitted = scenario.replace(**{p.key: p.estimate for p in fit.parameters.values()})
    changes = {k: x for k, x in fitted.to_dict().items() if x != scenario.get(k)}
    buttons = Markup(
        '<button class="open" data-action="use-fit" data-state="{}">Use these values</button>'
    ).format(json.dumps(changes))
    download = Markup(
        '<button class="open plain" data-action="save-text" data-name="{}" data-text="{}">'
        "{}</button>"
    )
    if fit.finished:
        buttons += download.format("vdv-fit.csv", "".join(fit_lines(fit)), "Download the table")
    buttons += download.format("vdv-fitted.toml", file_text(fitted), "Download the scenario")
    facts = f"{fit.readings:,} readings. {fit.agreed} of {fit.starts} starts agreed."
    if not overview.truth and (note := settings_note(fit)):
        facts += f" {time.sentence(note)}"
    return Markup('<p class="fit-buttons">{}</p><p class="how-to-read">{}</p>').format(
        buttons, facts
    )


def _how_to_read(overview: FitSummary) -> Markup:
    text = Markup(
        "The model is driven by the inputs and the measured flow alone. If it fits, the residuals "
        "scatter without a pattern, 95% of them within ±2."
    )
    if overview.truth:
        text += (
            " This step test is simulated from the sliders, and the fit began with each ticked "
            f"constant off by a factor of {WRONG_BY}."
        )
    return text
