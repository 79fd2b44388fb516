"""The `vdv` command. Each of its commands has a file here."""

import argparse
import os
import sys
from collections.abc import Sequence

from vdv_core.cli import filter, run, serve
from vdv_core.cli.terminal import describe as describe
from vdv_core.cli.terminal import progress_bar as progress_bar
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError
from vdv_core.errors import quoted as quoted
from vdv_core.filtering import DEFAULT_SD as DEFAULT_SD
from vdv_core.filtering import FILTERS as FILTERS
from vdv_core.filtering import filter_log as filter_log
from vdv_core.filtering import filtered_columns as filtered_columns
from vdv_core.filtering.filters import check_filter as check_filter
from vdv_core.filtering.sensors import SD_UNITS as SD_UNITS
from vdv_core.filtering.sensors import sensor_sd as sensor_sd
from vdv_core.logs import Log as Log
from vdv_core.logs import LogError as LogError
from vdv_core.logs import read_log as read_log
from vdv_core.methods.table import METHODS as METHODS
from vdv_core.methods.table import check_method as check_method
from vdv_core.methods.table import output_times as output_times
from vdv_core.methods.table import predict as predict
from vdv_core.reactor.model import STATES as STATES
from vdv_core.reactor.model import Array as Array
from vdv_core.results.estimate import Estimate as Estimate
from vdv_core.results.export import csv_lines as csv_lines
from vdv_core.results.export import result_columns as result_columns
from vdv_core.scenarios.files import load_scenario as load_scenario
from vdv_core.scenarios.parameters import PARAMETERS as PARAMETERS
from vdv_core.scenarios.parameters import read_number as read_number
from vdv_core.scenarios.presets import PRESETS as PRESETS
from vdv_core.scenarios.scenario import Scenario as Scenario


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
    for command in (serve, run, filter):
        command.add_command(commands.add_parser)
    return parser
