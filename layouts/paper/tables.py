"""The paper's printed numbers beside ours."""

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.markup import CA, CB, method_label, number, table
from layouts.style import STYLES
from vdv_core.accuracy.paper import COLUMNS, ESTIMATORS, Case, Cell, Reproduction


def peaks(case: Case, ours: Reproduction, display: Display) -> Markup:
    printed = dict(zip(COLUMNS, case.peak_errors, strict=True))
    rows = []
    for method in ESTIMATORS:
        peak = np.abs(ours.stated[method].mean - ours.stated["true"].mean).max(axis=0)
        pairs = [(printed[method, state], number(peak[state])) for state in (0, 1)]
        rows.append([method_label(method, display), *pairs[0], *pairs[1]])
    draws = [symbol + draw for symbol in (CA, CB) for draw in (", paper", ", ours")]
    return table(["Peak error, mol/L", *draws], rows)


def variance_tables(case: Case, ours: Reproduction, display: Display) -> Markup:
    """One half of the table for each state, to stand under that state's panel."""
    return Markup().join(_half(case, ours, state, display) for state in (0, 1))


def moment(t: float, display: Display) -> str:
    return f"{display.time(t):.3g}"


def _half(case: Case, ours: Reproduction, state: int, display: Display) -> Markup:
    cells = [cell for cell in ours.cells if cell.state == state]
    labels = [STYLES[method].label for method in ESTIMATORS]
    head = [f"{label}, {source}" for label in labels for source in ("printed", "ours")]
    rows = [
        [moment(t, display), *(text for cell in cells if cell.t == t for text in _pair(cell))]
        for t in case.variances
    ]
    caption = Markup("Table {}: variance of {}, (mol/L)²").format(case.table, (CA, CB)[state])
    footnotes = Markup().join(
        Markup("<p><mark>†</mark> Likely a misprint: {} for {}.</p>").format(
            cell.printed, f"{cell.ours:.{cell.decimals}f}"
        )
        for cell in cells
        if not cell.agrees
    )
    return Markup('<div class="paper-table">{}{}</div>').format(
        table([f"Time ({display.unit})", *head], rows, caption), footnotes
    )


def _pair(cell: Cell) -> tuple[str, str]:
    """Ours has one more digit than the print, to show how that was rounded."""
    printed = cell.printed if cell.agrees else Markup("<mark>† {}</mark>").format(cell.printed)
    return printed, f"{cell.ours:.{cell.decimals + 1}f}"
