"""`vdv control`: closed loops on the simulated reactor, as CSV."""

import argparse
from collections.abc import Callable

from vdv_core.cli.arguments import check_outputs, read_scenario, read_times, scenario_command
from vdv_core.cli.output import write
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.control.defaults import loop_of
from vdv_core.control.findings import forewarnings, instability, summary_lines, verdict
from vdv_core.control.loop import Loop
from vdv_core.control.runs import CONTROLLERS, check_controllers, columns_of, many_paths, one_path
from vdv_core.control.tuning import PEAK_SENSITIVITY, tuned
from vdv_core.errors import quoted
from vdv_core.methods.table import output_times
from vdv_core.results.export import csv_lines
from vdv_core.scenarios.files import file_text
from vdv_core.scenarios.parameters import CONTROL_ROWS
from vdv_core.scenarios.slips import slips


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = scenario_command(add_parser, "control", "simulate an open loop, a PI and an MPC")
    keys = {"control.state": "What is controlled: a species or a temperature."}
    keys |= {row.key: row.help for row in CONTROL_ROWS}
    lines = "\n".join(f"  {key:18} {text}" for key, text in keys.items())
    parser.epilog = (
        f"the loop's keys, each with a default that suits the reactor:\n{lines}\n\n{parser.epilog}"
    )
    parser.add_argument(
        "--methods", metavar="A,B", default=",".join(CONTROLLERS), help="default: %(default)s"
    )
    parser.add_argument(
        "--times", metavar="T1,T2", help="in s (default: each move, and 100 times or more)"
    )
    parser.add_argument(
        "--tune",
        action="store_true",
        help="use the PI with the least integral error whose peak sensitivity is at most "
        f"{PEAK_SENSITIVITY}",
    )
    parser.add_argument("--summary", action="store_true", help="print scores and margins instead")
    parser.add_argument("--save", metavar="FILE", help="write the scenario, with the loop as run")
    parser.set_defaults(command=_control)


def _control(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(arguments)
    methods = list(dict.fromkeys(name.strip() for name in arguments.methods.split(",")))
    check_controllers(methods)
    check_outputs(arguments)
    loop = loop_of(scenario)
    times = None if arguments.times is None else output_times(scenario, read_times(arguments.times))
    for sentence in (*slips(scenario), *forewarnings(scenario, loop)):
        say(f"warning: {sentence}")
    if arguments.tune:
        with progress_bar("tuning") as progress:
            loop = tuned(loop, progress)
    _describe(loop, methods, is_tuned=arguments.tune)

    with progress_bar("paths") as progress:
        bands = many_paths(loop, methods, times, progress)
    for method, band in bands.items():
        for notice in band.notices:
            say(f"warning: {method}: {notice}")
    if outcome := verdict(bands):
        say(outcome)
    if arguments.save is not None:
        saved = scenario.replace(**loop.settings, **{"control.state": loop.state})
        write([file_text(saved)], arguments.save)
        say(f"saved the scenario as {quoted(arguments.save, 200)}")
    if arguments.summary:
        write(summary_lines(loop, bands), arguments.output)
    else:
        paths = {method: one_path(loop, method, times) for method in methods}
        write(csv_lines(columns_of(loop, paths, bands)), arguments.output)


def _describe(loop: Loop, methods: list[str], *, is_tuned: bool) -> None:
    late = f", {loop.delay:g} s late" if loop.delay else ""
    say(
        f"the target is {loop.name} = {loop.target:g} ± {loop.tolerance:g} {loop.unit}, read every "
        f"{loop.period:g} s{late}, with flows from {loop.f_min:.4g} to {loop.f_max:.4g} L/s"
    )
    if "pi" in methods or is_tuned:
        text = f"the {'tuned ' * is_tuned}PI has control.kc={loop.kc:g} and control.ti={loop.ti:g}"
        if (margins := loop.margins) and margins.stable:
            text += (
                f": gain margin {margins.gain:.3g}, phase margin {margins.phase:.3g}°, "
                f"peak sensitivity {margins.peak_sensitivity:.3g}"
            )
        say(text)
    if "mpc" in methods:
        say(f"the MPC has control.horizon={loop.horizon} and control.move_cost={loop.move_cost:g}")
    for method in methods:
        if sentence := instability(loop, method):
            say(f"warning: {sentence}")
