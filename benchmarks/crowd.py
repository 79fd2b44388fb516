"""Simulated visitors of a server on loopback: prompt ones, slow ones and idle ones."""

import asyncio
import contextlib
import json
import random
import socket
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

Request = tuple[str, object]
Rhythm = Callable[[], Iterator[float]]  # seconds from each request to the next, at least

PATIENCE = 10  # seconds, as on the page
DRAG_PACE = 0.05  # seconds, as in assets/requests.js
DRAG_SECONDS, LOOK_SECONDS = (1, 3), (4, 12)
rng = random.Random(0)


class Company(Protocol):
    async def run(self, port: int, seconds: float, /) -> None: ...


def dragging_and_looking() -> Iterator[float]:
    """The page asks as fast as it may while a slider moves. Then its user looks at the result."""
    yield rng.uniform(0, statistics.mean(DRAG_SECONDS) + statistics.mean(LOOK_SECONDS))
    while True:
        release = time.perf_counter() + rng.uniform(*DRAG_SECONDS)
        while time.perf_counter() < release:
            yield DRAG_PACE * rng.uniform(1, 1.3)  # a mouse reports once a frame
        yield rng.uniform(*LOOK_SECONDS)


def every(seconds: float) -> Rhythm:
    def rhythm() -> Iterator[float]:
        yield rng.uniform(0, seconds)
        while True:
            # People are not clocks: in lockstep, the same users would collide every time.
            yield seconds * rng.uniform(1, 1.05)

    return rhythm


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

    requests: Callable[[int], Iterator[Request]]
    users: int
    rhythm: Rhythm = dragging_and_looking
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
        browser, start = Browser(port), time.perf_counter()
        for request, gap in zip(self.requests(user), self.rhythm(), strict=True):
            await asyncio.sleep(min(start + gap, end) - time.perf_counter())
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
            elif status == 503:
                self.busy += 1
            else:
                self.errors += 1
        browser.close()

    def milliseconds(self, percentile: int) -> float:
        return 1000 * statistics.quantiles(self.times, n=100, method="inclusive")[percentile - 1]


@dataclass
class Laggards:
    """Clients on bad lines, `each` of three kinds, and connections on which nothing is sent."""

    large_file: str
    each: int = 4
    idle: int = 150

    async def run(self, port: int, seconds: float) -> None:
        head = "HTTP/1.1\r\nHost: localhost\r\n"
        slow = [
            (f"GET /healthz {head}Connection: close\r\n\r\n", "close"),
            (f"GET /{self.large_file} {head}Accept-Encoding: gzip\r\n\r\n", "read"),
            (f"POST /api/log/read {head}Content-Length: 1000000\r\n\r\n", "write"),
        ]
        habits = slow * self.each + [("", "speak")] * self.idle
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds), asyncio.TaskGroup() as clients:
                for habit in habits:
                    clients.create_task(self._dawdle(port, *habit))

    async def _dawdle(self, port: int, request: str, slow_to: str) -> None:
        loop = asyncio.get_running_loop()
        await asyncio.sleep(rng.uniform(0, 2))
        while True:
            with socket.socket() as line:
                line.setblocking(False)
                line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
                await loop.sock_connect(line, ("127.0.0.1", port))
                await loop.sock_sendall(line, request.encode())
                if slow_to in ("close", "speak"):
                    await asyncio.sleep(3 if slow_to == "close" else 10)
                    continue
                for _ in range(40):
                    await asyncio.sleep(0.25)
                    if slow_to == "read":
                        await loop.sock_recv(line, 4096)
                    else:
                        await loop.sock_sendall(line, bytes(4096))
