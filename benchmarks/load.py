"""A class on the sliders, against gunicorn on loopback. It prints the tables in the docs."""

import argparse
import asyncio
import contextlib
import itertools
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.crowd import DRAG_PACE, PATIENCE, Company, Crowd, Laggards, Request, every, rng
from callbacks.server.jobs import MAX_SECONDS
from tests.servers import Server, fetch, gunicorn
from vdv_core.scenarios.parameters import PARAMETERS

CLASS = 30
SLIDERS = ("k1", "k2", "k3", "f_mean", "alpha", "beta", "caf", "v", "t_end")
NONSTOP, NO_PAUSE = every(0.2), every(0)


def positions(low: float, high: float) -> Iterator[float]:
    """A drag to and fro along a log slider. No value comes twice, so the cache never helps."""
    place = rng.uniform(0, 2)
    while True:
        place = (place + rng.uniform(0.01, 0.05)) % 2
        yield low * (high / low) ** abs(place - 1)


def drag(user: int) -> Iterator[Request]:
    key = SLIDERS[user % len(SLIDERS)]
    for value in positions(*PARAMETERS[key].slider):
        yield "api/view/compare", {"scenario": {"preset": "paper-1", key: value}}


def drag_each_in_turn(_user: int) -> Iterator[Request]:
    """So that a lone user asks for the same mix as the class."""
    return map(next, itertools.cycle([drag(user) for user in range(len(SLIDERS))]))


def drag_baseline(_user: int) -> Iterator[Request]:
    outputs = [{"id": f"graph-{i}", "property": "figure"} for i in range(6)]
    names = "...".join(f"{output['id']}.figure" for output in outputs)
    call = {"output": f"..{names}..", "outputs": outputs, "changedPropIds": ["k1.value"]}
    for value in positions(0.001, 0.1):
        inputs = [{"id": "k1", "property": "value", "value": value}]
        yield "_dash-update-component", call | {"inputs": inputs}


def ask_accuracy(_user: int) -> Iterator[Request]:
    while True:
        scenario = {"preset": "paper-1", "seed": rng.randrange(2**32)}
        yield "api/view/accuracy", {"scenario": scenario}


def memory(server: Server) -> float:
    """Megabytes in all of the server's processes, with shared pages counted once (PSS)."""
    total = 0
    for process in server.family():
        with contextlib.suppress(psutil.NoSuchProcess):  # a job that has just ended
            usage = process.memory_full_info()
            total += getattr(usage, "pss", usage.rss)  # only Linux tells what is shared
    return total / 1e6


def measure(server: Server, seconds: float, crowd: Crowd, *others: Company) -> Crowd:
    async def run() -> None:
        await asyncio.gather(*(each.run(server.port, seconds) for each in (crowd, *others)))

    asyncio.run(run())
    if len(crowd.times) < 2:
        raise SystemExit(f"{crowd.errors} errors, and too few answers.")
    return crowd


class PeakMemory:
    def __init__(self, server: Server) -> None:
        self.server, self.most = server, 0.0

    async def run(self, _port: int, seconds: float) -> None:
        for _ in range(max(1, int(seconds / 2))):
            await asyncio.sleep(2)
            self.most = max(self.most, await asyncio.to_thread(memory, self.server))


def show(title: str, crowd: Crowd, lone: Crowd | None) -> None:
    median, p95 = crowd.milliseconds(50), crowd.milliseconds(95)
    ratio = f"{p95 / lone.milliseconds(95):.1f}" if lone else ""
    cells = title, f"{crowd.rate:.0f}", f"{median:.0f}", f"{p95:.0f}", ratio
    print("|", " | ".join(cells), f"| {crowd.errors + crowd.busy} |", flush=True)


def show_growth(server: Server, cache: str, scenarios: int) -> None:
    print("| Distinct scenarios | Whole server (PSS), MB | Cache, MB |\n|--:|--:|--:|")
    done = 0
    for count in (scenarios, 10 * scenarios):
        done += len(measure(server, 600, Crowd(drag, CLASS, NO_PAUSE, most=count - done)).times)
        stored = sum(file.stat().st_size for file in Path(cache).iterdir())
        print(f"| {count:,} | {memory(server):.0f} | {stored / 1e6:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for a class; others get 1/3")
    parser.add_argument("--users", type=int, nargs="+", default=[CLASS, 60, 100], metavar="N")
    parser.add_argument("--heavy", type=int, default=0, metavar="N", help="users on Accuracy")
    parser.add_argument("--scenarios", type=int, default=1000, help="for memory; then ten times")
    arguments = parser.parse_args()
    seconds, short = arguments.seconds, arguments.seconds / 3
    heavy = Crowd(ask_accuracy, arguments.heavy, every(1), patience=MAX_SECONDS + PATIENCE)
    for setting in ("VDV_CACHE_URL", "VDV_URL_PREFIX"):
        os.environ.pop(setting, None)

    with (
        tempfile.TemporaryDirectory() as cache,
        gunicorn("--log-level=error", fresh=True, VDV_CACHE_DIR=cache) as server,
    ):
        show_growth(server, cache, arguments.scenarios)
        print("\n| Load | Answers/s | Median, ms | p95, ms | p95 over a lone user's | Errors |")
        print("|---|--:|--:|--:|--:|--:|")
        lone = measure(server, short, Crowd(drag_each_in_turn, 1, every(DRAG_PACE)))
        show("One user, dragging", lone, lone)
        for users in arguments.users:
            show(f"{users} users", measure(server, seconds, Crowd(drag, users)), lone)
        page = fetch(server.url)[1].decode()
        laggards = Laggards(re.findall(r'src="/?([^"]*plotly[^"]*)"', page)[0])
        title = f"{CLASS} users, beside {3 * laggards.each} slow and {laggards.idle} idle clients"
        show(title, measure(server, seconds, Crowd(drag, CLASS), laggards), lone)
        peak = PeakMemory(server)
        if heavy.users:
            title = f"{CLASS} users, beside {heavy.users} on Accuracy"
            show(title, measure(server, seconds, Crowd(drag, CLASS), heavy, peak), lone)
        nonstop = measure(server, short, Crowd(drag, CLASS, NONSTOP))
        show(f"{CLASS} users who never rest, 5 changes a second", nonstop, lone)
        top = measure(server, short, Crowd(drag, CLASS, NO_PAUSE))
        show(f"{CLASS} users, no pause", top, lone)
    with gunicorn("--log-level=error", fresh=True, app="benchmarks.baseline:server") as server:
        measure(server, 2, Crowd(drag_baseline, 8, NO_PAUSE))
        peer = measure(server, short, Crowd(drag_baseline, CLASS, NONSTOP))
        show(f"The baseline app, {CLASS} users who never rest", peer, None)

    print(
        f"\n- With no pause, throughput is {top.rate / peer.rate:.1f} times the baseline's.\n"
        f"- An answer has {top.size / len(top.times) / 1000:.0f} kB."
    )
    if heavy.users:
        print(
            f"- Accuracy gave {len(heavy.times)} answers and {heavy.errors} errors, and said "
            f"{heavy.busy} times that it was busy. The server then held up to {peak.most:.0f} MB."
        )


if __name__ == "__main__":
    main()
