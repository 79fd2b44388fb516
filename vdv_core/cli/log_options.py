"""The options that say how to read a log."""

import argparse
from collections.abc import Sequence

from vdv_core.cli.arguments import pairs
from vdv_core.cli.terminal import describe
from vdv_core.errors import InputError
from vdv_core.logs import BUILT_IN, Log, LogError, read_log

_ROLES = "time, a state such as cb, f_set, caf or temp"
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
}


def add_log_options(parser: argparse.ArgumentParser) -> None:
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


def load_log(path: str, arguments: argparse.Namespace, states: Sequence[str] = BUILT_IN) -> Log:
    names = pairs(arguments.column, "--column takes ROLE=NAME, such as cb=AI204")
    try:
        log = read_log(
            path,
            columns={role: _column(name) for role, name in names.items()},
            units=pairs(arguments.unit, "--unit takes ROLE=UNIT, such as f=L/h"),
            dates=arguments.dates,
            decimal=arguments.decimal,
            missing=arguments.missing,
            held=arguments.held,
            zone=arguments.zone,
            every=arguments.every,
            sheet=arguments.sheet,
            states=states,
        )
    except LogError as error:
        option = _LOG_OPTIONS.get(error.key or "")
        if option is None or option.split()[0] in str(error):
            raise
        raise InputError(f"{error} The option is {option}.") from None
    assert log.report is not None
    describe(log.report)
    return log


def _column(name: str) -> str | int | None:
    return int(name) if name.isdecimal() and len(name) < 5 else name or None
