"""Where a file states a unit: in the header, above the table, beside each value or within it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import bare_unit, claim, header_unit, is_time_format
from vdv_core.logs.cells.sheet import Cell, Cells, as_text
from vdv_core.logs.cells.tags import is_value_word, refers_to, stem
from vdv_core.logs.cells.units import (
    AS_WRITTEN,
    OFFSETS,
    UNITS,
    is_unit,
    looks_like_unit,
    unit_label,
    units_text,
)
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.states import TIME, Role, Roles
from vdv_core.logs.tables.layout import Layout, is_unit_word
from vdv_core.logs.tables.series import Series

_BETWEEN_WORDS = re.compile(r"[\s:=,;#\[\]()\"]+")


@dataclass(frozen=True)
class Scale:
    """From a column's numbers to the model's units. `label` is the first value's unit."""

    label: str
    factor: Floats | float
    offset: Floats | float

    @classmethod
    def of(cls, role: Role, label: str) -> "Scale":
        return cls(label, UNITS[role.kind][label], OFFSETS.get(label, 0.0))


def unknown_unit(subject: str, text: str, role: Role) -> LogError:
    return LogError(
        f"{subject} has the unknown unit {quoted(text)}: say which unit {role.label} is in "
        f"({units_text(role.kind)}), or convert the column.",
        "units",
    )


def stated_unit(series: Series, role: Role, numeric: bool, notes: list[str]) -> str | None:
    """The label of the unit in a series' name, in the row of units or above the table."""
    named, roles = [series.name], series.layout.roles
    if series.tag is not None:
        named.append(series.layout.headers[series.column])
    elif not series.unit:  # a description, or a sheet's name, may end in it
        named += [text for text in series.labels if _ends_in_unit(text, role, roles)]
    in_name = next(filter(None, (header_unit(text, role, roles) for text in named)), "")
    labels = []
    for text in (in_name, series.unit):
        if role == TIME and is_time_format(text):
            # The leading field tells 12:30 in hours from 12:30 in minutes.
            if ":" in text and text[0] in "hHmM" and "y" not in text.lower():
                if numeric:
                    raise LogError(
                        f"{series.title} is marked {quoted(text)} but holds plain numbers: say "
                        "which unit the time is in (d for a spreadsheet's times).",
                        "units",
                    )
                labels.append("h" if text[0] in "hH" else "min")
        elif text:
            label = unit_label(role.kind, text)
            if label is None:
                raise unknown_unit(series.title, text, role)
            labels.append(label)
    if len({_meaning(role, label) for label in labels}) > 1:
        raise LogError(
            f"{series.title} has {labels[1]} in the row of units: "
            f"say which unit {role.label} is in.",
            "units",
        )
    return labels[0] if labels else _unit_above(series, role, notes) if numeric else None


def _meaning(role: Role, label: str) -> object:
    """The same for two labels of one unit, such as mmol/L and mol/m³."""
    return label if label in AS_WRITTEN else (UNITS[role.kind][label], OFFSETS.get(label))


def _ends_in_unit(label: str, role: Role, roles: Roles) -> bool:
    if role == TIME:  # over a time column may stand the tag beside it, as "Flow [L/s]"
        found = claim(label, roles)
        return found is not None and found.role == role
    unit = header_unit(label, role, roles)
    return bool(unit_label(role.kind, unit)) or looks_like_unit(unit)


def _unit_above(series: Series, role: Role, notes: list[str]) -> str | None:
    """From a line such as "Flow unit: L/h", or "Units: CB in mmol/L, F in L/h"."""
    for number, cells in reversed(series.layout.above):
        line = " ".join(map(as_text, cells[:40]))[:500]
        words = _BETWEEN_WORDS.split(line.replace(" per ", "/").replace(" / ", "/"))
        declares = any(map(is_unit_word, words))
        words = [w for w in words if w and not is_unit_word(w) and w not in ("in", "of", "is")]
        for i, word in enumerate(words):
            label = unit_label(role.kind, word)
            if not looks_like_unit(word) and label in AS_WRITTEN:  # "area" is also just a word
                continue
            if not (label or (looks_like_unit(word) and not is_unit(word))):
                continue
            names = (" ".join(words[start:i]) for start in range(max(0, i - 3), i))
            alone = declares and len(words) == 1 and role != TIME
            if (alone and (label or is_value_word(series.name))) or (
                (declares or len(word) > 1)
                and any(refers_to(name, series.name, series.layout.roles) for name in names)
            ):
                if label is None:
                    raise unknown_unit(f"In row {number}, {quoted(series.name)}", word, role)
                notes.append(f"The unit of {role.label}, {label}, was taken from row {number}.")
                return label
    return None


def unit_column(layout: Layout, column: int, role: Role | None) -> int | None:
    """The column that has each value's unit. `role` is None in a long table, which mixes them."""

    def fits(cell: Cell) -> bool:
        text = bare_unit(as_text(cell))
        if role != TIME and (role is None or not is_unit(text)):
            return looks_like_unit(text) or (
                role is not None and role.kind == "temperature" and text in ("C", "F", "K")
            )
        assert role
        return bool(unit_label(role.kind, text)) and (
            len(text) > 1 or is_unit_word(layout.headers[i])
        )

    for i, header in enumerate(layout.headers):
        name, _, last = re.sub(r"[_.]", " ", stem(header)).rpartition(" ")
        named = is_unit_word(last) and refers_to(name, layout.headers[column], layout.roles)
        if is_unit_word(header) and role is None:
            return i
        if (named or i == column + 1) and any(map(fits, layout.words(i))):
            return i
    return None


def scale_by_cell(
    cells: Cells,
    units: Sequence[Cell],
    values: Floats,
    role: Role,
    stated: str | None,
    forced: bool,
) -> Scale | None:
    """For values that each have a unit. `stated` serves those that have none.

    `forced` says that it is the user's word, which also overrides a unit that all the cells share.
    """
    places = np.flatnonzero(~np.isnan(values)).tolist()
    firsts = {units[i]: i for i in reversed(places)}
    written = [text for text in firsts if text != ""]
    if not written or (forced and len(written) == 1):
        return None
    labels: dict[Cell, str] = {}
    for text, i in sorted(firsts.items(), key=lambda item: item[1]):
        label = unit_label(role.kind, bare_unit(as_text(text))) if text != "" else stated
        if label is None and text != "":
            raise unknown_unit(cells.at(i), as_text(text), role)
        if label is None and len(written) == 1 and (i > firsts[written[0]] or values[i] == 0):
            label = unit_label(role.kind, bare_unit(as_text(written[0])))
        if label is None:
            raise LogError(
                f"{cells.at(i)} has no unit, but row {cells.rows[firsts[written[0]]]} has "
                f"{quoted(written[0])}: give every value its unit, or put one in the header."
            )
        labels[text] = label
    if len(distinct := list(dict.fromkeys(labels.values()))) > 1 and AS_WRITTEN.keys() & distinct:
        raise LogError(
            f"Column {quoted(cells.header)} has values in {distinct[0]} and in {distinct[1]}: "
            "write them all in one unit."
        )
    factors = {text: UNITS[role.kind][label] for text, label in labels.items()}
    offsets = {text: OFFSETS.get(label, 0.0) for text, label in labels.items()}
    factor, offset = (np.array([table.get(u, 0.0) for u in units]) for table in (factors, offsets))
    return Scale(next(iter(labels.values())), factor, offset)
