"""The `vdv` command."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from vdv_core.errors import InputError, quoted
from vdv_core.estimate import Estimate
from vdv_core.export import csv_lines, result_columns
from vdv_core.parameters import PARAMETERS, read_number
from vdv_core.prediction import METHODS, check_method, output_times, predict
from vdv_core.presets import PRESETS
from vdv_core.scenario import Scenario
from vdv_core.scenario_file import load_scenario
from vdv_core.serve import serve


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "serve")
    arguments = _parser().parse_args(words)
    try:
        arguments.command(arguments)
    except InputError as error:
        print(f"vdv: error: {error}", file=sys.stderr)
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
    return parser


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
    _report([predict(scenario, method, times) for method in methods], arguments.output)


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


def _report(estimates: Sequence[Estimate], output: str | None) -> None:
    for estimate in estimates:
        for notice in estimate.notices:
            print(f"vdv: warning: {estimate.method}: {notice}", file=sys.stderr)
    lines = csv_lines(result_columns(estimates))
    if output is None:
        sys.stdout.writelines(lines)
        sys.stdout.flush()
        return
    try:
        with Path(output).open("w", encoding="utf-8") as file:
            file.writelines(lines)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(output, 200)}: {error.strerror}.") from None
