"""A file's first rows as a table, with each series' role and unit above it."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from layouts.measurements.log_controls import checkbox, select, short
from vdv_core.logs import UNITS
from vdv_core.logs.preview import Excerpt, Heading, Line
from vdv_core.logs.states import FEED, REPLICATE, RUN, SET_POINT, TEMPERATURE, TIME, Role, Roles

_TITLES = {
    RUN: "Run",
    REPLICATE: "Replicate",
    TIME: "Time",
    SET_POINT: "Set-point",
    FEED: "Feed CAf",
    TEMPERATURE: "Temperature",
}


def _title(role: Role) -> str:
    if role in _TITLES:
        return _TITLES[role]
    if role.label.startswith("the lab's"):
        return f"Lab {'flow' if role.kind == 'flow' else role.label.split()[-1]}"
    return "Flow" if role.kind == "flow" else role.label


def excerpt_table(
    excerpt: Excerpt, roles: Roles, choices: Mapping[str, Any], name_sheet: bool
) -> Markup:
    title = " · ".join([f"Sheet {short(excerpt.sheet)}"] * name_sheet + ["Tags"] * excerpt.of_tags)
    first = [role for role in roles.quantities if role not in roles.labs]
    offered = {
        role.name: role
        for role in (*first, *roles.labs, RUN, REPLICATE)
        if not (excerpt.of_tags and role in (TIME, RUN, REPLICATE))
    }
    heads = Markup().join(_head(heading, offered, choices) for heading in excerpt.headings)
    rows = Markup().join(_row(line, excerpt.headings) for line in excerpt.lines)
    return Markup(
        '<div class="log-excerpt"><table>{}<thead><tr><td></td>{}</tr></thead><tbody>{}</tbody>'
        "</table></div>"
    ).format(Markup("<caption>{}</caption>").format(title) if title else "", heads, rows)


def _head(heading: Heading, roles: Mapping[str, Role], choices: Mapping[str, Any]) -> Markup:
    role, column, name = heading.role, heading.column, short(heading.name)
    nothing = {f"-{role}": "not used"} if role else {"": heading.use or "not used"}
    label = (
        f"Role of {name}"
        if heading.choice != heading.number
        else f"Role of {heading.number}: {name}"
    )
    titles = {key: short(_title(one)) for key, one in roles.items()}
    controls = select(f"series-{heading.number}", label, nothing | titles, role or "")
    known = roles.get(role or "")
    if role and known and known.kind:
        unit = column.unit if column else choices["units"].get(role, "")
        assumed = " (assumed)" if column and not column.unit_stated else ""
        units = {"": "find unit", **{text: text for text in (*UNITS[known.kind], unit) if text}}
        if assumed:  # choosing the same unit then confirms it
            units, unit = units | {"": unit + assumed}, ""
        controls += select(f"units.{role}", f"Unit of {role}", units, unit)
    facts = Markup()
    if column and role != "time":
        facts = Markup("<span>{:,} value{}</span>").format(
            column.readings, "s" * (column.readings != 1)
        )
    if known and known.is_sensor:
        meaning = f"{_title(known)} repeats its last value between analyses"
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
