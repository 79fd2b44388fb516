"""The command line that reads a file as the page has."""

import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from vdv_core.logs.preview import Excerpt


def command_line(
    name: str, choices: Mapping[str, Any], excerpts: Iterable[Excerpt], runs: bool = False
) -> str:
    command = "fit" if runs or choices["batch"] or choices["time_zero"] else "filter"
    words = [file_word(name), *["--batch"] * choices["batch"], *option_words(choices, excerpts)]
    return " ".join([f"vdv {command} SCENARIO", *words])


def file_word(name: str) -> str:
    return word("./" * name.startswith("-") + name)


def option_words(choices: Mapping[str, Any], excerpts: Iterable[Excerpt]) -> list[str]:
    """Each is an option with its value."""
    names = {one.number: one.choice for excerpt in excerpts for one in excerpt.headings}
    pairs = [("sheet", choices["sheet"])]
    for role, number in choices["columns"].items():
        pairs.append(("column", f"{role}={'' if number is None else names.get(number, number)}"))
    pairs += [("unit", f"{role}={unit}") for role, unit in choices["units"].items()]
    pairs += [(flag, value) for flag in ("missing", "held") for value in choices[flag]]
    pairs += [(flag, choices[flag]) for flag in ("zone", "dates", "decimal")]
    pairs.append(("every", choices["every"] and f"{choices['every']:.15g}"))
    pairs.append(("time-zero", choices["time_zero"]))
    # After a space, a value such as -1e30 would be taken for another option.
    return [f"--{flag}{'=' if x[0] == '-' else ' '}{word(x)}" for flag, x in pairs if x]


def word(text: str) -> str:
    """In double quotes where they do, since Windows knows no others."""
    if re.fullmatch(r"[\w=.,/:+°-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
