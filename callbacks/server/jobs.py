"""Slow work runs in a child process of low priority, so that it never holds up anyone's sliders."""

import contextlib
import multiprocessing
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Generator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from vdv_core.errors import InputError
from vdv_core.results.estimate import Progress

T = TypeVar("T")

MAX_SECONDS = 120
MAX_RUNNING = 2  # in each worker
_QUICK_SECONDS = 0.08
_HEARTBEAT = 0.2  # seconds; a client that has left is noticed at the next one

free_slots = threading.BoundedSemaphore(MAX_RUNNING)

if sys.platform == "win32":
    _processes = multiprocessing.get_context("spawn")
else:
    # A plain fork would copy other threads' locks. The fork server has no threads.
    _processes = multiprocessing.get_context("forkserver")
    _processes.set_forkserver_preload(["vdv_core", "callbacks.api"])


@dataclass(frozen=True)
class Job:
    """`work` and its result are pickled. `finish` turns that result into the route's answer."""

    label: str
    work: Callable[[Progress], Any]
    finish: Callable[[Any], Any]


class _TooSlow(Exception):
    pass


def now_or_later(label: str, work: Callable[[Progress], T], *, try_now: bool) -> T | Job:
    """The result, if it takes next to no processor time, and otherwise a job that gets it."""
    started = time.thread_time()

    def watch(share: float) -> None:
        if share < 0.5 and time.thread_time() - started > _QUICK_SECONDS:
            raise _TooSlow

    if try_now:
        with contextlib.suppress(_TooSlow):
            return work(watch)
    return Job(label, work, lambda result: result)


def then(outcome: Any, use: Callable[[Any], T]) -> T | Job:
    """`use` a result now, or when the job that stands for it is done."""
    if isinstance(outcome, Job):
        return Job(outcome.label, outcome.work, lambda result: use(outcome.finish(result)))
    return use(outcome)


def run(job: Job) -> Generator[float, None, Any]:
    """Yields the share that is done, and returns the answer. Closing it ends the child."""
    ours, theirs = _processes.Pipe(duplex=False)
    child = _processes.Process(target=_work, args=(job.work, theirs), daemon=True)
    child.start()
    theirs.close()
    deadline, share = time.monotonic() + MAX_SECONDS, 0.0
    try:
        while time.monotonic() < deadline:
            content: Any
            kind, content = ours.recv() if ours.poll(_HEARTBEAT) else ("progress", share)
            if kind == "result":
                return job.finish(content)
            if kind == "refusal":
                raise InputError(*content)
            if kind == "failure":
                raise RuntimeError(content)
            yield (share := content)
    finally:
        child.kill()
        child.join()
        ours.close()
    raise InputError(
        f"This needs more than the {MAX_SECONDS} s that the page allows. Ask for fewer paths or a "
        "shorter run, or use the command line."
    )


def _work(work: Callable[[Progress], Any], parent: Connection) -> None:
    if hasattr(os, "nice"):
        os.nice(10)
    try:
        # Should the parent die, the next report fails and ends this process too.
        parent.send(("result", work(lambda share: parent.send(("progress", share)))))
    except InputError as error:
        parent.send(("refusal", (str(error), error.key)))
    except (BrokenPipeError, KeyboardInterrupt):
        pass
    except Exception:
        parent.send(("failure", traceback.format_exc()))
