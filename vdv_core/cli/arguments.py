"""The arguments that several commands share."""

import argparse
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sensors import by_sensor
from vdv_core.logs import state_name
from vdv_core.scenarios.files import load_scenario, typed_values
from vdv_core.scenarios.parameters import CHOICES, HEAT_PARAMETERS, LARGEST, PARAMETERS, read_number
from vdv_core.scenarios.presets import PRESETS
from vdv_core.scenarios.scenario import Scenario

_LOG_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def scenario_command(
    add_parser: Callable[..., argparse.ArgumentParser], name: str, summary: str
) -> argparse.ArgumentParser:
    keys = [f"  {p.key:16} {p.allowed}" for p in (PARAMETERS | HEAT_PARAMETERS).values()]
    keys += [f"  {key:16} {' or '.join(choices)}" for key, choices in CHOICES.items()]
    keys += [
        f"  {'reactions':16} your own, such as 'A + B -> C ; k1\\nC <-> D ; kf, kr', with the keys",
        f"  {'':16} constants.NAME, energy.NAME, initial.X, variance.X, feed.X and sd.X",
    ]
    parser = add_parser(
        name,
        help=summary,
        epilog="\n".join(["keys:", *keys]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("scenario", metavar="SCENARIO", help=f"a file, or {', '.join(PRESETS)}")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change one key"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    return parser


def named_scenario(name: str) -> Scenario:
    """A preset's, or a file's."""
    if name not in PRESETS and not os.path.lexists(name):
        raise InputError(
            f"{quoted(name, 200)} is neither a file nor a preset. "
            f"The presets are {', '.join(PRESETS)}."
        )
    try:
        return PRESETS[name] if name in PRESETS else load_scenario(name)
    except InputError:
        if Path(name).suffix.lower() not in _LOG_SUFFIXES:
            raise
        raise InputError(
            f"{quoted(name, 200)} looks like a log, and the scenario comes first: put a preset "
            "such as doyle before it, or a saved scenario."
        ) from None


def read_scenario(arguments: argparse.Namespace, base: Mapping[str, float] = {}) -> Scenario:
    """With the changes of `base`, and then those of --set."""
    scenario = named_scenario(arguments.scenario)
    changes = pairs(arguments.set, "--set takes KEY=VALUE, such as k1=0.02")
    if "reactions" in changes:  # a line break is hard to type in a shell
        changes["reactions"] = changes["reactions"].replace("\\n", "\n")
    return scenario.replace(**{**base, **typed_values(changes)})


def read_sd(arguments: argparse.Namespace, states: Sequence[str]) -> dict[str, float]:
    """The sensors' noises that --sd gives, and no others."""
    given = pairs(arguments.sd, "--sd takes SENSOR=VALUE, such as cb=0.02")
    numbers: dict[str, Any] = {
        state_name(sensor, states) or sensor: read_number(text) for sensor, text in given.items()
    }
    return by_sensor(numbers, "sd", states, LARGEST)


def read_times(text: str | None) -> list[float] | None:
    if text is None:
        return None
    times = set()
    for word in text.split(","):
        time = read_number(word)
        if isinstance(time, str):
            raise InputError(f"--times takes numbers such as 0.5,5,10, not {quoted(word)}.")
        times.add(time)
    return sorted(times)


def check_outputs(arguments: argparse.Namespace, logs: Sequence[str] = ()) -> None:
    """Those of -o and --save: before the work, so that none of it is lost to a slip in a name."""
    outputs = {"-o": arguments.output, "--save": arguments.save}
    for option, path in outputs.items():
        if path is None:
            continue
        if any(same_file(path, log) for log in logs):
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


def pairs(items: Iterable[str], usage: str) -> dict[str, str]:
    pairs = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{usage}, not {quoted(item)}.")
        pairs[key.strip()] = value.strip()
    return pairs


def by_role(items: Iterable[str], usage: str) -> dict[str, str]:
    return {role.lower(): value for role, value in pairs(items, usage).items()}


def same_file(one: str, other: str) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return False
