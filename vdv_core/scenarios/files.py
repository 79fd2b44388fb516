"""Scenario files: TOML, with an optional `format` and an optional `preset`."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.keys import TEXTS, flattened
from vdv_core.scenarios.parameters import read_number
from vdv_core.scenarios.presets import DEFAULT_PRESET, EMPTY_VESSEL, preset
from vdv_core.scenarios.scenario import KEYS, REQUIRED_KEYS, Scenario
from vdv_core.writing import write_whole

FORMAT = 2  # the latest; a file that has none of its new keys is written as format 1
MAX_FILE_BYTES = 64 * 1024
# tomllib's time and memory grow as the square of the number of parts in a dotted key.
_MOST_PARTS = 32
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_PARTS}}}"""
)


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
    return entries_text(scenario.to_dict())


def entries_text(values: Mapping[str, Any]) -> str:
    version = 1 if values.keys() <= set(KEYS) else FORMAT
    tables = {"": ["# A vdv scenario, in s, L and mol/L.", f"format = {version}"]}
    for key, value in values.items():
        table, _, name = key.partition(".") if "." in key else ("", "", key)
        word = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml_text(name)
        text = _toml_text(value) if isinstance(value, str) else repr(value)
        tables.setdefault(table, ["", f"[{table}]"]).append(f"{word} = {text}")
    return "".join(f"{line}\n" for lines in tables.values() for line in lines)


def _toml_text(text: str) -> str:
    escaped = re.sub(r'["\\\x00-\x09\x0b-\x1f\x7f\xa0]', lambda c: f"\\u{ord(c[0]):04x}", text)
    return f'"""\n{escaped}"""' if "\n" in text else f'"{escaped}"'


def parse_file(content: bytes) -> dict[str, Any]:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"A scenario file may hold {MAX_FILE_BYTES // 1024} kB at most.")
    lines = re.split(r"\r\n|\r|\n", _decoded(content).replace("\N{NO-BREAK SPACE}", " "))
    for number, line in enumerate(lines, 1):
        if _LONG_KEY.search(line):
            raise InputError(
                f"Line {number} of the scenario file has a key of over {_MOST_PARTS} dotted parts. "
                "A key looks like k1 or constants.k1."
            )
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else lines[-1]
        raise InputError(
            f"The scenario file is not valid TOML at {quoted(line)}: {error}. "
            'Write one key to a line, with a decimal point: k1 = 0.02, preset = "doyle".'
        ) from None


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def typed_values(entries: Mapping[str, Any]) -> dict[str, Any]:
    """With each number that came as text read as one."""
    return {
        key: read_number(value) if isinstance(value, str) and key not in TEXTS else value
        for key, value in entries.items()
    }


def scenario_from(entries: Mapping[str, Any]) -> Scenario:
    """The scenario that the keys of a file or a request describe."""
    values = flattened(entries)
    version = values.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (1, "1", FORMAT, str(FORMAT)):
        raise InputError(
            f"format must be 1 or {FORMAT}, not {quoted(version)}. A later format needs a later "
            "vdv.",
            "format",
        )
    if "preset" in values:
        return preset(values.pop("preset"), **typed_values(values))
    if values.get("reactions"):
        return EMPTY_VESSEL.replace(**typed_values(values))
    scenario = preset(DEFAULT_PRESET, **typed_values(values))
    given = {scenario.keys.spellings.get(key) for key in values}
    if missing := [key for key in REQUIRED_KEYS if key not in given]:
        raise InputError(
            f"The scenario lacks {', '.join(missing)}. Give each a value, or add a line such as "
            f'preset = "{DEFAULT_PRESET}" for the keys that are left out.',
            missing[0],
        )
    return scenario
