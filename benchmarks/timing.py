"""Times rivals in turn, so that whatever else the machine does hits them alike."""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def race(title: str, ours: Callable[[], object], peer: Callable[[], object], rounds: int) -> None:
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(rounds):
        for function, record in zip((ours, peer), times, strict=True):
            function()  # the other one has just emptied the processor's caches
            start = time.perf_counter()
            function()
            record.append(time.perf_counter() - start)
    mine, theirs = (1000 * statistics.median(record) for record in times)
    print(f"{title}: {mine:.2f} ms against {theirs:.2f} ms, {theirs / mine:.1f} times as fast")


def seconds(function: Callable[[], object]) -> float:
    """Of processor time, which other programs disturb least."""
    start = time.process_time()
    function()
    return time.process_time() - start


def cost(function: Callable[[], object]) -> str:
    tracemalloc.start()  # slows the run, so it is timed apart
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds(function):.3g} s, peak memory {peak / 1e6:.1f} MB"
