"""The Fit view: the constants from a simulated experiment, or from the user's logs."""

import json

from dash import html
from markupsafe import Markup

from layouts import controls, findings
from layouts.charts import Figure
from layouts.controls import fields
from layouts.display import Display
from layouts.fit import figures, tables
from layouts.fit.headline import headline
from layouts.labels import label_of
from layouts.markup import Answer, chart, section, sentences, slot
from vdv_core.fitting import AUTO, fit_lines, fittable
from vdv_core.fitting.example import WRONG_BY
from vdv_core.fitting.plant_settings import settings_note
from vdv_core.fitting.summary import FitSummary
from vdv_core.scenarios.files import file_text
from vdv_core.scenarios.scenario import Scenario

_CHARTS = ("fit-chart", "fit-arrhenius-chart", "fit-profiles-chart")
_SLOTS = ("question", "verdict", "table", "actions", "notices", "reading", "trade-offs")
_NOISES = {"": "is constant", "proportional": "grows in proportion", "both": "has both parts"}


def panel() -> list[html.Div | html.Details | html.Section]:
    toolbar = [
        html.B("Simulated log", className="log-name"),
        controls.button("Open a log…", "open-log"),
        html.Span(controls.button("Add a file…", "add-log"), className="log-close"),
        html.Span(controls.button("Close", "close-log"), className="log-close"),
        html.Span(controls.switch("batch", "A batch: no flow"), "fit-batch"),
        html.Span(controls.button("Undo the fitted values", "undo-fit"), "fit-undo"),
    ]
    readings, arrhenius, profiles = _CHARTS
    return [
        html.Div(toolbar, className="toolbar"),
        html.Div(className="log-place"),
        slot("fit-question"),
        html.Details([html.Summary("What to fit"), html.Div(id="fit-keys")], "fit-choices"),
        slot("fit-verdict"),
        html.Div(
            [slot("fit-table"), html.Div([slot("fit-actions"), slot("fit-notices")])],
            className="summary",
        ),
        chart(readings, "The readings with the fitted model, and the residuals"),
        slot("fit-reading", "how-to-read"),
        section(
            "Arrhenius plot",
            "Each point is a constant as the runs at one temperature give it alone, with a rough "
            "95% interval. The line is the fit of all the runs together.",
            chart(arrhenius, "Each rate constant against the inverse of the temperature"),
        ),
        section(
            "How well each constant is known",
            "Each curve shows how much worse the fit gets when that constant is held at a value "
            "and the others are fitted again. Its interval ends where the curve reaches the top of "
            "the band.",
            chart(profiles, "The profile of the likelihood for each constant"),
        ),
        section(
            "Which constants trade off",
            "The correlation of the estimates. Near 1 or −1, an error in one hides an error in "
            "the other.",
            slot("fit-trade-offs"),
        ),
    ]


def places(s: Scenario) -> dict[str, Markup]:
    """The controls that depend on the network."""
    labels = {key: label_of(s.keys[key]) for key in fittable(s, s.states)}
    keys = fields.some_of("fit", "Fit", {AUTO: "All that the log can show"} | labels)
    return {"fit-keys": keys + fields.one_of("noise", "A reading's noise", _NOISES)}


def asking(question: Markup) -> Answer:
    slots = {f"fit-{name}": Markup() for name in _SLOTS}
    return Answer(dict.fromkeys(_CHARTS), slots | {"fit-question": question})


def answer(summary: FitSummary, saved: Scenario, display: Display) -> Answer:
    """`saved` is the scenario that the user may take from it."""
    fit, time = summary.fit, figures.timeline(summary, display)
    verdict, rest = headline(summary, time)
    notes = [note for note in (settings_note(fit),) if note and not summary.truth]
    notices = sentences(findings.told(one, time) for one in rest if one in fit.warnings)
    notices += findings.folded("{} more warning{}", fit.folded, time)
    notices += findings.folded("{} note{} on what was assumed", (*fit.notes, *notes), time)
    return Answer(
        charts=charts(summary, display),
        slots={
            "fit-question": Markup(),
            "fit-verdict": verdict,
            "fit-table": tables.estimates(summary, display),
            "fit-actions": _actions(summary, saved),
            "fit-notices": notices,
            "fit-reading": _how_to_read(summary),
            "fit-trade-offs": tables.trade_offs(fit),
        },
    )


def charts(summary: FitSummary, display: Display) -> dict[str, Figure | None]:
    drawn = (figures.readings, figures.arrhenius, figures.profiles)
    return {name: draw(summary, display) for name, draw in zip(_CHARTS, drawn, strict=True)}


def _actions(summary: FitSummary, saved: Scenario) -> Markup:
    """Each button carries what it acts on, so that none of them fits again."""
    fit, rows = summary.fit, summary.start.keys
    own = [p.key for p in fit.parameters.values() if not p.is_noise and p.key in rows]
    buttons = Markup(
        '<button class="open" data-action="use-fit" data-state="{}" data-fit="{}">'
        "Use these values</button>"
    ).format(json.dumps(saved.to_dict()), ",".join(dict.fromkeys(own)))
    download = Markup(
        '<button class="open plain" data-action="save-text" data-name="{}" data-text="{}">'
        "{}</button>"
    )
    if fit.finished:
        buttons += Markup(
            '<button class="open plain" data-action="report">Download report</button>'
        )
        buttons += download.format("vdv-fit.csv", "".join(fit_lines(fit)), "Table (CSV)")
    buttons += download.format("vdv-fitted.toml", file_text(saved), "Scenario file")
    runs = f" in {len(summary.runs)} runs" * (len(summary.runs) > 1)
    facts = f"{fit.readings:,} readings{runs}. {fit.agreed} of {fit.starts} starts agreed."
    return Markup('<p class="fit-buttons">{}</p><p class="how-to-read">{}</p>').format(
        buttons, facts
    )


def _how_to_read(summary: FitSummary) -> Markup:
    text = Markup(
        "The model is driven by the inputs and any measured flow alone. If it fits, the residuals "
        "scatter without a pattern, 95% of them within ±2."
    )
    if summary.truth:
        text += (
            " This experiment is simulated from the sliders, and the fit began with each constant "
            f"off by a factor of {WRONG_BY}."
        )
    return text
