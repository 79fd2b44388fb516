"""Plotly figures as plain dicts: building `go.Figure`s would take longer than the mathematics."""

import binascii
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from layouts.display import Display
from layouts.style import STYLES
from vdv_core.arrays import Array, Flags
from vdv_core.results.diagnostics import first
from vdv_core.results.referee import Referee

Trace = dict[str, Any]
Figure = dict[str, Any]

_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif"


def packed(values: Array, *, exact: bool = False) -> dict[str, str]:
    """A typed array: float32 where that holds the values, which halves what is sent."""
    size = np.fmax.reduce(np.abs(values), initial=0)
    dtype = "f4" if not exact and (size == 0 or 1e-25 < size < 1e30) else "f8"
    data = binascii.b2a_base64(values.astype("<" + dtype).tobytes(), newline=False)
    return {"dtype": dtype, "bdata": data.decode()}


def time_axis(t: Array, display: Display) -> Trace:
    """The x values of traces on an even grid of times."""
    return {"x0": display.time(float(t[0])), "dx": display.time(float(t[1] - t[0]))}


def line(method: str, x: Trace, y: Array, display: Display, **extra: Any) -> Trace:
    style = STYLES[method]
    return {
        "mode": "lines",
        "name": style.label,
        "legendgroup": method,
        "line": {
            "color": style.color(display.dark),
            "width": style.width,
            "dash": _dash(style.dash),
        },
        "y": packed(y),
        **x,
        **extra,
    }


@functools.cache
def _dash(lengths: str) -> str:
    return ",".join(f"{length}px" for length in lengths.split(",")) if lengths else "solid"


def fading_line(method: str, x: Trace, y: Array, valid: int, display: Display) -> list[Trace]:
    """A line that is drawn faded from row `valid` on."""
    return doubted_line(method, x, y, np.arange(len(y)) >= valid, display)


def doubted_line(method: str, x: Trace, y: Array, doubtful: Flags, display: Display) -> list[Trace]:
    """A line that is drawn faded in some rows: doubtful values are shown, as doubtful."""
    if not np.count_nonzero(doubtful):
        return [line(method, x, y, display)]
    joined = np.convolve(doubtful, (True, True, True))[1:-1]
    return [
        line(method, x, np.where(doubtful, np.nan, y), display),
        line(method, x, np.where(joined, y, np.nan), display, opacity=0.5),
    ]


def input_line(name: str, t: Array, values: Array, display: Display) -> Trace:
    """A known input, which holds each value until the next."""
    return {
        "mode": "lines",
        "name": name,
        "legendgroup": name,
        "line": {"color": display.theme.muted, "width": 1.5, "shape": "hv", "dash": "2px,2px"},
        "x": packed(display.time(t)),
        "y": packed(values),
    }


def band(method: str, x: Array, low: Array, high: Array, display: Display, **extra: Any) -> Trace:
    """The area between two curves, up to their first missing value."""
    end = first(np.isnan(low + high))
    return {
        "mode": "none",
        "fill": "toself",
        "fillcolor": STYLES[method].tint(display.dark, 0.14),
        "legendgroup": method,
        "showlegend": False,
        "hoverinfo": "skip",
        "x": packed(np.concatenate((x[:end], x[:end][::-1]))),
        "y": packed(np.concatenate((low[:end], high[:end][::-1]))),
        **extra,
    }


def quantile_traces(referee: Referee, column: int, display: Display) -> list[Trace]:
    """The median of the paths, in shades that hold 50% and 95% of them."""
    levels = (0.025, 0.25, 0.5, 0.75, 0.975)
    lowest, low, median, high, highest = (referee.quantile(p)[:, column] for p in levels)
    t = display.time(referee.t)
    return [
        band("mc", t, lowest, highest, display, part="95"),
        band("mc", t, low, high, display, part="50"),
        line("mc", time_axis(referee.t, display), median, display, name="Referee's median"),
    ]


def two_sigma(mean: Array, variance: Array) -> tuple[Array, Array]:
    """NaN where the variance is negative by more than rounding."""
    reach = 2 * np.sqrt(np.where(variance < -1e-12, np.nan, np.abs(variance)))
    return mean - reach, mean + reach


@dataclass
class Panel:
    title: str
    traces: list[Trace]
    y: dict[str, Any] = field(default_factory=dict)
    x: dict[str, Any] | None = None  # None for time, which all such panels share
    shown: Array | None = None  # values that the axis must hold, even if they are doubtful


@dataclass
class Row:
    height: int  # px, at the figure's nominal size
    panels: Sequence[Panel]
    own_axis: bool = False  # even above another row of times


def grid(rows: Sequence[Row], display: Display, columns: int = 0) -> Figure:
    """One figure of many panels, which paints faster than many figures. Narrow means one column.

    A row's panels fill its width, unless `columns` says how many of them would.
    """
    if display.narrow:
        columns = 0
        rows = [Row(max(row.height, 130), [panel]) for row in rows for panel in row.panels]
    theme = display.theme
    axis = {"gridcolor": theme.grid, "zerolinecolor": theme.zero, "automargin": False}
    axis |= {"tickfont": {"color": theme.muted, "size": 12}, "exponentformat": "e"}
    # A fixed angle and free overflow spare Plotly from measuring every label at each redraw.
    axis |= {"ticklabelstandoff": 4, "tickangle": 0, "ticklabeloverflow": "allow"}
    axis |= {"type": "linear"}  # or it would guess from the data, at each redraw too
    time_title = axis_title(f"Time ({display.unit})")

    # A row that stands on another row of time panels borrows that row's axes.
    borrows = [_stacks_on(row, below) for row, below in zip(rows, [*rows[1:], None], strict=True)]
    gaps = [
        30 if borrowed else _gap_below(row) for row, borrowed in zip(rows, borrows, strict=True)
    ]
    total = sum(row.height for row in rows) + sum(gaps[:-1])

    layout: dict[str, Any] = {"annotations": []}
    data: list[Trace] = []
    in_legend: set[str] = set()
    x_ids: dict[int, str] = {}
    count, bottom, first_time_axis = 0, -gaps[-1], None
    for row, borrowed, gap in reversed(list(zip(rows, borrows, gaps, strict=True))):
        bottom += gap
        y_domain = [bottom / total, min(1.0, (bottom + row.height) / total)]
        for column, panel in enumerate(row.panels):
            count += 1
            suffix, x_domain = (
                str(count) if count > 1 else "",
                _columns(columns or len(row.panels))[column],
            )
            if not borrowed:
                x_ids[column] = f"x{suffix}"
                x_axis = {**axis, "domain": x_domain, "anchor": f"y{suffix}", "zeroline": False}
                if panel.x is not None:
                    x_axis |= panel.x
                else:
                    x_axis |= {"matches": first_time_axis} if first_time_axis else {}
                    x_axis |= {"title": time_title} if row is rows[-1] else {}
                    x_axis |= {"hoverformat": ".5~g", "ticksuffix": f" {display.unit}"}
                    x_axis |= {"showticksuffix": "none" if row is rows[-1] else "all"}
                    x_axis |= {"showexponent": "all"}  # or it goes wherever the suffix does
                    first_time_axis = first_time_axis or x_ids[column]
                layout[f"xaxis{suffix}"] = x_axis
            layout[f"yaxis{suffix}"] = {
                **axis, "domain": y_domain, "anchor": x_ids[column], "hoverformat": ".4~g",
                "nticks": max(4, row.height // 32), "minorloglabels": "complete",
                **_room_for_faded(panel), **panel.y,
            }  # fmt: skip
            layout["annotations"].append(_title(panel.title, x_domain[0], y_domain[1]))
            for trace in panel.traces:
                trace |= {"type": "scatter", "xaxis": x_ids[column], "yaxis": f"y{suffix}"}
        bottom += row.height

    for row in rows:
        for panel in row.panels:
            for trace in panel.traces:
                _enter_once(trace, in_legend, len(data))
                data.append(trace)
    top = 92 if display.narrow else 56
    layout |= {
        "paper_bgcolor": theme.paper,
        "plot_bgcolor": theme.paper,
        "font": {"family": _FONT, "size": 13, "color": theme.text},
        "margin": {"l": 52, "r": 22, "t": top, "b": 44, "autoexpand": False},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yref": "container", "yanchor": "top",
                   "itemwidth": 40, "tracegroupgap": 0, "bgcolor": "rgba(0,0,0,0)"},
        "modebar": {"bgcolor": theme.paper, "color": theme.muted, "activecolor": theme.text},
        "hovermode": "x unified",
        "dragmode": False if display.narrow else "zoom",  # a finger must be able to scroll
    }  # fmt: skip
    axes = f"{display.unit} {display.narrow} {display['log_var']} {display['charted']} {count}"
    return {"data": data, "layout": layout, "height": total + top + 44, "axes": axes}


def _room_for_faded(panel: Panel) -> dict[str, Any]:
    """A doubtful line may stretch its axis only so far, or it would flatten the sound ones."""
    solid = [trace["y"] for trace in panel.traces if "opacity" not in trace]
    if len(solid) in (0, len(panel.traces)):
        return {}
    sound = [np.frombuffer(binascii.a2b_base64(y["bdata"]), y["dtype"]) for y in solid]
    y = np.concatenate(sound if panel.shown is None else [*sound, panel.shown])
    low, high = float(np.fmin.reduce(y)), float(np.fmax.reduce(y))
    if not low < high:
        return {}
    if panel.y.get("type") == "log":
        return {"autorangeoptions": {"clipmax": 100 * high}}
    room = (high - low) / 2
    return {"autorangeoptions": {"clipmin": low - room, "clipmax": high + room}}


def _stacks_on(row: Row, below: Row | None) -> bool:
    if (
        row.own_axis
        or below is None
        or len(row.panels) == 1
        or len(row.panels) != len(below.panels)
    ):
        return False
    return all(panel.x is None for panel in (*row.panels, *below.panels))


def _gap_below(row: Row) -> int:
    return 76 if any(panel.x and "title" in panel.x for panel in row.panels) else 52


def _columns(count: int) -> list[list[float]]:
    gap = 0.07
    width = (1 - gap * (count - 1)) / count
    return [[i * (width + gap), min(1.0, i * (width + gap) + width)] for i in range(count)]


def _title(text: str, x: float, y: float) -> dict[str, Any]:
    return {
        "text": text, "x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False,
        "xanchor": "left", "yanchor": "bottom", "borderpad": 0, "yshift": 1,
    }  # fmt: skip


def _enter_once(trace: Trace, in_legend: set[str], position: int) -> None:
    """One legend entry for each method, and an id by which a hidden trace stays hidden."""
    group = trace.get("legendgroup", "")
    trace["showlegend"] = trace.get("showlegend", True) and group not in in_legend
    if trace["showlegend"]:
        in_legend.add(group)
        trace["legendrank"] = list(STYLES).index(group) if group in STYLES else 100 + position
    trace["uid"] = f"{group}-{trace['yaxis']}-{trace.get('fill', '')}{'opacity' in trace:d}"
    trace["uid"] += trace.pop("part", "")


def heading(name: str, unit: str = "") -> str:
    return f"<b>{name}</b>  {unit}".rstrip()


def axis_title(text: str) -> dict[str, Any]:
    return {"text": text, "standoff": 4, "font": {"size": 12}}
