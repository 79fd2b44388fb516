"""Times rivals in turn, so that whatever else the machine does hits them alike."""

import statistics
import time
from collections.abc import Callable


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
