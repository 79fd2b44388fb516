"""Which column plays which role and in what unit: by the user's word, else by the header."""

from collections.abc import Mapping
from dataclasses import dataclass

from vdv_core.errors import quoted
from vdv_core.logs.headers import claim, header_unit, is_time_format
from vdv_core.logs.layout import Layout, plain
from vdv_core.logs.model import LABELS, SENSORS, LogError
from vdv_core.logs.stamps import is_clock
from vdv_core.logs.units import UNITS, unit_label
from vdv_core.wording import listed, values_text

Choices = Mapping[str, str | int | None]


@dataclass(frozen=True)
class Roles:
    """Column positions, from 0."""

    columns: dict[str, int]
    date: int | None  # a column of dates beside the time
    other_times: list[int]  # further columns that claim the time, and must agree with it


def assign_roles(layout: Layout, choices: Choices) -> Roles:
    headers = layout.headers
    columns: dict[str, int] = {}
    for role, choice in choices.items():
        if choice is not None:
            index = _position(headers, role, choice)
            if index in columns.values():
                raise LogError(
                    f"{named(headers, index)} is chosen twice: give each role its own column.",
                    "columns",
                )
            columns[role] = index

    def claimants(role: str) -> list[int]:
        claims = {i: claim(header) for i, header in enumerate(headers) if i not in columns.values()}
        ranks = {i: found.rank for i, found in claims.items() if found and found.role == role}
        highest = max(ranks.values(), default=0)
        return [i for i, rank in ranks.items() if rank == highest]

    for role in SENSORS:
        if role not in choices and (found := claimants(role)):
            if len(found) > 1:
                raise rivalry(headers, role, found)
            columns[role] = found[0]

    dates, times, others = claimants("date"), claimants("time"), list[int]()
    if "time" not in choices:
        # A capital T may be the temperature if a date or an unknown column could be the time.
        if dates or (claim(headers[0]) is None and 0 not in columns.values()):
            times = [i for i in times if headers[i] != "T" or _holds_clocks(layout, i)]
        if found := times or dates:
            columns["time"], *others = found
    elif "time" in columns and (chosen := claim(headers[columns["time"]])):
        clocks = [i for i in times if _holds_clocks(layout, i)]
        if chosen.role == "date" and clocks:
            dates, columns["time"] = [columns["time"]], clocks[0]
    _require(columns, headers)
    dates = [i for i in dates if i != columns["time"] and i not in others]
    if len(dates) > 1 and _holds_clocks(layout, columns["time"]):
        raise LogError(
            f"Several columns hold a date ({values_text(headers[i] for i in dates)}): "
            "rename or remove all but one."
        )
    ordered = {role: columns[role] for role in LABELS if role in columns}
    return Roles(ordered, dates[0] if dates else None, others)


def named(headers: tuple[str, ...], index: int) -> str:
    return f"Column {index + 1} ({quoted(headers[index])})"


def rivalry(headers: tuple[str, ...], role: str, found: list[int]) -> LogError:
    rivals = listed([f"{i + 1} ({quoted(headers[i])})" for i in found])
    message = f"Columns {rivals} each claim to be {LABELS[role]}: choose one."
    if role == "time":
        message += " If each sensor has times of its own, put them all in one column."
    return LogError(message, "columns")


def _holds_clocks(layout: Layout, index: int) -> bool:
    rows = layout.sheet.head[layout.start :]
    return any(is_clock(cells[index]) for _, cells in rows if index < len(cells))


def _require(columns: dict[str, int], headers: tuple[str, ...]) -> None:
    if len(headers) == 1 and any(mark in headers[0] for mark in ",;\t"):
        raise LogError(
            f"Each row is one cell, such as {quoted(headers[0])}: split the text into columns, "
            "or remove the quotation marks around the rows."
        )
    if "time" not in columns:
        raise LogError(
            f"No time column was found among {values_text(headers)}: "
            "say which column holds the time.",
            "columns",
        )
    if len(columns) == 1:
        raise LogError(
            f"No column of CA, CB or F was found among {values_text(headers)}: "
            "say which columns hold them.",
            "columns",
        )


def _position(headers: tuple[str, ...], role: str, choice: str | int) -> int:
    if isinstance(choice, str):
        found = [i for i, header in enumerate(headers) if header == choice] or [
            i for i, header in enumerate(headers) if plain(header) == plain(choice)
        ]
        if not found:  # the name without its unit
            stems = (header.replace("(", "[").partition("[")[0] for header in headers)
            found = [i for i, stem in enumerate(stems) if stem and plain(stem) == plain(choice)]
        if len(found) > 1:
            raise LogError(
                f"Columns {listed([str(i + 1) for i in found])} are all headed {quoted(choice)}: "
                f"choose the one for {LABELS[role]} by its number.",
                "columns",
            )
        if found:
            return found[0]
        if choice.strip().isdecimal() and len(choice) < 9:  # a number from a command line
            choice = int(choice)
    if isinstance(choice, int) and not isinstance(choice, bool) and 1 <= choice <= len(headers):
        return choice - 1
    raise LogError(
        f"There is no column {quoted(choice)} for {LABELS[role]}: choose among "
        f"{values_text(headers)}, or give a number from 1 to {len(headers)}.",
        "columns",
    )


def stated_unit(layout: Layout, role: str, index: int, numeric: bool) -> str | None:
    """The label of the unit in a column's header or in the row of units."""
    labels = []
    for text in (header_unit(layout.headers[index], role), layout.units[index]):
        if role == "time" and is_time_format(text):
            # The leading field tells 12:30 in hours from 12:30 in minutes.
            if ":" in text and text[0] in "hHmM" and "y" not in text.lower():
                if numeric:
                    raise LogError(
                        f"{named(layout.headers, index)} is marked {quoted(text)} but holds plain "
                        "numbers: say which unit the time is in (d for a spreadsheet's times).",
                        "units",
                    )
                labels.append("h" if text[0] in "hH" else "min")
        elif text:
            label = unit_label(role, text)
            if label is None:
                raise LogError(
                    f"{named(layout.headers, index)} has the unknown unit {quoted(text)}: "
                    f"say which unit {LABELS[role]} is in ({', '.join(UNITS[role])}), "
                    "or convert the column.",
                    "units",
                )
            labels.append(label)
    if len({UNITS[role][label] for label in labels}) > 1:
        raise LogError(
            f"{named(layout.headers, index)} has {labels[1]} in the row of units: "
            f"say which unit {LABELS[role]} is in.",
            "units",
        )
    if numeric and not labels:
        _check_unit_column(layout, role, index)
    return labels[0] if labels else None


def _check_unit_column(layout: Layout, role: str, index: int) -> None:
    """Historians put the unit beside each value, where the default must not override it."""
    if index + 1 == len(layout.headers):
        return
    for number, cells in layout.sheet.head[layout.start :]:
        cell = cells[index + 1] if index + 1 < len(cells) else ""
        label = unit_label(role, cell) if isinstance(cell, str) and len(cell) > 1 else None
        if label and UNITS[role][label] != 1:
            raise LogError(
                f"{named(layout.headers, index)} has no unit, but row {number} has "
                f"{quoted(cell)} beside it: say which unit {LABELS[role]} is in.",
                "units",
            )
