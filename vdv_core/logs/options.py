"""What the user says about a file, checked once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from zoneinfo import ZoneInfo

from vdv_core.errors import quoted
from vdv_core.logs.cells.units import UNITS, unit_label
from vdv_core.logs.log import LABELS, SENSORS, LogError

# What a report gives as the unit of a time column that needs none.
TIMESTAMP, CLOCK = "timestamp", "h:min:s"
QUALITY = "quality"  # in `columns` it takes only None, which sets the quality columns aside

Choice = str | int | None


@dataclass(frozen=True)
class Options:
    """The arguments of `read_log`."""

    columns: Mapping[str, Choice] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    dates: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    zone: str | None = None
    every: float | None = None
    sheet: str | None = None

    @property
    def names(self) -> list[str]:
        """The header texts and tags that the user has given roles."""
        return [choice for choice in self.columns.values() if isinstance(choice, str)]

    def unit(self, role: str) -> str | None:
        return unit_label(role, self.units.get(role, ""))

    def check(self) -> None:
        columns = [
            role for role, choice in self.columns.items() if (role, choice) != (QUALITY, None)
        ]
        for key, roles in (("columns", columns), ("units", self.units)):
            for role in roles:
                if role not in UNITS:
                    raise LogError(
                        f"{quoted(role)} is not a role: use one of {', '.join(UNITS)}.", key
                    )
        for role, unit in self.units.items():
            # A report's own columns and units may be handed back unchanged.
            if not isinstance(unit, str) or not (self.unit(role) or unit in (TIMESTAMP, CLOCK)):
                raise LogError(
                    f"{quoted(unit)} is not a unit of {LABELS[role]}: "
                    f"use one of {', '.join(UNITS[role])}.",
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
        for sensor in self.held:
            if sensor not in SENSORS:
                raise LogError(f"{quoted(sensor)} is not a sensor: use ca, cb or f.", "held")
        every: object = self.every
        is_number = isinstance(every, Real) and not isinstance(every, bool)
        if self.every is not None and not (is_number and 1e-3 <= self.every <= 1e9):
            raise LogError(
                f"The spacing of the rows must be from 0.001 to 1e9 seconds, not {quoted(every)}.",
                "every",
            )
        if self.zone is not None:
            time_zone(self.zone)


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
