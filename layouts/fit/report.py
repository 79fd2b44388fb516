"""A fit as one page that needs nothing else, to hand to a colleague.

The browser draws each chart into the place that is left for it: see assets/fit.js.
"""

from collections.abc import Sequence

from markupsafe import Markup

from layouts import findings, fit
from layouts.display import Display
from layouts.fit import figures, tables
from layouts.fit.headline import headline
from layouts.markup import Answer, sentences
from layouts.mathematics import balances
from vdv_core.fitting.summary import FitSummary

_TITLES = {
    "fit-chart": "The readings, the fitted model and the residuals",
    "fit-arrhenius-chart": "Arrhenius plot",
    "fit-profiles-chart": "How well each constant is known",
}
_BUILT_IN = "A -> B ; k1\nB -> C ; k2\nA -> 0.5 D ; k3 * A^2"
_PAGE = Markup("""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title><style>
body {{ max-width: 960px; margin: 24px auto; padding: 0 16px; color: #22272e;
  font: 15px/1.45 system-ui, sans-serif; }}
h1 {{ font-size: 22px; overflow-wrap: anywhere; }} h2 {{ margin: 28px 0 8px; font-size: 17px; }}
img {{ width: 100%; }} section {{ break-inside: avoid; }} math {{ margin: 6px 0; }}
pre {{ padding: 8px 12px; background: #f6f7f9; white-space: pre-wrap; overflow-wrap: anywhere; }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 2px 0 2px 20px; text-align: right; font-weight: 400; }}
th:first-child {{ padding: 0; text-align: left; }} thead th {{ border-bottom: 1px solid #b4bcc5; }}
.verdict {{ padding: 10px 14px; border-left: 4px solid #3b5bdb; background: #edf2ff; }}
.unsettled {{ border-color: #7a4b00; background: #fff6e0; }}
mi.mean {{ border-top: 1px solid; padding-top: 1px; }}
.fit-unit {{ color: #59636e; }} .misfit {{ color: #7a4b00; }}
</style></head><body><h1>{title}</h1>{verdict}{sections}</body></html>
""")


def report(summary: FitSummary, command: Sequence[str], display: Display) -> Answer:
    """`command` has the files' names, the text of a scenario file or "", and the command line."""
    files, start, line = command
    s, time, charts = (
        summary.start,
        figures.timeline(summary, display),
        fit.charts(summary, display),
    )
    verdict, rest = headline(summary, time, cures=False)
    told = sentences(findings.told(one, time, cures=False) for one in (*rest, *summary.fit.notes))
    block = Markup("<pre>{}</pre>").format
    repeat = Markup("<p>Save this as start.toml:</p>{}").format(block(start)) if start else Markup()
    parts = {
        "Constants": tables.estimates(summary, display, whole=True),
        "Findings": told,
        "Reactions": block(s.reactions or _BUILT_IN) + balances(summary.fit.scenario),
        **{
            _TITLES[name]: Markup('<img data-chart="{}" alt="{}">').format(name, _TITLES[name])
            for name, figure in charts.items()
            if figure
        },
        "To repeat it": repeat + block(line) if line else "",
    }
    section = Markup("<section><h2>{}</h2>{}</section>")
    page = _PAGE.format(
        title=f"Fit of {files or 'a simulated experiment'}",
        verdict=verdict,
        sections=Markup().join(section.format(*part) for part in parts.items() if part[1]),
    )
    return Answer({name: figure for name, figure in charts.items() if figure}, {"page": page})
