"""The loops' scores, and the PI's margins."""

import math
from collections.abc import Mapping

from markupsafe import Markup

from layouts.display import Display
from layouts.markup import method_label, number, table
from vdv_core.control.findings import summary_lines
from vdv_core.control.loop import Loop
from vdv_core.control.runs import Band, Path

READING = Markup(
    '<p class="how-to-read">The lines are one path, with the same noise in each loop, and a '
    "shade holds 95% of the paths. The PI reads only the analyzer; the MPC also has the model "
    "and a flow meter.</p>"
)
_WITH_ERROR = Markup('{}<span class="standard-error"> ± {}</span>')


def scores(
    loop: Loop, paths: Mapping[str, Path], bands: Mapping[str, Band], display: Display
) -> Markup:
    unit, rows = display.state(loop.state).change_unit, []
    for method, path in paths.items():
        cells: list[str] = ["…"] * 5
        if band := bands.get(method):
            own = band.scores
            iae = number(display.time(own.iae.value)), number(display.time(own.iae.error), 1)
            cell = (_WITH_ERROR if band.paths > 1 else Markup("{}")).format
            shares = [
                cell(f"{x.value:.1%}", f"{100 * x.error:.1f}") for x in (own.off_spec, own.lost)
            ]
            cells = [cell(*iae), number(own.sd.value), *shares, f"{band.paths:,}"]
        rows.append([method_label(method, display), number(display.time(path.iae)), *cells])
    head = Markup("{}<br><small>{}</small>").format
    heads = [
        "Loop",
        head("This path", "integral error"),
        head("Integral error", f"{unit} · {display.unit}"),
        head("Scatter", unit),
        head("Off spec", "of time"),
        head("Lost", "of paths"),
        "Paths",
    ]
    download = Markup(
        '<button class="open" data-action="save-text" data-name="vdv-control-summary.csv" '
        'data-text="{}"{}>Download scores</button>'
    ).format("".join(summary_lines(loop, bands)), " disabled" * (len(bands) < len(paths)))
    return table(heads, rows) + download


def margins(loop: Loop) -> Markup:
    found = loop.margins
    gain, phase, peak = (
        (found.gain, found.phase, found.peak_sensitivity) if found else [math.nan] * 3
    )
    rows = [
        ("Gain margin", "∞" if gain == math.inf else number(gain)),
        (
            "Phase margin",
            f"{number(phase)}°" if found and found.stable and phase < math.inf else "–",
        ),
        ("Peak sensitivity", number(peak)),
    ]
    return table(["The PI", "" if not found else "stable" if found.stable else "unstable"], rows)
