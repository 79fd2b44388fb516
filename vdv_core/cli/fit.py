"""`vdv fit`: the constants from logs, with their intervals."""

import argparse
import math
import os
import time
from collections.abc import Callable
from pathlib import Path

from vdv_core.cli.arguments import read_scenario, read_sd, same_file, scenario_command
from vdv_core.cli.log_options import add_log_options, load_log
from vdv_core.cli.output import write
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.errors import InputError, quoted
from vdv_core.fitting import BATCH, DEFAULT_KEYS, FITTABLE, Fit, fit_lines, fit_stages
from vdv_core.fitting.plant_settings import adoption_note
from vdv_core.fitting.problem.unknowns import AUTO, RATES, checked_keys
from vdv_core.scenarios.files import file_text

NEWS_AFTER = 3.0  # s; a quicker fit gives its table alone


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = scenario_command(add_parser, "fit", "fit the constants to logs, with 95%% intervals")
    parser.add_argument("logs", nargs="+", metavar="LOG", help="they share all but a fitted start")
    parser.add_argument(
        "--fit",
        action="append",
        metavar="KEY,KEY",
        help=f"any of {', '.join(FITTABLE)}; or auto, for all that the logs can show "
        f"(default: {','.join(DEFAULT_KEYS)})",
    )
    parser.add_argument(
        "--sd",
        action="append",
        default=[],
        metavar="SENSOR=VALUE",
        help="a sensor's noise, in mol/L or L/s (default: it is fitted)",
    )
    parser.add_argument(
        "--batch", action="store_true", help="a closed vessel: no flow, and an exact start"
    )
    parser.add_argument("--save", metavar="FILE", help="write the fitted scenario")
    add_log_options(parser)
    parser.set_defaults(command=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(arguments, BATCH if arguments.batch else {})
    keys, sd = (
        checked_keys(",".join(arguments.fit or DEFAULT_KEYS)),
        read_sd(arguments, scenario.states),
    )
    _check_outputs(arguments)
    logs = []
    for number, path in enumerate(arguments.logs, 1):
        if len(arguments.logs) > 1:
            say(f"log {number} is {quoted(path, 200)}")
        logs.append(load_log(path, arguments))

    known = [item.partition("=")[0].strip() for item in arguments.set]
    started, told = time.monotonic(), set[str]()
    with progress_bar("fit") as progress:
        for fit in fit_stages(scenario, logs, keys, sd, progress, known):
            if told or (time.monotonic() - started > NEWS_AFTER and not fit.finished):
                _tell_news(fit, told)
    say(
        f"fitted {fit.readings:,} readings, with a log-likelihood of {fit.log_likelihood:.4f}; "
        f"{fit.agreed} of {fit.starts} starts agreed"
    )
    used = (*RATES, "ca0", "cb0", *["v"] * bool(fit.scenario.f_mean or fit.scenario.beta))
    if held := [key for key in used if key not in (*fit.parameters, *known)]:
        values = ", ".join(f"{key} = {getattr(scenario, key):.4g}" for key in held)
        say(f"not fitted, and so as the scenario has them: {values}")
    if note := adoption_note(fit.adopted):
        say(str(note))
    for notice in fit.notices:
        say(str(notice) if notice.code == "near-zero" else f"warning: {notice}")
    if AUTO not in keys and any(notice.code in ("doubtful", "no-flow") for notice in fit.notices):
        say("--fit auto fits all that a log can show, and --batch fits a closed vessel")
    if arguments.save is not None:
        write([file_text(fit.scenario)], arguments.save)
        say(f"saved the fitted scenario as {quoted(arguments.save, 200)}")
    write(fit_lines(fit), arguments.output)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Before the work, so that none of it is lost to a slip in a name."""
    outputs = {"-o": arguments.output, "--save": arguments.save}
    for option, path in outputs.items():
        if path is None:
            continue
        if any(same_file(path, log) for log in arguments.logs):
            raise InputError(f"That would overwrite a log: give {option} another file.")
        if Path(path).is_dir() or not Path(path).resolve().parent.is_dir():
            raise InputError(
                f"Cannot write {quoted(path, 200)}: {option} needs a file in a folder that exists."
            )
    if arguments.output is not None:
        if same_file(arguments.output, arguments.scenario):
            raise InputError("The table would overwrite the scenario: give -o another file.")
        if os.path.realpath(arguments.output) == os.path.realpath(arguments.save or ""):
            raise InputError("-o and --save name the same file: give each its own.")


def _tell_news(fit: Fit, told: set[str]) -> None:
    """On a long fit: the estimates, and then each interval as it comes."""
    lines = [
        "estimates: "
        + ", ".join(f"{name} = {p.estimate:.5g}" for name, p in fit.parameters.items())
    ]
    for name, p in fit.parameters.items():
        if p.status != "pending":
            low, high = ("no bound" if math.isnan(end) else f"{end:.5g}" for end in (p.low, p.high))
            lines.append(f"  {name}: from {low} to {high}")
    for line in lines:
        if line not in told:
            told.add(line)
            say(line)
