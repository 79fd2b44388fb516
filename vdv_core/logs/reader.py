"""Read a file as one log, as its runs, or for a person to check."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from vdv_core.logs.files.source import Source
from vdv_core.logs.log import Log, LogError
from vdv_core.logs.options import Options, make_options
from vdv_core.logs.preview import Excerpt, excerpts
from vdv_core.logs.reading import Reading
from vdv_core.logs.remembering import with_wishes
from vdv_core.wording import values_text


def read_log(
    source: Source,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    units: Mapping[str, str] | None = None,
    dates: Literal["day-first", "month-first"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    held: str | Iterable[str] | None = None,
    zone: str | None = None,
    every: float | None = None,
    sheet: str | None = None,
    states: Sequence[str] | None = None,
    batch: bool = False,
    time_zero: str | float | None = None,
    remembered: Mapping[str, str] | None = None,
) -> Log:
    """Read a log of text, xlsx, xls or ods from a path, or from the file's bytes.

    The roles are "time", a sensor for each of a scenario's `states` (by default "ca", "cb" and
    "f"), a second one such as "lab_cb", and the known inputs "f_set", "caf" and "temp".
    `columns` gives a role a header text, a tag, a number from 1, or None to leave it out.
    `units` gives a role a unit of `UNITS`. Both override the file. `dates` and `decimal` settle
    01/02/2024 and 1,234. `missing` are values that mean no reading, and `held` are sensors that
    repeat their last value between analyses. `zone` is the IANA zone of timestamps without an
    offset, `every` the seconds between rows that have no time, and `sheet` the one to read.

    In a `batch`, equal readings at one time are replicates, and each counts. `time_zero` is when
    it began, written as the file's times are, or "first". `remembered` is another log's
    `about.choices`, which hold where they suit this file.

    Raises `LogError`, also if the file has several runs. What was skipped, assumed or merged is
    in the result's `report`.
    """
    runs = read_runs(
        source,
        columns=columns,
        units=units,
        dates=dates,
        decimal=decimal,
        missing=missing,
        held=held,
        zone=zone,
        every=every,
        sheet=sheet,
        states=states,
        batch=batch,
        time_zero=time_zero,
        remembered=remembered,
    )
    return only_run(runs)


def read_runs(source: Source, **options: Any) -> list[Log]:
    """As `read_log`, with a log for each run that the file holds.

    The role "run" in `columns` is the column that tells them apart, "time" if each begins where
    the time starts again, or None if the file is one log.
    """
    return _reading(source, **options).read(source)


def only_run(runs: list[Log]) -> Log:
    if len(runs) > 1:
        raise LogError(
            f"The file holds {len(runs)} runs ({values_text(run.about.label for run in runs)}), "
            "which can be fitted together (vdv fit, or read_runs) but not followed as one. If it "
            "is one log, say so (--column run=).",
            "runs",
        )
    return runs[0]


@dataclass(frozen=True)
class Inspection:
    """The file's `runs` or else an `error`, and as much of it as was made out.

    `options` are those that held in the end, with the remembered ones that suited.
    """

    runs: tuple[Log, ...]
    error: LogError | None
    excerpts: tuple[Excerpt, ...]
    sheets: tuple[str, ...]
    options: Options

    @property
    def log(self) -> Log | None:
        """The first run, whose report is that of the whole file."""
        return self.runs[0] if self.runs else None


def inspect_log(source: Source, **options: Any) -> Inspection:
    """As `read_runs`, for a person who is to see the file and correct how it is read."""
    reading = _reading(source, **options)
    runs, error = [], None
    try:
        runs = reading.read(source)
    except LogError as refusal:
        error = refusal.with_traceback(None)
    columns = runs[0].report.columns if runs and runs[0].report else ()
    shown = excerpts(reading.tables, [] if runs else reading.picks, reading.tracks, columns)
    return Inspection(tuple(runs), error, shown, reading.sheets, reading.options)


def _reading(
    source: Source,
    *,
    name: str | None = None,
    remembered: Mapping[str, str] | None = None,
    **options: Any,
) -> Reading:
    if name is None:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    return Reading(with_wishes(make_options(**options), remembered), name)
