"""What a fit found, in a sentence or two."""

from collections.abc import Sequence

from layouts.timeline import Timeline
from vdv_core.fitting.problem.unknowns import NOISES
from vdv_core.fitting.summary import FitOverview
from vdv_core.results.estimate import Notice
from vdv_core.wording import listed

# These leave the estimates and their intervals standing.
_MINOR = (*NOTES, "outlier", "outliers", "noise-held", "far-reference")


def headline(overview: FitSummary, time: Timeline) -> tuple[str, str, Sequence[Notice]]:
    """Its kind, its text, and the findings that it leaves out."""
    fit = overview.fit
    if not fit.finished:
        return "", "These are the estimates. Their intervals follow.", ()
    if grave := next((notice for notice in fit.notices if notice.code not in _MINOR), None):
        return "unsettled", time.sentence(grave), [n for n in fit.notices if n is not grave]
    constants = {name: p for name, p in fit.parameters.items() if not p.is_noise and p.low > 0}
    if not constants:
        return "", "No constant was found to differ from zero: tick those to fit.", fit.notices
    widths = {n: (p.high - p.low) / 2 / (p.estimate or p.high) for n, p in constants.items()}
    if len(widths) <= 4:
        known = listed([f"{name} to ±{_percent(width)}" for name, width in widths.items()])
    else:
        widest = max(widths, key=widths.__getitem__)
        known = f"all {len(widths)} constants; least well {widest}, to ±{_percent(widths[widest])}"
    text = f"The model fits the readings, which determine {known}."
    if truth := overview.truth:
        missed = [n for n, p in constants.items() if not p.low <= truth[p.key] <= p.high]
        text += (
            f" The true {listed(missed)} {'lie' if len(missed) > 1 else 'lies'} outside the "
            "interval, as one in twenty will."
            if missed
            else f" {'Each' if len(constants) > 1 else 'The'} interval holds the true value."
        )
    return "", text, fit.notices


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
