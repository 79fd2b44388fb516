"""How an uploaded file was understood, as a form in which to correct it."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from layouts.labels import without_flags
from layouts.markup import sentences
from layouts.measurements.command import command_line
from layouts.measurements.excerpt import excerpt_table
from layouts.measurements.log_controls import box, checkbox, select, short
from vdv_core.logs import Inspection, LogError
from vdv_core.logs.states import QUALITY, RUN

# By the option that would settle a refusal.
_QUESTIONS = {
    "columns": "Which series is which? Choose the roles above the table.",
    "units": "Which unit is it in? Choose it under the series' role.",
    "dates": "Does 01/02 mean 1 February or January 2?",
    "decimal": "Is the decimal mark a point or a comma?",
    "missing": "Does that text mean no reading? If so, enter it below.",
    "zone": "Which time zone does the logger keep?",
    "every": "How many seconds apart are the rows?",
    "sheet": "Which sheet holds the log?",
    "runs": "Is it several runs, or one log? Choose under Runs.",
    "time_zero": "When did the batch begin? Enter it under Time zero.",
}
_NO_TIME = "Which series is the time? If none is, how many seconds apart are the rows?"
_PLAIN_TO_SEE = ("Columns not used:", "Tags not used:")  # the table says so
_DATES = {"": "auto", "day-first": "1 February", "month-first": "January 2"}
_DECIMALS = {"": "auto", "point": "point", "comma": "comma"}
_RUNS = {"": "auto", "time": "where time starts again", "one": "one log"}


def panel(found: Inspection, choices: Mapping[str, Any], name: str) -> Markup:
    report = found.log.report if found.log else None
    if report:
        said = [note for note in report.notes if not note.startswith(_PLAIN_TO_SEE)]
        notes = sentences(map(without_flags, said))
        template = Markup('<details class="log-account" open><summary>{}</summary>{}{}</details>')
        return template.format(_summary(found, len(said)), _form(found, choices, name), notes)
    assert found.error
    can_change = found.excerpts or found.sheets
    return _refusal(found.error) + (_form(found, choices, name) if can_change else Markup())


def _summary(found: Inspection, count: int) -> Markup:
    assert found.log
    report = found.log.report
    assert report
    text = f"{report.rows_used:,} rows used, {report.rows_skipped:,} skipped · {report.format}"
    if len(found.runs) > 1:
        text = f"{len(found.runs)} runs · {text}"
    elif report.origin:
        text += f" · t\xa0=\xa00 is {report.origin.replace('T', ' ')}"
    notes = Markup(" · <b>{} note{}</b>").format(count, "s" * (count > 1)) if count else ""
    return Markup("{}{}").format(text, notes)


def _refusal(error: LogError) -> Markup:
    question = _NO_TIME if _lacks_time(error) else _QUESTIONS.get(error.key or "")
    return Markup(
        '<p class="refused" role="alert">The new file could not be read{}, so the charts have not '
        "changed. {}</p>{}"
    ).format(
        " yet" if question else "",
        without_flags(str(error)),
        Markup('<p class="log-question">{}</p>').format(question) if question else "",
    )


def _lacks_time(error: LogError) -> bool:
    return "(--every SECONDS)" in str(error)


def _speaks_of_runs(found: Inspection) -> bool:
    notes = found.log.report.notes if found.log and found.log.report else [str(found.error)]
    return any("--column run=" in note for note in notes)


def _form(found: Inspection, choices: Mapping[str, Any], name: str) -> Markup:
    several = len({excerpt.sheet for excerpt in found.excerpts}) > 1
    tables = Markup().join(
        excerpt_table(one, found.options.roles, choices, several) for one in found.excerpts
    )
    return Markup(
        '<div class="log-excerpts">{}</div><div class="log-options">{}</div>'
        '<details class="log-command"><summary>As a command</summary><code>{}</code></details>'
    ).format(
        tables,
        _options(found, choices),
        command_line(name, choices, found.excerpts, len(found.runs) > 1),
    )


def _options(found: Inspection, choices: Mapping[str, Any]) -> Markup:
    chosen = {key: choices[key] or "" for key in ("sheet", "zone", "dates", "decimal")}
    every = "" if choices["every"] is None else f"{choices['every']:.15g}"
    sheets = {"": "auto"} | {name: short(name) for name in found.sheets}
    missing = "; ".join(choices["missing"])
    controls = {
        "sheet": ("Sheet", select("sheet", "Sheet", sheets, chosen["sheet"])),
        "missing": (
            "No reading",
            box("missing", "No reading: values that mean it", missing, "e.g. 0; -1"),
        ),
        "zone": (
            "Time zone",
            box("zone", "Time zone", chosen["zone"], "as written", 'list="log-zones"'),
        ),
        "every": (
            "Row spacing, s",
            box("every", "Row spacing, s", every, "no time", 'type="number" min="0" step="any"'),
        ),
        "dates": ("01/02 is", select("dates", "01/02 is", _DATES, chosen["dates"])),
        "decimal": (
            "Decimal mark",
            select("decimal", "Decimal mark", _DECIMALS, chosen["decimal"]),
        ),
    }
    if len(found.sheets) < 2 and not chosen["sheet"]:
        del controls["sheet"]
    error = found.error
    run = choices["columns"].get(RUN.name, "")
    if choices["batch"] or run != "" or len(found.runs) > 1 or _speaks_of_runs(found):
        ways = _RUNS | ({"column": "by the column"} if isinstance(run, int) else {})
        way = "column" if isinstance(run, int) else "one" if run is None else run
        controls["runs"] = ("Runs", select("runs", "Runs", ways, way))
    if choices["batch"] or choices["time_zero"]:
        zero = box("time_zero", "Time zero", choices["time_zero"] or "", "as written, or first")
        controls["time_zero"] = ("Time zero", zero)
    asked = {error.key, "every" if _lacks_time(error) else None} if error else set()
    options = Markup().join(
        Markup('<label class="{}"><span>{}</span>{}</label>').format(
            "asked" * (key in asked), *parts
        )
        for key, parts in controls.items()
    )
    uses = {heading.use for excerpt in found.excerpts for heading in excerpt.headings}
    if QUALITY.name in uses or QUALITY.name in choices["columns"]:
        text = "Leave out values of bad quality"
        options += checkbox(QUALITY.name, text, text, QUALITY.name not in choices["columns"])
    return options + Markup('<datalist id="log-zones"></datalist>')
