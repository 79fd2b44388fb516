"""The Paper view: its seven figures and two tables of results, recomputed."""

from collections.abc import Sequence

from dash import html

from layouts.display import Display
from layouts.markup import Answer, chart, notice_list, open_button, slot
from layouts.paper import figures, notes, tables
from vdv_core.accuracy.paper import CASES, Reproduction


def panel() -> list[html.Div]:
    top = [
        slot("paper-verdict"),
        html.P(
            "This view always shows the paper’s own two cases, and takes only the seed from the "
            "controls. The paper’s noise draw is unknown, so our simulated paths and errors "
            "differ from its own; the variances should match.",
            className="how-to-read",
        ),
    ]
    return [
        html.Div(top, className="paper-top"),
        _part(1, "First parameter set", "Figs. 1 to 3", "Fig. 4"),
        _part(2, "Second parameter set", "Figs. 5 and 6", "Fig. 7"),
        slot("paper-notes", "paper-pair"),
    ]


def answer(reproductions: Sequence[Reproduction], seed: int, display: Display) -> Answer:
    shown = Answer()
    shown.slots["paper-verdict"] = notes.verdict(reproductions)
    shown.slots["paper-notes"] = notes.notes(reproductions[0], display)
    for n, (case, ours) in enumerate(zip(CASES, reproductions, strict=True), 1):
        notices = [notice for estimate in ours.stated.values() for notice in estimate.notices]
        shown.charts |= {
            f"paper-paths-{n}-chart": figures.paths(case, ours, display),
            f"paper-variances-{n}-chart": figures.variance_figure(case, ours, display),
        }
        shown.slots |= {
            f"paper-open-{n}": open_button(
                f"Open set {n} under the sliders", case.preset, view="compare", seed=seed
            ),
            f"paper-peaks-{n}": tables.peaks(case, ours, display),
            f"paper-draw-{n}": notes.draw(case, seed),
            f"paper-notices-{n}": notice_list(notices, display),
            f"paper-caption-{n}": notes.variance_caption(case, ours, seed, display),
            f"paper-table-{n}": tables.variance_tables(case, ours, display),
        }
    return shown


def _part(n: int, title: str, path_figures: str, variance_figure: str) -> html.Div:
    return html.Div(
        [
            html.Div([html.H2(title), slot(f"paper-open-{n}")], className="paper-heading"),
            chart(f"paper-paths-{n}-chart", f"{path_figures}: CA and CB, and the errors in them"),
            html.Div([slot(f"paper-peaks-{n}"), slot(f"paper-notices-{n}")], className="summary"),
            slot(f"paper-draw-{n}", "how-to-read"),
            slot(f"paper-caption-{n}", "paper-caption"),
            chart(f"paper-variances-{n}-chart", f"{variance_figure}: the variances of CA and CB"),
            slot(f"paper-table-{n}", "paper-pair"),
        ],
        className="paper-part",
    )
