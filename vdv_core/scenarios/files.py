"""Scenario files: flat TOML, with an optional `format` and an optional `preset`."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.parameters import PARAMETERS, read_number
from vdv_core.scenarios.presets import DEFAULT_PRESET, preset
from vdv_core.scenarios.scenario import REQUIRED_KEYS, Scenario
from vdv_core.writing import write_whole

FORMAT = 1
MAX_FILE_BYTES = 64 * 1024


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {quoted(str(path), 200)}: {error.strerror}.") from None
    return scenario_from(parse_file(content))


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario file that holds every key. If that fails, an existing one stays whole."""
    write_whole(path, [file_text(scenario)])


def file_text(scenario: Scenario) -> str:
    lines = ["# A vdv scenario, in s, L and mol/L.", f"format = {FORMAT}"]
    for key, value in scenario.to_dict().items():
        lines.append(f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value!r}")
    return "\n".join(lines) + "\n"


def parse_file(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"A scenario file may hold {MAX_FILE_BYTES // 1024} kB at most.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Keys and values are ASCII, so bytes of a Windows code page can only matter in comments.
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    lines = re.split(r"\r\n|\r|\n", text.replace("\N{NO-BREAK SPACE}", " "))
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else lines[-1]
        raise InputError(
            f"The scenario file is not valid TOML at {quoted(line)}: {error}. "
            'Write one key to a line, with a decimal point: k1 = 0.02, preset = "doyle".'
        ) from None


def scenario_from(entries: Mapping[str, Any]) -> Scenario:
    """The scenario that the keys of a file or a request describe."""
    values = dict(entries)
    version = values.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"format must be {FORMAT}, not {quoted(version)}. A later format needs a later vdv.",
            "format",
        )
    for key, value in values.items():
        if key in PARAMETERS and isinstance(value, str):
            values[key] = read_number(value)
    scenario = preset(values.pop("preset", DEFAULT_PRESET), **values)
    missing = [key for key in REQUIRED_KEYS if key not in values]
    if missing and "preset" not in entries:
        raise InputError(
            f"The scenario lacks {', '.join(missing)}. Give each a value, or add a line such as "
            f'preset = "{DEFAULT_PRESET}" for the keys that are left out.',
            missing[0],
        )
    return scenario
