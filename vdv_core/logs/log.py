"""A log, the account of how its file was understood, and the error when it was not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vdv_core.errors import InputError
from vdv_core.logs.limits import MAX_ROWS, MAX_SENSORS, TOO_MANY_ROWS
from vdv_core.logs.states import BUILT_IN
from vdv_core.results.clock import SECONDS_IN, Clock
from vdv_core.wording import listed

Floats = NDArray[np.float64]

ABSOLUTE_ZERO = -273.15  # °C


class LogError(InputError):
    """A file that cannot be read as a log.

    `key` is the option of `read_log` that is the way out, if one is. `headers` are the
    names of the file's series, if a table was found.
    """

    def __init__(self, message: str, key: str | None = None, headers: tuple[str, ...] = ()) -> None:
        super().__init__(message, key)
        self.headers = headers


@dataclass(frozen=True)
class Column:
    """A series in use. `index` counts from 1; `readings` counts the values read from it.

    `unit` is a label of `UNITS`, or "timestamp" or "h:min:s" for a time column. `place` says
    where the series is, if it is not simply column `index` of the one table. `label` is the
    role's name in a sentence.
    """

    role: str
    index: int
    header: str
    unit: str
    unit_stated: bool
    readings: int
    place: str = ""
    label: str = field(default="", compare=False)


@dataclass(frozen=True)
class Report:
    """How a file was understood. The counts are of non-empty rows below the header.

    `start` is the moment of t = 0, if the log has timestamps, and `origin` is its ISO text. `held`
    are the sensors that evidently repeat their last value, and were not said to.
    """

    columns: tuple[Column, ...]
    headers: tuple[str, ...]
    ignored: tuple[str, ...]
    rows_used: int
    rows_skipped: int
    origin: str | None
    format: str
    notes: tuple[str, ...]
    start: datetime | None = None
    held: tuple[str, ...] = ()


@dataclass(frozen=True)
class About:
    """What a file says of a log besides its numbers.

    `source` is the file's name, and `label` the run's, where a file has several.
    `lead` is the seconds from time zero as it is
    written to t = 0; None for timestamps, times of day and a logger's count. `lead_given` says
    that the user stated the zero. `units` names the unit of each sensor whose readings stand as
    they were written, such as "%". `choices` is what the user said about the file, for
    `read_log(remembered=...)`.
    """

    source: str = ""
    label: str = ""
    lead: float | None = None
    lead_given: bool = False
    units: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, init=False, eq=False)
class Log:
    """Times `t` (n,) in s, and `readings` with a column for each of `sensors`.

    Concentrations are in mol/L, temperatures in °C and the flow in L/s.

    NaN means that the sensor said nothing. `inputs` (n, 3) are what is known and not estimated:
    the flow's set-point in L/s, the feed concentration in mol/L and the temperature in °C. Each
    holds from its row until its next value, so NaN means no change. The arrays are copies.

    `start` is the moment of t = 0, if the log has timestamps. It is naive where they have neither
    an offset nor a zone.
    """

    t: Floats
    readings: Floats
    report: Report | None
    inputs: Floats
    start: datetime | None
    sensors: tuple[str, ...]
    about: About

    # Written out so that the arguments are typed as array-likes and the fields as arrays.
    def __init__(
        self,
        t: ArrayLike,
        readings: ArrayLike,
        report: Report | None = None,
        inputs: ArrayLike | None = None,
        start: datetime | None = None,
        sensors: Sequence[str] = BUILT_IN,
        *,
        about: About | None = None,
    ) -> None:
        object.__setattr__(self, "t", t)
        object.__setattr__(self, "readings", readings)
        object.__setattr__(self, "report", report)
        object.__setattr__(self, "inputs", inputs)
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "sensors", checked_names(sensors, "A log's sensors"))
        object.__setattr__(self, "about", about or About())
        self.__post_init__()

    def of(self, sensor: str) -> Floats:
        """One sensor's readings: all NaN if the log has no such sensor."""
        if sensor not in self.sensors:
            return np.full(self.t.size, np.nan)
        return self.readings[:, self.sensors.index(sensor)]

    @property
    def clock(self) -> Clock:
        """How a sentence gives its times."""
        if self.start:
            first, last = self.timestamps(self.t[[0, -1]])
            return Clock(first, dated=first.date() != last.date())
        units = [c.unit for c in (self.report.columns if self.report else ()) if c.role == "time"]
        unit = units[0] if units and units[0] in SECONDS_IN else "s"
        return Clock(lead=(self.about.lead or 0.0) + float(self.t[0]), unit=unit)

    def timestamps(self, t: ArrayLike | None = None) -> list[datetime]:
        """The moments of the rows, or of other times `t` in s, in the zone of `start`."""
        if self.start is None:
            raise InputError("The log has no timestamps, only elapsed times.")
        seconds = np.ravel(self.t if t is None else _floats(t, "t")).tolist()
        zone = self.start.tzinfo
        try:
            if zone is None:
                return [self.start + timedelta(seconds=s) for s in seconds]
            start = self.start.astimezone(UTC)  # a sum in local time would miss a clock change
            return [(start + timedelta(seconds=s)).astimezone(zone) for s in seconds]
        except (OverflowError, ValueError):
            raise InputError("A timestamp must lie in the years 1 to 9999.") from None

    def __post_init__(self) -> None:
        t, readings = _floats(self.t, "t"), _floats(self.readings, "readings")
        if t.ndim != 1 or t.size == 0:
            raise InputError(f"A log's t must have shape (n,) with n ≥ 1, not {t.shape}.")
        if t.size > MAX_ROWS:
            raise InputError(TOO_MANY_ROWS)
        if readings.shape != (shape := (t.size, len(self.sensors))):
            names = ["CA", "CB", "F"] if self.sensors == BUILT_IN else list(self.sensors)
            raise InputError(
                f"A log's readings must have shape {shape}, a row of {listed(names)} for "
                f"each time, not {readings.shape}."
            )
        if not np.isfinite(t).all() or (t[1:] < t[:-1]).any():
            raise InputError("A log's t must be finite and must not decrease.")
        if np.isinf(readings).any():
            raise InputError("A log's readings must be finite, or NaN where there is none.")
        if not isinstance(self.start, datetime | None):
            raise InputError("A log's start must be a datetime, or None.")
        object.__setattr__(self, "t", t)
        object.__setattr__(self, "readings", readings)
        object.__setattr__(self, "inputs", _checked_inputs(self.inputs, t.size))


def checked_names(names: object, subject: str) -> tuple[str, ...]:
    found = tuple(names) if isinstance(names, list | tuple) else ()
    named = all(isinstance(name, str) and name.isidentifier() for name in found)
    if not (named and 0 < len(set(found)) == len(found) <= MAX_SENSORS):
        raise InputError(
            f"{subject} must be from 1 to {MAX_SENSORS} different names, such as {BUILT_IN}."
        )
    return found


def _checked_inputs(values: ArrayLike | None, rows: int) -> Floats:
    inputs = np.full((rows, 3), np.nan) if values is None else _floats(values, "inputs")
    if inputs.shape != (rows, 3):
        raise InputError(
            f"A log's inputs must have shape ({rows}, 3), a row of set-point, feed concentration "
            f"and temperature for each time, not {inputs.shape}."
        )
    if np.isinf(inputs).any():
        raise InputError("A log's inputs must be finite, or NaN where there is no new value.")
    if (inputs[:, 2] <= ABSOLUTE_ZERO).any():
        raise InputError("A log's temperatures must be in °C, and above absolute zero.")
    return inputs


def _floats(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values)
        # NumPy would cast dates to counts of their own unit, and drop imaginary parts.
        if array.dtype.kind not in "cmM":
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"A log's {name} must be an array of real numbers.")
