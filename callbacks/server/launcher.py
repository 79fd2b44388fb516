"""Gives slow work a process that already holds the app and its compiled kernels.

A server with threads cannot fork safely: the child would inherit their locks. So before its first
thread it forks a keeper, which forks the launcher and replaces it if it dies. The launcher forks
the jobs. They talk over nameless sockets and import nothing, so no folder matters to them.
"""

import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import socket
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from typing import cast

Task = Callable[[Connection], None]
log = logging.getLogger("vdv")

_requests: socket.socket | None = None


def start() -> None:
    """Call it once the app is loaded, and before any thread starts."""
    global _requests
    if _requests or not hasattr(os, "fork"):
        return
    _requests, theirs = socket.socketpair()
    with theirs:
        _fork(_keep, theirs)


@contextlib.contextmanager
def launch(task: Task) -> Iterator[Connection]:
    """Runs `task`, which is pickled, in a process that ends with the block. Gives a line to it."""
    ours, theirs = multiprocessing.Pipe()
    with ours, contextlib.ExitStack() as ending:
        with theirs:
            ending.callback(_forked(theirs) or _spawned(theirs))
        ours.send(task)
        yield ours


def _forked(line: Connection) -> Callable[[], None] | None:
    """Returns what ends the process, or None without a launcher."""
    if _requests is None:
        return None
    lifeline, theirs = socket.socketpair()
    with theirs:
        try:
            socket.send_fds(_requests, [b"."], [line.fileno(), theirs.fileno()])
        except OSError as error:
            log.warning("The job launcher is gone, so this job starts slowly: %s", error)
            lifeline.close()
            return None
    return lifeline.close


def _spawned(line: Connection) -> Callable[[], None]:
    """A new interpreter, as Windows needs. It loads the kernels from their disk cache."""
    os.environ["PYTHONSAFEPATH"] = "1"  # or it would import from the current folder
    child = multiprocessing.get_context("spawn").Process(target=_perform, args=(line,), daemon=True)
    child.start()

    def end() -> None:
        child.kill()
        child.join()

    return end


def _perform(line: Connection) -> None:
    with contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt):  # nobody waits for it
        line.recv()(line)


def _keep(requests: socket.socket) -> None:
    signal.set_wakeup_fd(-1)
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C ends the server, and that ends these
    while os.waitpid(_fork(_serve, requests), 0)[1]:
        time.sleep(0.1)


def _serve(requests: socket.socket) -> None:
    """Forks a job for each request, and ends it when its lifeline closes or the server goes."""
    running: dict[int, int] = {}  # process ids, by lifeline

    def end(lifeline: int) -> None:
        os.close(lifeline)
        os.kill(running[lifeline], signal.SIGKILL)
        os.waitpid(running.pop(lifeline), 0)

    while True:
        for ready in cast(list[int], wait([requests.fileno(), *running])):
            if ready in running:
                end(ready)
            elif ends := socket.recv_fds(requests, 1, 2)[1]:
                with Connection(ends[0]) as line:
                    running[ends[1]] = _fork(_perform, line)
            else:
                for lifeline in list(running):
                    end(lifeline)
                return


def _fork(main: Callable[..., None], line: socket.socket | Connection) -> int:
    """Runs `main(line)` in a child that holds none of our other files, such as the port."""
    if pid := os.fork():
        return pid
    try:
        gc.freeze()  # a collection would copy every shared page
        # Not closed: an inherited object might then write to a number that has been given out anew.
        nowhere = os.open(os.devnull, os.O_RDWR)
        for number in map(int, os.listdir("/dev/fd")):  # noqa: PTH208
            if number > 2 and number != line.fileno():
                os.dup2(nowhere, number)
        main(line)
        os._exit(0)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
