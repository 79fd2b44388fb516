"""The `vdv` command."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vdv_core.cli.serve import serve
from vdv_core.cli.terminal import describe, progress_bar, say
from vdv_core.errors import InputError, quoted
from vdv_core.filtering import DEFAULT_SD, FILTERS, filter_log, filtered_columns
from vdv_core.filtering.filters import check_filter
from vdv_core.filtering.sensors import SD_UNITS, sensor_sd
from vdv_core.logs import Log, LogError, read_log
from vdv_core.methods.table import METHODS, check_method, output_times, predict
from vdv_core.reactor.model import STATES, Array
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import csv_lines, result_columns
from vdv_core.scenarios.files import load_scenario
from vdv_core.scenarios.parameters import PARAMETERS, read_number
from vdv_core.scenarios.presets import PRESETS
from vdv_core.scenarios.scenario import Scenario

_LOG_OPTIONS = {
    "columns": "--column ROLE=NAME",
    "units": "--unit ROLE=UNIT",
    "dates": "--dates",
    "decimal": "--decimal",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "serve")
    arguments = _parser().parse_args(words)
    try:
        arguments.command(arguments)
    except InputError as error:
        say(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vdv",
        description="Predict the concentrations in a van de Vusse reactor whose feed flow is "
        "noisy. With no command, vdv opens the dashboard.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    page = commands.add_parser("serve", help="open the dashboard")
    page.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    page.add_argument("--port", type=int, default=8050, help="default: %(default)s")
    page.add_argument("--no-browser", action="store_true", help="only print the address")
    page.set_defaults(command=lambda a: serve(a.host, a.port, open_browser=not a.no_browser))

    run = _scenario_command(commands.add_parser, "run", "print predictions as CSV")
    run.add_argument(
        "--methods",
        default="true,carleman,ekf",
        metavar="A,B",
        help=f"any of {', '.join(METHODS)} (default: %(default)s)",
    )
    run.add_argument("--times", metavar="T1,T2", help="in s (default: 401 times from 0 to t_end)")
    run.set_defaults(command=_run)

    summary = "estimate the concentrations from a measurement log"
    _add_filter_options(_scenario_command(commands.add_parser, "filter", summary))
    return parser


def _add_filter_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", metavar="LOG", help="a CSV, TSV or xlsx file")
    parser.add_argument(
        "--method", default="ekf", help=f"one of {', '.join(FILTERS)} (default: %(default)s)"
    )
    defaults = ", ".join(f"{sensor}={value:g}" for sensor, value in DEFAULT_SD.items())
    for flag, metavar, text in (
        ("--sd", "SENSOR=VALUE", f"a sensor's noise, in mol/L or L/s (default: {defaults})"),
        ("--column", "ROLE=NAME", "the header or number of time, ca, cb or f; empty for none"),
        ("--unit", "ROLE=UNIT", "a column's unit, such as f=L/h"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument("--dates", choices=("day-first", "month-first"), help="for 01/02/2024")
    parser.add_argument("--decimal", choices=("point", "comma"), help="for 1,234")
    parser.set_defaults(command=_filter)


def _scenario_command(
    add_parser: Callable[..., argparse.ArgumentParser], name: str, summary: str
) -> argparse.ArgumentParser:
    keys = [f"  {p.key:8} {p.allowed}" for p in PARAMETERS.values()]
    parser = add_parser(
        name,
        help=summary,
        epilog="\n".join(["keys:", *keys, "  start    mean or random"]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("scenario", metavar="SCENARIO", help=f"a file, or {', '.join(PRESETS)}")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change one key"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    scenario = _scenario(arguments)
    methods = list(dict.fromkeys(name.strip() for name in arguments.methods.split(",")))
    for method in methods:
        check_method(method)
    times = output_times(scenario, _times(arguments.times))
    estimates = []
    for method in methods:
        with progress_bar(method) as progress:
            estimates.append(predict(scenario, method, times, progress=progress))
    _report(estimates, result_columns(estimates), arguments.output)


def _filter(arguments: argparse.Namespace) -> None:
    scenario, method = _scenario(arguments), arguments.method
    check_filter(method)
    given = _by_role(arguments.sd, "--sd takes SENSOR=VALUE, such as cb=0.02")
    numbers: dict[str, Any] = {sensor: read_number(text) for sensor, text in given.items()}
    sd = sensor_sd(numbers)
    if arguments.output is not None and _same_file(arguments.output, arguments.log):
        raise InputError("The output would overwrite the log: give -o another file.")
    log = _log(arguments)
    for sensor, readings in zip(STATES, log.readings.T, strict=True):
        if sensor not in given and not np.isnan(readings).all():
            say(
                f"assumed a sensor noise of {sd[sensor]:g} {SD_UNITS[sensor]} for "
                f"{sensor.upper()}; set it with --sd {sensor}=VALUE"
            )
    with progress_bar(method) as progress:
        filtered = filter_log(scenario, log, method, sd=sd, progress=progress)
    _report([filtered], filtered_columns(filtered), arguments.output)


def _log(arguments: argparse.Namespace) -> Log:
    names = _by_role(arguments.column, "--column takes ROLE=NAME, such as cb=AI204")
    try:
        log = read_log(
            arguments.log,
            columns={role: _column(name) for role, name in names.items()},
            units=_by_role(arguments.unit, "--unit takes ROLE=UNIT, such as f=L/h"),
            dates=arguments.dates,
            decimal=arguments.decimal,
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


def _same_file(one: str, other: str) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return False


def _scenario(arguments: argparse.Namespace) -> Scenario:
    name = arguments.scenario
    if name not in PRESETS and not os.path.lexists(name):
        raise InputError(
            f"{quoted(name, 200)} is neither a file nor a preset. "
            f"The presets are {', '.join(PRESETS)}."
        )
    scenario = PRESETS[name] if name in PRESETS else load_scenario(name)
    changes = _pairs(arguments.set, "--set takes KEY=VALUE, such as k1=0.02")
    return scenario.replace(**{key: read_number(text) for key, text in changes.items()})


def _pairs(items: Iterable[str], usage: str) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{usage}, not {quoted(item)}.")
        pairs[key.strip()] = value.strip()
    return pairs


def _by_role(items: Iterable[str], usage: str) -> dict[str, str]:
    return {role.lower(): value for role, value in _pairs(items, usage).items()}


def _times(text: str | None) -> list[float] | None:
    if text is None:
        return None
    times = set()
    for word in text.split(","):
        time = read_number(word)
        if isinstance(time, str):
            raise InputError(f"--times takes numbers such as 0.5,5,10, not {quoted(word)}.")
        times.add(time)
    return sorted(times)


def _report(
    estimates: Sequence[Estimate], columns: Mapping[str, Array], output: str | None
) -> None:
    for estimate in estimates:
        for notice in estimate.notices:
            say(f"warning: {estimate.method}: {notice}")
    lines = csv_lines(columns)
    if output is None:
        sys.stdout.writelines(lines)
        sys.stdout.flush()
        return
    try:
        with Path(output).open("w", encoding="utf-8") as file:
            file.writelines(lines)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(output, 200)}: {error.strerror}.") from None
