"""What a fit found, in a sentence or two."""

from collections.abc import Sequence

from markupsafe import Markup

from layouts import findings
from layouts.labels import phrase_of
from layouts.timeline import Timeline
from vdv_core.fitting.summary import FitSummary
from vdv_core.results.estimate import Notice
from vdv_core.wording import listed

# These leave the estimates and their intervals standing.
_MINOR = ("outlier", "outliers", "noise-held", "far-reference")
_MOST_NAMED = 4


def headline(
    summary: FitSummary, time: Timeline, *, cures: bool = True
) -> tuple[Markup, Sequence[Notice]]:
    """The verdict, and the warnings that it leaves out."""
    warnings = (*summary.fit.warnings, *summary.fit.folded)
    if not summary.fit.finished:
        return findings.verdict("These are the estimates. Their intervals follow.", sound=True), ()
    if grave := next((notice for notice in warnings if notice.code not in _MINOR), None):
        verdict = findings.verdict(findings.told(grave, time, cures=cures), sound=False)
        return verdict, [notice for notice in warnings if notice is not grave]
    return findings.verdict(_good_news(summary), sound=True), warnings


def _good_news(summary: FitSummary) -> str:
    found = [p for p in summary.fit.parameters.values() if not p.is_noise and p.low > 0]
    # The rates are what a fit is for. The rest is in the table.
    constants = [p for p in found if p.row.table in ("constants", "energy")] or found
    if not constants:
        return "No constant was found to differ from zero: choose some under What to fit."
    widths = {phrase_of(p.row): (p.high - p.low) / 2 / (p.estimate or p.high) for p in constants}
    if len(widths) <= _MOST_NAMED:
        known = listed([f"{name} to ±{_percent(width)}" for name, width in widths.items()])
    else:
        widest = max(widths, key=widths.__getitem__)
        known = f"all {len(widths)} constants; least well {widest}, to ±{_percent(widths[widest])}"
    text = f"The model fits the readings, which determine {known}."
    if truth := summary.truth:
        missed = [phrase_of(p.row) for p in found if not p.low <= truth[p.key] <= p.high]
        text += (
            f" The true value of {listed(missed)} lies outside the interval, as one in twenty will."
            if missed
            else f" {'Each' if len(found) > 1 else 'The'} interval holds the true value."
        )
    return text


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
