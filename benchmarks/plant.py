"""The soft sensor on a simulated plant that ages.

Name any of `study`, `cost` and `endurance` to run only those.
"""

import functools
import itertools
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.timing import race, run_parts
from tests.core.filtering.study import CASES, outcome
from tests.core.filtering.tuesdays import SAVED, day, log_of
from vdv_core import filter_log
from vdv_core.live import Follower

TUESDAYS, MONDAYS = 100, 20
ROWS, PARTS = 1_000_000, 5


def study() -> None:
    """CB's error, and that of holding; the bands' shares; alarms; the cause first, or of two."""
    for name, case in CASES.items():
        found = outcome(name, TUESDAYS, MONDAYS)
        held = " / ".join(f"{share:.1%}" for share in found.held)
        named = f"{found.first} / {found.named}" if case.cause else ""
        cells = (name, f"{found.error:.4f}", f"{found.holding:.3f}", held, found.alarms, named)
        print("", *cells, "", sep=" | ", flush=True)


def cost() -> None:
    """Against the filter with no tracking, and with no doubt of the constants."""
    bare = SAVED.replace(covariance="")
    plain = functools.partial(filter_log, bare, log_of("healthy"))
    for title, s, name in (
        ("a saved fit", SAVED, "healthy"),
        ("four tracked constants", SAVED.replace(track="auto"), "healthy"),
        ("those, and the account of what moved", SAVED.replace(track="auto"), "decay"),
        ("the diagnosis of a decay", SAVED, "decay"),
        ("the diagnosis of a late analyzer", SAVED, "late"),
    ):
        race(f"Plain, against {title}", plain, functools.partial(filter_log, s, log_of(name)), 15)


def endurance() -> None:
    header, *lines = day("healthy").lines()
    rows = enumerate(itertools.cycle(line.partition(",")[2] for line in lines))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        path.write_text("t [s]," + header.partition(",")[2])
        follower = Follower(SAVED.replace(track="auto"), [path], settle=0)
        for part in range(1, PARTS + 1):
            with path.open("a") as file:
                file.writelines(f"{10 * i},{x}" for i, x in itertools.islice(rows, ROWS // PARTS))
            start = time.process_time()
            while follower.poll() is not None or follower.has_more:
                pass
            each = 1e6 * (time.process_time() - start) / (ROWS // PARTS)
            memory = psutil.Process().memory_info().rss / 1e6
            print(f"By row {part * ROWS // PARTS:,}: {each:.1f} µs a row, {memory:.0f} MB")


if __name__ == "__main__":
    run_parts(study, cost, endurance)
