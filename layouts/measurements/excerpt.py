"""A file's first rows as a table, with each series' role and unit above it."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from layouts.measurements.log_controls import checkbox, select, short
from vdv_core.logs import UNITS
from vdv_core.logs.log import SENSORS
from vdv_core.logs.preview import Excerpt, Heading, Line

_ROLES = {
    "time": "Time",
    "ca": "CA",
    "cb": "CB",
    "f": "Flow",
    "f_set": "Set-point",
    "caf": "Feed CAf",
    "temp": "Temperature",
}


def excerpt_table(excerpt: Excerpt, choices: Mapping[str, Any], name_sheet: bool) -> Markup:
    title = " · ".join([f"Sheet {short(excerpt.sheet)}"] * name_sheet + ["Tags"] * excerpt.of_tags)
    roles = {key: text for key, text in _ROLES.items() if not (excerpt.of_tags and key == "time")}
    heads = Markup().join(_head(heading, roles, choices) for heading in excerpt.headings)
    rows = Markup().join(_row(line, excerpt.headings) for line in excerpt.lines)
    return Markup(
        '<div class="log-excerpt"><table>{}<thead><tr><td></td>{}</tr></thead><tbody>{}</tbody>'
        "</table></div>"
    ).format(Markup("<caption>{}</caption>").format(title) if title else "", heads, rows)


def _head(heading: Heading, roles: Mapping[str, str], choices: Mapping[str, Any]) -> Markup:
    role, column, name = heading.role, heading.column, short(heading.name)
    nothing = {f"-{role}": "not used"} if role else {"": heading.use or "not used"}
    label = (
        f"Role of {name}"
        if heading.choice != heading.number
        else f"Role of {heading.number}: {name}"
    )
    controls = select(f"series-{heading.number}", label, {**nothing, **roles}, role or "")
    if role:
        unit = column.unit if column else choices["units"].get(role, "")
        assumed = " (assumed)" if column and not column.unit_stated else ""
        units = {"": "find unit", **{text: text for text in (*UNITS[role], unit) if text}}
        if assumed:  # choosing the same unit then confirms it
            units, unit = units | {"": unit + assumed}, ""
        controls += select(f"units.{role}", f"Unit of {role}", units, unit)
    facts = Markup()
    if column and role != "time":
        facts = Markup("<span>{:,} value{}</span>").format(
            column.readings, "s" * (column.readings != 1)
        )
    if role in SENSORS:
        meaning = f"{_ROLES[role]} repeats its last value between analyses"
        facts += checkbox(f"held-{role}", "held", meaning, role in choices["held"])
    return Markup('<th scope="col" class="{}">{}<p>{}</p></th>').format(
        _kind(heading), controls, facts
    )


def _kind(heading: Heading) -> str:
    return "role" if heading.role else "serves" if heading.use else "idle"


def _row(line: Line, headings: tuple[Heading, ...]) -> Markup:
    cells = (
        Markup('<td class="{}">{}</td>').format(
            _kind(heading),
            Markup('<s title="Not a reading">{}</s>').format(text) if i in line.dropped else text,
        )
        for i, (text, heading) in enumerate(zip(line.cells, headings, strict=True))
    )
    number = ("" if line.number is None else str(line.number)) + " skipped" * (
        line.kind == "skipped"
    )
    return Markup('<tr class="{}"><th scope="row">{}</th>{}</tr>').format(
        line.kind, number, Markup().join(cells)
    )
