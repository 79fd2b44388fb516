"""The paper's figures. Each has a panel (a) for CA and a panel (b) for CB."""

from collections.abc import Sequence

import numpy as np

from layouts.charts import Figure, Panel, Row, Trace, grid, heading, line, packed, time_axis
from layouts.display import Display
from layouts.style import STYLES, SYMBOLS
from vdv_core.accuracy.paper import ESTIMATORS, FIRST, Case, Cell, Reproduction, variances
from vdv_core.arrays import Array
from vdv_core.results.estimate import Estimate

STATES = (0, 1)


def paths(case: Case, ours: Reproduction, display: Display) -> Figure:
    """Figs. 1 to 3, or 5 and 6."""
    truth = ours.stated["true"].mean

    def trajectories(figure: int, what: str, methods: Sequence[str]) -> Row:
        estimates = [ours.stated[method] for method in methods]
        return Row(150, [
            Panel(
                _title(figure, state, f"{SYMBOLS[state]}, {what}", "mol/L"),
                [_curve(each, each.mean[:, state], display) for each in estimates],
                {"rangemode": "tozero"},
            )
            for state in STATES
        ])  # fmt: skip

    def errors(figure: int) -> Row:
        estimates = [ours.stated[method] for method in ESTIMATORS]
        return Row(120, [
            Panel(
                _title(figure, state, f"Absolute error of {SYMBOLS[state]}", "mol/L"),
                [_curve(each, np.abs(each.mean - truth)[:, state], display) for each in estimates],
                {"rangemode": "tozero"},
            )
            for state in STATES
        ])  # fmt: skip

    figure = 2 if case is FIRST else 5
    rows = [trajectories(figure, "true and estimated", ("true", *ESTIMATORS)), errors(figure + 1)]
    if case is FIRST:
        rows.insert(0, trajectories(1, "true and bilinear", ("true", "bilinear")))
    return grid(rows, display)


def variance_figure(case: Case, ours: Reproduction, display: Display) -> Figure:
    """Fig. 4 or 7, with the table's printed values on the curves."""
    panels = []
    for state in STATES:
        traces = [_curve(e, variances(e)[:, state], display) for e in ours.tabled.values()]
        if case is FIRST:
            ekf = ours.stated["ekf"]
            faint = {"name": "EKF as stated", "legendgroup": "stated", "opacity": 0.45}
            traces.append(_curve(ekf, variances(ekf)[:, state], display) | faint)
        traces += _printed(case, [cell for cell in ours.cells if cell.state == state], display)
        name = f"Variance of {SYMBOLS[state]}"
        title = _title(4 if case is FIRST else 7, state, name, "(mol/L)²")
        panels.append(Panel(title, traces, {"rangemode": "tozero"}))
    figure = grid([Row(190, panels)], display)
    if display.narrow and case is FIRST:  # its legend takes a fourth line
        figure["layout"]["margin"]["t"] += 22
        figure["height"] += 22
    # Markers would pad the time axis, and shift it against the figures above.
    end = 1.001 * display.time(ours.stated["true"].t[-1])  # the last marker stays inside
    for axis in ("xaxis", "xaxis2"):
        figure["layout"][axis]["range"] = [0, end]
    return figure


def _printed(case: Case, cells: Sequence[Cell], display: Display) -> list[Trace]:
    theme = display.theme
    kinds = (
        (True, "printed", f"Printed in Table {case.table}", {"symbol": "circle-open", "size": 9}),
        (False, "misprint", "Likely misprint", {"symbol": "x-thin-open", "size": 9}),
    )
    traces = []
    for agrees, group, name, marker in kinds:
        if chosen := [cell for cell in cells if cell.agrees == agrees]:
            traces.append({
                "mode": "markers", "name": name, "legendgroup": group, "cliponaxis": False,
                "x": packed(display.time(np.array([cell.t for cell in chosen]))),
                "y": packed(np.array([float(cell.printed) for cell in chosen])),
                "text": [f"{cell.printed} ({STYLES[cell.method].label})" for cell in chosen],
                "hovertemplate": "%{text}",
                "marker": {**marker, "color": theme.text, "line": {"width": 1.3 if agrees else 2}},
            })  # fmt: skip
    return traces


def _curve(estimate: Estimate, y: Array, display: Display) -> Trace:
    return line(estimate.method, time_axis(estimate.t, display), y, display)


def _title(figure: int, state: int, name: str, unit: str) -> str:
    return heading(f"Fig. {figure}{'ab'[state]}", f"{name}, {unit}")
