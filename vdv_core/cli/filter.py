"""`vdv filter`: the soft sensor on a log."""

import argparse
from collections.abc import Callable, Container

import numpy as np

from vdv_core.cli.arguments import pairs, read_scenario, read_sd, same_file, scenario_command
from vdv_core.cli.follow import follow
from vdv_core.cli.log_options import add_log_options, load_log
from vdv_core.cli.output import report
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.errors import InputError
from vdv_core.filtering import DEFAULT_SD, FILTERS, Filtered, filter_log
from vdv_core.filtering.columns import FORECAST_ROWS, forecast, log_columns
from vdv_core.filtering.filters import FAILURES, check_filter
from vdv_core.filtering.tracking import tracked_keys
from vdv_core.results.states import label, unit
from vdv_core.scenarios.fitted import choices_of
from vdv_core.scenarios.parameters import Parameter, read_number
from vdv_core.scenarios.scenario import Scenario

MISFIT = 3  # the exit status under --strict
_FORECAST = Parameter("--forecast", "", "", "", "s", 1, (1e-3, 1e12), (0, 0), "")


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    summary = "estimate the concentrations from a measurement log"
    parser = scenario_command(add_parser, "filter", summary)
    parser.add_argument(
        "logs", nargs="+", metavar="LOG", help="a CSV, TSV or xlsx file; several are joined by time"
    )
    parser.add_argument(
        "--track",
        action="append",
        metavar="KEY,KEY",
        help="constants, feeds, v or biases that may move; auto is the rate constants and feeds",
    )
    parser.add_argument(
        "--follow", action="store_true", help="keep reading as the files grow; - is standard input"
    )
    parser.add_argument(
        "--strict", action="store_true", help=f"exit with {MISFIT} if the model does not fit"
    )
    parser.add_argument(
        "--method", default="ekf", help=f"one of {', '.join(FILTERS)} (default: %(default)s)"
    )
    defaults = ", ".join(f"{sensor}={value:g}" for sensor, value in DEFAULT_SD.items())
    parser.add_argument(
        "--sd",
        action="append",
        default=[],
        metavar="SENSOR=VALUE",
        help=f"a sensor's noise, in mol/L or L/s (default: the scenario's; {defaults} in a preset)",
    )
    parser.add_argument(
        "--smooth", action="store_true", help="let each estimate use the later readings too (ekf)"
    )
    parser.add_argument(
        "--forecast",
        metavar="SECONDS",
        help=f"add {FORECAST_ROWS} rows that predict this far past the last one",
    )
    add_log_options(parser)
    parser.set_defaults(command=_filter)


def _filter(arguments: argparse.Namespace) -> int:
    scenario, method = read_scenario(arguments), arguments.method
    check_filter(method, arguments.smooth)
    if arguments.track is not None:
        scenario = scenario.replace(track=",".join(arguments.track))
    tracked_keys(scenario)  # refuses a wrong key before a long log is read
    seconds = arguments.forecast is not None and _FORECAST.check(read_number(arguments.forecast))
    sd = read_sd(arguments, scenario.states)
    if arguments.output and any(same_file(arguments.output, log) for log in arguments.logs):
        raise InputError("The output would overwrite the log: give -o another file.")
    if arguments.follow:
        return 0 if follow(arguments, scenario, sd) else MISFIT
    log = load_log(arguments.logs, arguments, scenario.states, choices_of(scenario))
    with progress_bar(method) as progress:
        filtered = filter_log(
            scenario, log, method, sd=sd, progress=progress, smooth=arguments.smooth
        )
    stated = [*(f"sd.{name}" for name in sd), *pairs(arguments.set, "")]
    _say_whose_noise(scenario, filtered, {scenario.keys.spellings.get(key) for key in stated})
    ahead = forecast(scenario, filtered, seconds) if seconds else None
    estimates = [filtered, ahead] if ahead else [filtered]
    report(estimates, log_columns(log, filtered, ahead), arguments.output)
    return MISFIT * (arguments.strict and any(n.code in FAILURES for n in filtered.notices))


def _say_whose_noise(scenario: Scenario, filtered: Filtered, stated: Container[str | None]) -> None:
    """Of each sensor that has readings, unless the command itself states its key."""
    labs = () if filtered.lab_innovations is None else filtered.lab_innovations.T
    for (sensor, value), z in zip(
        filtered.sd.items(), [*filtered.innovations.T, *labs], strict=True
    ):
        key, name = scenario.keys[f"sd.{sensor}"].key, label(sensor, scenario.states)
        if key in stated or np.isnan(z).all():
            continue
        noise = f"a sensor noise of {value:g} {unit(sensor).format(t='s')} for {name}"
        if value == DEFAULT_SD.get(sensor) or scenario.get(key) is None:
            say(f"assumed {noise}; set it with --sd {sensor}=VALUE, or as the scenario's {key}")
        else:
            say(f"took {noise} from the scenario's {key}")
