"""Writes a command's result, and its warnings."""

import sys
from collections.abc import Iterable, Mapping, Sequence

from vdv_core.arrays import Array
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError, quoted
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import csv_lines
from vdv_core.writing import write_whole


def report(estimates: Sequence[Estimate], columns: Mapping[str, Array], output: str | None) -> None:
    for estimate in estimates:
        for notice in estimate.notices:
            say(f"warning: {estimate.method}: {notice}")
    write(csv_lines(columns), output)


def write(lines: Iterable[str], output: str | None) -> None:
    """To a file, whole or not at all, or else to standard output."""
    if output is None:
        sys.stdout.writelines(lines)
        sys.stdout.flush()
        return
    try:
        write_whole(output, lines)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {quoted(output, 200)}: {error.strerror}.") from None
