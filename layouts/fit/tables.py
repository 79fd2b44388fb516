"""The Fit view's tables."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from layouts.display import Display
from layouts.labels import label_of
from layouts.markup import fold, number, table, with_power
from vdv_core.fitting import Fit, Fitted
from vdv_core.fitting.result import STATUSES
from vdv_core.fitting.summary import FitSummary

_STRONG = 0.7  # a correlation worth a reader's notice
_FEW = 5  # rows
_ASIDE = ("Start", "Flow")  # groups of keys
_REMARKS = {
    "two-optima": "two optima",
    "misfit": "misfit",
    "uneven-noise": "uneven noise",
    "unconverged": "not converged",
    "at-limit": "on a limit",
}


def name_of(name: str, p: Fitted) -> str:
    """A later run's start is named as in `ca0[2]`."""
    run = name.partition("[")[2].rstrip("]")
    return label_of(p.row) + f", run {run}" * bool(run)


def estimates(summary: FitSummary, display: Display, *, whole: bool = False) -> Markup:
    """Unless it is wanted `whole`, the starts and the noises are folded away."""
    found = summary.fit.parameters
    aside = {name: p for name, p in found.items() if p.is_noise or p.row.group in _ASIDE}
    if whole or len(found) <= _FEW or len(aside) in (0, len(found)):
        return _table(found, summary, display)
    main = {name: p for name, p in found.items() if name not in aside}
    more = fold(f"{len(aside)} more: starts and noise", _table(aside, summary, display))
    return _table(main, summary, display) + more


def _table(found: Mapping[str, Fitted], summary: FitSummary, display: Display) -> Markup:
    rows, label = [], Markup('<b>{}</b> <span class="fit-unit">{}</span>')
    for name, p in found.items():
        scale, unit = display.scale(p.row)
        vanishes = p.is_noise and p.estimate < 1e-3 * p.high
        true = summary.truth.get(p.key) if summary.truth else None
        rows.append([
            label.format(name_of(name, p), with_power(unit)),
            "≈ 0" if vanishes else number(scale * p.estimate, 4),
            Markup('<span title="{}">{}</span>').format(STATUSES[p.status], _interval(p, scale)),
            *(["" if true is None else number(scale * true, 4)] if summary.truth else []),
        ])  # fmt: skip
    s = summary.fit.scenario
    energies = (f"energy.{p.row.of}" for p in found.values() if p.row.table == "constants")
    is_warmed = any(key in s.keys and s.get(key) for key in energies)
    corner = f"At {s.temp_ref:g} °C" * is_warmed
    return table([corner, "Estimate", "95% interval", *["True"] * bool(summary.truth)], rows)


def _interval(p: Fitted, scale: float) -> str:
    if p.status == "pending":
        return "…"
    low, high = (number(scale * end, 4) for end in (p.low, p.high))
    if math.isnan(p.low):
        text = "not determined" if math.isnan(p.high) else f"at most {high}"
    else:
        text = f"at least {low}" if math.isnan(p.high) else f"{low} to {high}"
    if p.status in _REMARKS:
        return Markup('{} <b class="misfit">{}</b>').format(text, _REMARKS[p.status])
    return text


def trade_offs(fit: Fit) -> Markup:
    """The lower triangle of the correlations, without the sensors' noise."""
    kept = [
        (i, name_of(name, p))
        for i, (name, p) in enumerate(fit.parameters.items())
        if not p.is_noise
    ]
    if len(kept) < 2:
        return Markup("<p>It takes two fitted constants to trade off.</p>")

    def cell(i: int, j: int) -> str:
        r = float(fit.correlation[i, j])
        text = f"{r:z.2f}".replace("-", "−")
        return (
            ""
            if j >= i
            else Markup('<b class="strong">{}</b>').format(text)
            if abs(r) > _STRONG
            else text
        )

    rows = [[name, *(cell(i, j) for j, _ in kept[:-1])] for i, name in kept[1:]]
    return table(["", *(name for _, name in kept[:-1])], rows)
