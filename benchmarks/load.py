"""A class on the sliders, against gunicorn on loopback. It prints the table in the docs."""

import argparse
import asyncio
import itertools
import json
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from callbacks.server.jobs import MAX_SECONDS
from tests.servers import Server, gunicorn
from vdv_core.scenarios.parameters import PARAMETERS

USERS, FEW = 30, 20
PACE = 0.2  # seconds from one of a user's changes to the next, at least
PATIENCE = 10  # seconds, as on the page
SLIDERS = ("k1", "k2", "k3", "f_mean", "alpha", "beta", "caf", "v", "t_end")

Request = tuple[str, object]
Drag = Callable[[int], Iterator[Request]]
rng = random.Random(0)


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


class Browser:
    """One kept-alive connection. A full HTTP client would take much of the server's processors."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.writer: asyncio.StreamWriter | None = None

    async def post(self, path: str, content: object) -> tuple[int, bytes]:
        if self.writer is None:
            self.reader, self.writer = await asyncio.open_connection(
                "127.0.0.1", self.port, limit=2**20
            )
        body = json.dumps(content)
        self.writer.write(
            f"POST /{path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
            f"Content-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        status, *lines = (await self.reader.readuntil(b"\r\n\r\n")).lower().strip().splitlines()
        headers = dict(line.split(b": ", 1) for line in lines)
        if b"content-length" in headers:
            answer = await self.reader.readexactly(int(headers[b"content-length"]))
        else:
            answer = b""
            while size := int(await self.reader.readline(), 16):
                answer += (await self.reader.readexactly(size + 2))[:-2]
            await self.reader.readline()
        if headers.get(b"connection") == b"close":
            self.close()
        return int(status.split()[1]), answer

    def close(self) -> None:
        if self.writer:
            self.writer.close()
        self.writer = None


@dataclass
class Crowd:
    """Users who each keep one request in flight, until the time or the count runs out."""

    requests: Drag
    users: int = USERS
    pace: float = PACE
    patience: float = PATIENCE
    most: float = float("inf")
    times: list[float] = field(default_factory=list)
    errors: int = 0
    busy: int = 0
    size: int = 0
    rate: float = 0.0

    async def run(self, port: int, seconds: float) -> None:
        start = time.perf_counter()
        await asyncio.gather(*(self._user(i, port, start + seconds) for i in range(self.users)))
        self.rate = len(self.times) / (time.perf_counter() - start)

    async def _user(self, user: int, port: int, end: float) -> None:
        browser = Browser(port)
        await asyncio.sleep(rng.uniform(0, self.pace))
        for request in self.requests(user):
            start = time.perf_counter()
            if start >= end or len(self.times) >= self.most:
                break
            try:
                status, answer = await asyncio.wait_for(browser.post(*request), self.patience)
            except (OSError, EOFError, ValueError):
                status, answer = 0, b""
                browser.close()
            if status == 200 and b'"layout"' in answer:
                self.times.append(time.perf_counter() - start)
                self.size += len(answer)
            elif status == 503 and self.requests is ask_accuracy:
                self.busy += 1
            else:
                self.errors += 1
            # People are not clocks: in lockstep, the same users would collide every time.
            await asyncio.sleep(start + self.pace * rng.uniform(1, 1.05) - time.perf_counter())
        browser.close()

    def milliseconds(self, percentile: int) -> float:
        return 1000 * statistics.quantiles(self.times, n=100, method="inclusive")[percentile - 1]


def measure(title: str, server: Server, seconds: float, crowd: Crowd, *others: Crowd) -> Crowd:
    async def run() -> None:
        await asyncio.gather(*(each.run(server.port, seconds) for each in (crowd, *others)))

    asyncio.run(run())
    if len(crowd.times) < 2:
        raise SystemExit(f"{title or 'Warm-up'}: {crowd.errors} errors, and too few answers.")
    if title:
        waits = f"{crowd.milliseconds(50):.1f} | {crowd.milliseconds(95):.1f}"
        print(f"| {title} | {crowd.rate:.0f} | {waits} | {crowd.errors} |", flush=True)
    return crowd


def footprint(server: Server, cache: str) -> str:
    workers = psutil.Process(server.process.pid).children()
    memory = max(worker.memory_info().rss for worker in workers)
    stored = sum(file.stat().st_size for file in Path(cache).iterdir())
    return f"{memory / 1e6:.0f} | {stored / 1e6:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for the class; others get 1/3")
    parser.add_argument("--heavy", type=int, default=0, metavar="N", help="users on Accuracy")
    parser.add_argument("--scenarios", type=int, default=1000, help="for memory; then ten times")
    arguments = parser.parse_args()
    seconds, short = arguments.seconds, arguments.seconds / 3
    for setting in ("VDV_CACHE_URL", "VDV_URL_PREFIX"):
        os.environ.pop(setting, None)

    print("| Load | Answers/s | Median, ms | p95, ms | Errors |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as cache:
        with gunicorn("--log-level=error", VDV_CACHE_DIR=cache) as server:
            memory, total = [], 0
            for count in (arguments.scenarios, 10 * arguments.scenarios):
                total += len(
                    measure("", server, 600, Crowd(drag, pace=0, most=count - total)).times
                )
                memory.append(f"| {count:,} | {footprint(server, cache)} |")
            lone = measure("One user", server, short, Crowd(drag_each_in_turn, users=1))
            few = measure(f"{FEW} users", server, short, Crowd(drag, users=FEW))
            ours = measure(f"{USERS} users", server, seconds, Crowd(drag))
            heavy = Crowd(ask_accuracy, arguments.heavy, pace=1, patience=MAX_SECONDS + PATIENCE)
            if heavy.users:
                title = f"{USERS} users, beside {heavy.users} on Accuracy"
                measure(title, server, seconds, Crowd(drag), heavy)
            ours_top = measure(f"{USERS} users, no pause", server, short, Crowd(drag, pace=0))
        with gunicorn("--log-level=error", app="benchmarks.baseline:server") as server:
            measure("", server, 2, Crowd(drag_baseline, users=8, pace=0))
            peer = measure(f"Baseline app, {USERS} users", server, short, Crowd(drag_baseline))

    print("\n| Distinct scenarios | Largest worker (RSS), MB | Cache, MB |\n|--:|--:|--:|")
    print(*memory, sep="\n")
    waits = [crowd.milliseconds(95) / lone.milliseconds(95) for crowd in (ours, few)]
    print(
        f"\n- p95 is {waits[0]:.1f} times a lone user's with {USERS} users, "
        f"and {waits[1]:.1f} times with {FEW}.\n"
        f"- Throughput is {ours.rate / peer.rate:.1f} times the baseline's, and "
        f"{ours_top.rate / peer.rate:.1f} times with no pause.\n"
        f"- An answer has {ours.size / len(ours.times) / 1000:.0f} kB."
    )
    if heavy.users:
        print(
            f"- Accuracy gave {len(heavy.times)} answers and {heavy.errors} errors, "
            f"and said {heavy.busy} times that it was busy."
        )


if __name__ == "__main__":
    main()
