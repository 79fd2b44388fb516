"""`vdv filter`: the soft sensor on a log."""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np

from vdv_core.cli.arguments import by_role, read_scenario, same_file, scenario_command
from vdv_core.cli.log_options import add_log_options, load_log
from vdv_core.cli.output import report
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.errors import InputError
from vdv_core.filtering import DEFAULT_SD, FILTERS, filter_log, filtered_columns
from vdv_core.filtering.filters import check_filter
from vdv_core.filtering.sensors import SD_UNITS, sensor_sd
from vdv_core.reactor.model import STATES
from vdv_core.scenarios.parameters import read_number


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    summary = "estimate the concentrations from a measurement log"
    parser = scenario_command(add_parser, "filter", summary)
    parser.add_argument("log", metavar="LOG", help="a CSV, TSV or xlsx file")
    parser.add_argument(
        "--method", default="ekf", help=f"one of {', '.join(FILTERS)} (default: %(default)s)"
    )
    defaults = ", ".join(f"{sensor}={value:g}" for sensor, value in DEFAULT_SD.items())
    parser.add_argument(
        "--sd",
        action="append",
        default=[],
        metavar="SENSOR=VALUE",
        help=f"a sensor's noise, in mol/L or L/s (default: {defaults})",
    )
    add_log_options(parser)
    parser.set_defaults(command=_filter)


def _filter(arguments: argparse.Namespace) -> None:
    scenario, method = read_scenario(arguments), arguments.method
    check_filter(method)
    given = by_role(arguments.sd, "--sd takes SENSOR=VALUE, such as cb=0.02")
    numbers: dict[str, Any] = {sensor: read_number(text) for sensor, text in given.items()}
    sd = sensor_sd(scenario, numbers)
    if arguments.output is not None and same_file(arguments.output, arguments.log):
        raise InputError("The output would overwrite the log: give -o another file.")
    log = load_log(arguments.log, arguments)
    for sensor, readings in zip(STATES, log.readings.T, strict=True):
        if sensor not in given and not np.isnan(readings).all():
            say(
                f"assumed a sensor noise of {sd[sensor]:g} {SD_UNITS[sensor]} for "
                f"{sensor.upper()}; set it with --sd {sensor}=VALUE"
            )
    with progress_bar(method) as progress:
        filtered = filter_log(scenario, log, method, sd=sd, progress=progress)
    report([filtered], filtered_columns(filtered), arguments.output)
