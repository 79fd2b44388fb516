"""The HTML that goes with a figure. `Markup.format` and `join` escape all text that is put in."""

import functools
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dash import html
from markupsafe import Markup, escape

from layouts.charts import Figure
from layouts.display import Display
from layouts.style import STYLES
from vdv_core.methods.table import left_out
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import capitalized, listed

CA, CB = Markup("C<sub>A</sub>"), Markup("C<sub>B</sub>")


@dataclass
class Answer:
    """What a view draws, by the id of the element that takes it. None hides a chart."""

    charts: dict[str, Figure | None] = field(default_factory=dict)
    slots: dict[str, Markup] = field(default_factory=dict)
    worked_out: dict[str, float] = field(default_factory=dict)  # for keys that have no value
    keepsake: str = ""  # the result, for the browser to bring back instead of having it made again
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)  # for sliders
    unfinished: bool = False  # the rest waits for the end of a drag


def chart(name: str, description: str) -> html.Div:
    """The place of one of an answer's charts."""
    return html.Div(id=name, className="chart", role="figure", **{"aria-label": description})  # type: ignore[arg-type]


def slot(name: str, class_name: str = "") -> html.Div:
    """The place of one of an answer's slots."""
    return html.Div(id=name, className=f"slot {class_name}".strip())


def section(title: str, how_to_read: str | html.Div, *content: html.Div) -> html.Section:
    if isinstance(how_to_read, str):
        how_to_read = html.Div(how_to_read, className="how-to-read")
    return html.Section([html.H2(title), how_to_read, *content], className="part")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> Markup:
    """The first cell of each row is its heading."""
    body = "".join(
        "<tr>{}{}</tr>".format(
            _each('<th scope="row">{}</th>', row[:1]), _each("<td>{}</td>", row[1:])
        )
        for row in rows
    )
    title = _each("<caption>{}</caption>", [caption] if caption else [])
    heads = _each('<th scope="col">{}</th>', head)
    return Markup(f"<table>{title}<thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table>")


def notice_list(notices: Iterable[Notice], display: Display) -> Markup:
    return sentences(map(display.told, notices))


def left_out_note(s: Scenario, methods: Iterable[str]) -> Markup:
    """Why some methods are missing. Those with the same reason share a sentence."""
    names: dict[str, list[str]] = {}
    for method in methods:
        if told := left_out(s, method):
            subject, _, reason = told.partition(" is left out: ")
            names.setdefault(reason, []).append(subject.replace("The ", "the "))
    return Markup().join(
        Markup('<p class="distances left-out">{} {} left out: {}</p>').format(
            capitalized(listed(some)), "are" if len(some) > 1 else "is", reason
        )
        for reason, some in names.items()
    )


def sentences(texts: Iterable[str]) -> Markup:
    items = _each("<li>{}</li>", dict.fromkeys(texts))
    return Markup(f'<ul class="notices">{items}</ul>' if items else "")


def fold(summary: str, content: Markup) -> Markup:
    template = '<details class="more-notices"><summary>{}</summary>{}</details>'
    return Markup(template).format(summary, content)


def with_power(unit: str) -> Markup:
    """Such as L/s^1.5, with its power raised. Safe both in HTML and in Plotly's text."""
    base, _, power = unit.partition("^")
    is_number = power.replace(".", "").isdigit()
    return Markup("{}<sup>{}</sup>").format(base, power) if is_number else escape(unit)


def open_button(label: str, preset: str, **changes: object) -> Markup:
    """A button that puts a preset under the sliders, with some keys or options changed."""
    template = '<button class="open" data-action="open" data-state="{}">{}</button>'
    return Markup(template).format(json.dumps({"preset": preset, **changes}), label)


def method_label(method: str, display: Display) -> Markup:
    return _method_label(method, display.dark)


@functools.cache
def _method_label(method: str, dark: bool) -> Markup:
    style = STYLES[method]
    return Markup(
        '<svg class="swatch" width="26" height="6" aria-hidden="true"><path d="M0 3H26" '
        'stroke="{}" stroke-width="2.5" stroke-dasharray="{}"/></svg>{}'
    ).format(style.color(dark), style.dash or "none", style.label)


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "–"
    text = f"{value:#.{digits}g}"
    if "e+" in text and abs(value) < 1e6:  # 1000 is plainer than 1.00e+03
        text = f"{float(text):.0f}"
    return text.rstrip(".").replace("-", "−")


def _each(template: str, items: Iterable[str]) -> str:
    """HTML, with each item escaped."""
    return "".join([template.format(str(escape(item))) for item in items])
