"""What the user says about a file, checked once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

from vdv_core.errors import quoted
from vdv_core.logs.cells.units import unit_label, units_text
from vdv_core.logs.log import LogError, checked_names
from vdv_core.logs.states import BUILT_IN, QUALITY, Role, Roles
from vdv_core.wording import listed

# What a report gives as the unit of a time column that needs none.
TIMESTAMP, CLOCK = "timestamp", "h:min:s"

Choice = str | int | None


@dataclass(frozen=True)
class Wish:
    """A role's series, and what was said of it, in case the file has that series."""

    choice: str | int
    unit: str | None = None
    held: bool = False
    exact: bool = False  # only the very same header will do


@dataclass(frozen=True)
class Options:
    """The arguments of `read_log`, with roles in place of the words for them."""

    roles: Roles
    columns: Mapping[Role, Choice]
    units: Mapping[Role, str]
    dates: str | None
    decimal: str | None
    missing: tuple[str, ...]
    held: tuple[Role, ...]
    zone: str | None
    every: float | None
    sheet: str | None
    batch: bool
    time_zero: str | None
    partial: bool  # the file is one of several, and may lack a sensor or a chosen series
    wishes: Mapping[Role, Wish]
    wished_sheet: str | None
    unknown: tuple[tuple[str, object], ...]  # each option with a word that is no role of it

    @property
    def names(self) -> list[str]:
        """The header texts and tags that the user has given roles."""
        choices = [*self.columns.values(), *(wish.choice for wish in self.wishes.values())]
        return [choice for choice in choices if isinstance(choice, str)]

    def unit(self, role: Role) -> str | None:
        return unit_label(role.kind, self.units[role]) if role in self.units else None

    def check(self) -> None:
        for key, word in self.unknown:
            roles = [role for role in self.roles.quantities if role not in self.roles.labs]
            names = [role.name for role in roles if role.is_sensor or key != "held"]
            if key == "held":
                choice = listed(names, shown=len(names)).replace(" and ", " or ")
                raise LogError(f"{quoted(word)} is not a sensor: use {choice}.", key)
            raise LogError(f"{quoted(word)} is not a role: use one of {', '.join(names)}.", key)
        for role, unit in self.units.items():
            # A report's own columns and units may be handed back unchanged.
            if not isinstance(unit, str) or not (self.unit(role) or unit in (TIMESTAMP, CLOCK)):
                raise LogError(
                    f"{quoted(unit)} is not a unit of {role.label}: "
                    f"use one of {units_text(role.kind)}.",
                    "units",
                )
        if self.dates not in (None, "day-first", "month-first"):
            raise LogError(
                f"Dates are day-first or month-first, not {quoted(self.dates)}.", "dates"
            )
        if self.decimal not in (None, "point", "comma"):
            raise LogError(
                f"The decimal mark is point or comma, not {quoted(self.decimal)}.", "decimal"
            )
        every: object = self.every
        is_number = isinstance(every, Real) and not isinstance(every, bool)
        if self.every is not None and not (is_number and 1e-3 <= self.every <= 1e9):
            raise LogError(
                f"The spacing of the rows must be from 0.001 to 1e9 seconds, not {quoted(every)}.",
                "every",
            )
        if self.zone is not None:
            time_zone(self.zone)


def make_options(
    *,
    columns: Mapping[str, Choice] | None = None,
    units: Mapping[str, str] | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    missing: object = None,
    held: object = None,
    zone: str | None = None,
    every: float | None = None,
    sheet: str | None = None,
    states: Sequence[str] | None = None,
    batch: bool = False,
    time_zero: str | float | None = None,
    partial: bool = False,
) -> Options:
    """A word that is no role is kept for `check`, so that the file can be shown with the error."""
    roles = Roles(BUILT_IN if states is None else checked_names(states, "The states"))
    unknown: list[tuple[str, object]] = []

    def by_role(key: str, given: Mapping[str, Any] | None) -> dict[Role, Any]:
        found = {}
        for word, value in (given or {}).items():
            role = roles.named(word) if isinstance(word, str) else None
            suits = (
                role
                and {
                    "columns": role != QUALITY or value is None,
                    "units": bool(role.kind),
                    "held": role.is_sensor,
                }[key]
            )
            if role and suits:
                found[role] = value
            else:
                unknown.append((key, word))
        return found

    return Options(
        roles=roles,
        columns=by_role("columns", columns),
        units=by_role("units", units),
        dates=dates,
        decimal=decimal,
        missing=as_texts(missing),
        held=tuple(by_role("held", dict.fromkeys(as_texts(held)))),
        zone=zone,
        every=every,
        sheet=None if sheet is None else str(sheet),
        batch=bool(batch),
        time_zero=None if time_zero is None else str(time_zero).strip(),
        partial=bool(partial),
        wishes={},
        wished_sheet=None,
        unknown=tuple(unknown),
    )


def as_texts(values: object) -> tuple[str, ...]:
    """One value or several, as an option that may be repeated takes them."""
    if values is None:
        return ()
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    return tuple(str(value).strip() for value in (values if several else [values]))  # type: ignore[attr-defined]


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError, ImportError):
        raise LogError(
            f"{quoted(name)} is not a time zone: use a name such as Europe/Berlin, "
            "America/Chicago or UTC.",
            "zone",
        ) from None
