"""What the command line says on standard error: progress, warnings and how a log was read."""

import contextlib
import sys
from collections.abc import Iterator

from tqdm import tqdm

from vdv_core.errors import quoted
from vdv_core.logs.log import Report
from vdv_core.logs.states import INPUTS
from vdv_core.results.estimate import Progress

BAR_DELAY = 1.0  # s, so that short runs show no bar


def say(text: str) -> None:
    tqdm.write(f"vdv: {text}", file=sys.stderr)  # above a progress bar, if there is one


@contextlib.contextmanager
def progress_bar(name: str) -> Iterator[Progress]:
    # Each redraw stays in a file or a pipe, so those get few.
    interval = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(
        desc=name,
        total=1.0,
        file=sys.stderr,
        delay=BAR_DELAY,
        mininterval=0,
        miniters=0,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
    ) as bar:

        def show(share: float) -> None:
            if bar.update(share - bar.n):  # drawn: the first time, as soon as the delay is over
                bar.mininterval = interval

        yield show


def describe(report: Report) -> None:
    skipped = f", {report.rows_skipped:,} skipped" if report.rows_skipped else ""
    origin = f"; t = 0 is {report.origin}" if report.origin else ""
    rows = _count(report.rows_used, "row")
    say(f"read the log as {report.format}: {rows} used{skipped}{origin}")
    for column in report.columns:
        unit = column.unit if column.unit_stated else f"{column.unit}, assumed"
        thing = "value" if column.label in [role.label for role in INPUTS] else "reading"
        count = "" if column.role == "time" else f": {_count(column.readings, thing)}"
        place = column.place or f"column {column.index}"
        name = f", {quoted(column.header)} ({unit})" if column.index else ""
        say(f"  {column.label} is {place}{name}{count}")
    for note in report.notes:
        say(f"warning: {note}")


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
