"""Read a log: find the table, give its columns roles, convert, sort and report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.body import Body, read_body
from vdv_core.logs.layout import Layout
from vdv_core.logs.merge import merge
from vdv_core.logs.model import LABELS, SENSORS, Column, Floats, Log, LogError, Report
from vdv_core.logs.numbers import read_numbers
from vdv_core.logs.roles import Choices, Roles, assign_roles, rivalry, stated_unit
from vdv_core.logs.sheet import Cells
from vdv_core.logs.source import Source, find_table
from vdv_core.logs.times import CLOCK, TIMESTAMP, Times, from_numbers, from_text, holds_numbers
from vdv_core.logs.units import UNITS, default_unit, unit_label
from vdv_core.wording import rows_text, values_text


@dataclass(frozen=True)
class _Options:
    columns: Choices
    units: Mapping[str, str]
    dates: str | None
    decimal: str | None


def read_log(
    source: Source,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    units: Mapping[str, str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Log:
    """Read a CSV, TSV or xlsx log from a path, or from the file's bytes.

    The roles are "time", "ca", "cb" and "f". `columns` gives a role a header text, a column
    number from 1, or None to leave it out. `units` gives a role a unit of `UNITS`. Both
    override the header. `dates` and `decimal` settle 01/02/2024 and 1,234.

    Raises `LogError`. What was skipped, assumed or merged is in the result's `report`.
    """
    # A report's own columns and units may be handed back unchanged.
    given = {role: unit for role, unit in (units or {}).items() if unit not in (TIMESTAMP, CLOCK)}
    options = _Options(columns or {}, given, dates, decimal)
    notes: list[str] = []
    names = [choice for choice in options.columns.values() if isinstance(choice, str)]
    layout = find_table(source, names, notes)
    try:
        _check(options)
        return _read(layout, options, notes)
    except LogError as error:
        error.headers = layout.headers
        raise


def _check(options: _Options) -> None:
    for key, roles in (("columns", options.columns), ("units", options.units)):
        for role in roles:
            if role not in UNITS:
                raise LogError(f"{quoted(role)} is not a role: use time, ca, cb or f.", key)
    for role, unit in options.units.items():
        if not isinstance(unit, str) or unit_label(role, unit) is None:
            raise LogError(
                f"{quoted(unit)} is not a unit of {LABELS[role]}: "
                f"use one of {', '.join(UNITS[role])}.",
                "units",
            )
    if options.dates not in (None, "day-first", "month-first"):
        raise LogError(f"Dates are day-first or month-first, not {quoted(options.dates)}.", "dates")
    if options.decimal not in (None, "point", "comma"):
        raise LogError(
            f"The decimal mark is point or comma, not {quoted(options.decimal)}.", "decimal"
        )


def _read(layout: Layout, options: _Options, notes: list[str]) -> Log:
    roles = assign_roles(layout, options.columns)
    sensors = {role: index for role, index in roles.columns.items() if role in SENSORS}
    units = {role: _unit(layout, options, role, index) for role, index in sensors.items()}
    body = read_body(layout, roles, notes)
    time = roles.columns["time"]
    numeric = [i for i in (time, *roles.other_times) if holds_numbers(body.columns[i])]
    numbers, commas = read_numbers(
        {index: body.columns[index] for index in (*numeric, *sensors.values())},
        time,
        options.decimal,
        layout.sheet.delimiter,
        notes,
    )
    times = _agreed_times(layout, options, roles, body, numbers, notes)

    found = [
        Column("time", time + 1, layout.headers[time], times.unit, times.stated, len(body.rows))
    ]
    readings = np.full((len(body.rows), 3), np.nan)
    for role, index in sensors.items():
        unit = units[role] or default_unit(role)
        values = _converted(body.columns[index], numbers[index], UNITS[role][unit], notes)
        readings[:, SENSORS.index(role)] = values
        count = int(np.isfinite(values).sum())
        found.append(Column(role, index + 1, layout.headers[index], unit, bool(units[role]), count))
    t, readings = merge(times.seconds, readings, body.rows, notes)

    used = {*roles.columns.values(), *([roles.date] if times.joined else [])}
    ignored = tuple(header for i, header in enumerate(layout.headers) if i not in used)
    if ignored:
        notes.append(f"Columns not used: {values_text(ignored)}.")
    report = Report(
        columns=tuple(found),
        headers=layout.headers,
        ignored=ignored,
        rows_used=len(body.rows),
        rows_skipped=body.skipped,
        origin=times.origin,
        format=layout.sheet.format + (", decimal commas" if commas else ""),
        notes=tuple(notes),
    )
    return Log(t, readings, report)


def _unit(
    layout: Layout, options: _Options, role: str, index: int, numeric: bool = True
) -> str | None:
    if role in options.units:
        return unit_label(role, options.units[role])
    return stated_unit(layout, role, index, numeric)


def _agreed_times(
    layout: Layout,
    options: _Options,
    roles: Roles,
    body: Body,
    numbers: dict[int, Floats],
    notes: list[str],
) -> Times:
    """The first time column, unless another one tells a different story."""
    dates = None if roles.date is None else body.columns[roles.date]

    def read(index: int, given: _Options, notes: list[str]) -> Times:
        cells = body.columns[index]
        if index in numbers:
            unit = _unit(layout, given, "time", index)
            return from_numbers(cells, numbers[index], dates, unit, notes)
        try:
            unit = _unit(layout, given, "time", index, numeric=False)
        except LogError:  # timestamps need no unit, so "(Berlin)" does no harm
            unit = None
        return from_text(cells, dates, unit, given.dates, notes)

    time = roles.columns["time"]
    times = read(time, options, notes)
    for index in roles.other_times:
        try:
            other = read(index, _Options({}, {}, options.dates, None), [])
        except LogError:
            other = None
        # Timestamps are often cut to whole seconds.
        if other is None or np.abs(other.seconds - times.seconds).max() > 1:
            raise rivalry(layout.headers, "time", [time, *roles.other_times])
    if "time" in options.units and times.unit not in UNITS["time"]:
        notes.append(
            "The unit given for the time was not used: its cells are dates or clock times."
        )
    return times


def _converted(cells: Cells, values: Floats, factor: float, notes: list[str]) -> Floats:
    with np.errstate(over="ignore"):
        values = values * factor
    column, rows = f"In column {quoted(cells.header)}", np.array(cells.rows)
    if (infinite := np.isinf(values)).any():
        values[infinite] = np.nan
        notes.append(f"{column}, infinite values were left out: {rows_text(rows[infinite])}.")
    if (negative := values < 0).any():
        notes.append(f"{column}, negative readings were kept: {rows_text(rows[negative])}.")
    return values
