"""`vdv run`: predictions as CSV."""

import argparse
from collections.abc import Callable, Mapping

from vdv_core.accuracy.doubts import (
    distance_sentence,
    distances,
    judge_of,
    split_notice,
    unchecked_notice,
)
from vdv_core.accuracy.verdict import NAMES
from vdv_core.cli.arguments import read_scenario, read_times, scenario_command
from vdv_core.cli.output import report
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.errors import InputError
from vdv_core.methods.table import METHODS, check_method, left_out, output_times, predict
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns
from vdv_core.scenarios.scenario import Scenario
from vdv_core.scenarios.slips import slips

_USUAL = "true,carleman,ekf"


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = scenario_command(add_parser, "run", "print predictions as CSV")
    parser.add_argument(
        "--methods",
        metavar="A,B",
        help=f"any of {', '.join(METHODS)} (default: {_USUAL}, as far as they apply)",
    )
    parser.add_argument(
        "--times", metavar="T1,T2", help="in s (default: 401 times from 0 to t_end)"
    )
    parser.set_defaults(command=_run)


def _run(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(arguments)
    asked = _USUAL if arguments.methods is None else arguments.methods
    methods = list(dict.fromkeys(name.strip() for name in asked.split(",")))
    for method in methods:
        check_method(method)
    reasons = {method: reason for method in methods if (reason := left_out(scenario, method))}
    if len(reasons) == len(methods):
        raise InputError(f"{reasons[methods[0]]} Use centered, ekf, true or mc.", "methods")
    for sentence in (*reasons.values(), *slips(scenario)):
        say(f"warning: {sentence}")
    methods = [method for method in methods if method not in reasons]
    times = output_times(scenario, read_times(arguments.times))
    estimates = {}
    for method in methods:
        with progress_bar(method) as progress:
            estimates[method] = predict(scenario, method, times, progress=progress)
    if "centered" in estimates and scenario.order_rule == "auto":
        say(f"centered chose order {estimates['centered'].order}")
    if NAMES.keys() & estimates.keys():
        _warn_of_doubts(scenario, estimates)
    results = list(estimates.values())
    report(results, result_columns(results), arguments.output)


def _warn_of_doubts(scenario: Scenario, estimates: Mapping[str, Estimate]) -> None:
    judge = judge_of(scenario, estimates)
    found = distances(estimates, judge)
    for method, distance in found.items():
        if distance.far and (sentence := distance_sentence({method: distance}, judge)):
            say(f"warning: {method}: {sentence}")
    if notice := unchecked_notice(found, judge):
        say(f"warning: {notice}")
    if "mc" not in estimates and (notice := split_notice(scenario, judge)):
        say(f"warning: {notice}")
