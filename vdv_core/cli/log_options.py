"""The options that say how to read a log."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vdv_core.cli.arguments import pairs
from vdv_core.cli.terminal import describe, say
from vdv_core.errors import InputError, quoted
from vdv_core.logs import BUILT_IN, Log, LogError, read_files
from vdv_core.logs.states import INPUTS, TEMPERATURE

_ROLES = "time, a state such as cb, f_set, caf, temp, run or replicate"
_LOG_OPTIONS = {
    "columns": "--column ROLE=NAME",
    "units": "--unit ROLE=UNIT",
    "dates": "--dates",
    "decimal": "--decimal",
    "missing": "--missing VALUE",
    "held": "--held SENSOR",
    "zone": "--zone NAME",
    "every": "--every SECONDS",
    "sheet": "--sheet NAME",
    "time_zero": "--time-zero VALUE",
}


def add_log_options(parser: argparse.ArgumentParser, time_zero: bool = False) -> None:
    for flag, metavar, text in (
        ("--column", "ROLE=NAME", f"the header, tag or number of {_ROLES}; empty for none"),
        ("--unit", "ROLE=UNIT", "a column's unit, such as f=L/h"),
        ("--missing", "VALUE", "a value that means no reading, such as 0"),
        ("--held", "SENSOR", "a sensor such as cb, if it repeats its last value between analyses"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument("--dates", choices=("day-first", "month-first"), help="for 01/02/2024")
    parser.add_argument("--decimal", choices=("point", "comma"), help="for 1,234")
    parser.add_argument("--zone", metavar="NAME", help="of local times, such as Europe/Berlin")
    parser.add_argument(
        "--every", type=float, metavar="SECONDS", help="the spacing of rows that have no time"
    )
    parser.add_argument("--sheet", metavar="NAME", help="the workbook's sheet to read")
    if time_zero:
        text = "when the batch began, written as the file's times are; first for its first row"
        parser.add_argument("--time-zero", metavar="VALUE", help=text)


def load_log(
    paths: str | Sequence[str],
    arguments: argparse.Namespace,
    states: Sequence[str] = BUILT_IN,
    remembered: Mapping[str, str] | None = None,
) -> Log:
    """Several files are joined by time."""
    paths = [paths] if isinstance(paths, str) else paths
    (log,) = _read(paths, arguments, join=True, states=states, remembered=remembered)
    assert log.report is not None
    describe(log.report)
    return log


def load_runs(
    paths: Sequence[str],
    arguments: argparse.Namespace,
    states: Sequence[str] = BUILT_IN,
    batch: bool | None = False,
    remembered: Mapping[str, str] | None = None,
) -> list[Log]:
    """Each run of each file, with the files of one plant joined.

    With a `batch` of None, they are batches unless they have a flow.
    """
    logs = _read(paths, arguments, states=states, batch=batch is not False, remembered=remembered)
    if batch is None and any(np.nansum(log.of("f")) or np.nansum(log.inputs[:, 0]) for log in logs):
        logs = _read(paths, arguments, states=states, remembered=remembered)
    for number, log in enumerate(logs, 1):
        assert log.report is not None
        about = log.about
        if not about.label and len(logs) > 1:
            say(f"log {number} is {quoted(about.source, 200)}")
        if not about.label or number == 1 or logs[number - 2].about.source != about.source:
            describe(log.report)
        if about.label:
            temperature = log.inputs[0, INPUTS.index(TEMPERATURE)]
            at = "" if np.isnan(temperature) else f", at {temperature:.6g} °C"
            source = f" of {quoted(about.source, 200)}" * (len(paths) > 1)
            count = np.isfinite(log.readings).sum()
            say(f"log {number} is {quoted(about.label)}{source}: {count:,} readings{at}")
    return logs


def log_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read_log` that the command line gives."""
    names = pairs(arguments.column, "--column takes ROLE=NAME, such as cb=AI204")
    plain = ("dates", "decimal", "missing", "held", "zone", "every", "sheet", "time_zero")
    return {
        "columns": {role: _column(name) for role, name in names.items()},
        "units": pairs(arguments.unit, "--unit takes ROLE=UNIT, such as f=L/h"),
        **{key: getattr(arguments, key, None) for key in plain},
    }


def _read(paths: Sequence[str], arguments: argparse.Namespace, **more: Any) -> list[Log]:
    try:
        return read_files(paths, **log_options(arguments), **more)
    except LogError as error:
        raise with_its_option(error) from None


def with_its_option(error: LogError) -> InputError:
    option = _LOG_OPTIONS.get(error.key or "")
    if option is None or option.split()[0] in str(error):
        return error
    return InputError(f"{error} The option is {option}.")


def _column(name: str) -> str | int | None:
    return int(name) if name.isdecimal() and len(name) < 5 else name or None
