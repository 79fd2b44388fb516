"""How an uploaded file was understood, as a form in which to correct it."""

from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from layouts.markup import CA, CB, sentences
from vdv_core.logs import UNITS, Column, Report

_ROLES = {"time": "Time", "ca": CA, "cb": CB, "f": "F"}
_MARKS = {
    "dates": ("01/02 is", {"day-first": "1 February", "month-first": "January 2"}),
    "decimal": ("Decimal mark", {"point": "point", "comma": "comma"}),
}


def understood(report: Report, choices: Mapping[str, Any]) -> Markup:
    summary = f"{report.rows_used:,} rows used, {report.rows_skipped:,} skipped · {report.format}"
    if report.origin:
        summary += f" · t = 0 is {report.origin}"
    if report.ignored:
        more = f" and {len(report.ignored) - 6} more" if len(report.ignored) > 6 else ""
        summary += f" · not used: {', '.join(map(_short, report.ignored[:6]))}{more}"
    form = _form(report.headers, {column.role: column for column in report.columns}, choices)
    template = Markup("<details open><summary>{}</summary>{}{}</details>")
    return template.format(summary, form, sentences(report.notes))


def refused(cause: str, headers: Sequence[str], choices: Mapping[str, Any]) -> Markup:
    problem = Markup(
        '<p class="refused" role="alert">The new file could not be read, so the charts have not '
        "changed. {}</p>"
    )
    return problem.format(cause) + (_form(headers, None, choices) if headers else Markup())


def _form(
    headers: Sequence[str], found: Mapping[str, Column] | None, choices: Mapping[str, Any]
) -> Markup:
    numbered = {str(i): f"{i}: {_short(header)}" for i, header in enumerate(headers, 1)}
    groups = []
    for role, label in _ROLES.items():
        column = (found or {}).get(role)
        options = {"": "find column", **({} if role == "time" else {"none": "none"}), **numbered}
        chosen = choices["columns"].get(role, "" if found is None else None)
        index = str(column.index if column else "none" if chosen is None else chosen)
        selects = _select(f"columns.{role}", f"Column of {role}", options, index)
        if column or found is None:
            unit = column.unit if column else choices["units"].get(role, "")
            units = {"": "find unit", **{name: name for name in (*UNITS[role], unit) if name}}
            selects += _select(f"units.{role}", f"Unit of {role}", units, unit)
        note = ""
        if column:
            note = f"{column.readings:,} values" + ("" if column.unit_stated else ", unit assumed")
        groups.append(_group(label, selects, note))
    for key, (label, words) in _MARKS.items():
        groups.append(
            _group(label, _select(key, label, {"": "automatic"} | words, choices[key] or ""), "")
        )
    return Markup('<div class="log-form">{}</div>').format(Markup().join(groups))


def _group(label: str, selects: Markup, note: str) -> Markup:
    return Markup("<div><p><b>{}</b> {}</p>{}</div>").format(label, note, selects)


def _select(name: str, label: str, options: Mapping[str, str], chosen: str) -> Markup:
    items = Markup().join(
        Markup('<option value="{}"{}>{}</option>').format(v, " selected" * (v == chosen), text)
        for v, text in options.items()
    )
    return Markup('<select name="{}" aria-label="{}">{}</select>').format(name, label, items)


def _short(header: str) -> str:
    return header if len(header) <= 40 else header[:39] + "…"
