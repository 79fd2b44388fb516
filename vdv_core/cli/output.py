"""Writes a command's result, and its warnings."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from vdv_core.arrays import Array
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError, quoted
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import csv_lines


def report(estimates: Sequence[Estimate], columns: Mapping[str, Array], output: str | None) -> None:
    for estimate in estimates:
        for notice in estimate.notices:
            say(f"warning: {estimate.method}: {notice}")
    lines = csv_lines(columns)
    if output is None:
        sys.stdout.writelines(lines)
        sys.stdout.flush()
        return
    try:
        with Path(output).open("w", encoding="utf-8") as file:
            file.writelines(lines)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(output, 200)}: {error.strerror}.") from None
