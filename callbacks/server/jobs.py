"""Slow work runs in a child process of low priority, so that it never holds up anyone's sliders."""

import contextlib
import functools
import os
import threading
import time
import traceback
from collections.abc import Callable, Generator
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from callbacks.server import launcher
from callbacks.server.settings import job_niceness
from vdv_core.errors import InputError
from vdv_core.results.estimate import Progress

T = TypeVar("T")

MAX_SECONDS = 120
MAX_RUNNING = 2  # in each worker
_QUICK_SECONDS = 0.08
_HEARTBEAT = 0.2  # seconds; a client that has left is noticed at the next one

free_slots = threading.BoundedSemaphore(MAX_RUNNING)
_parent: Connection | None = None  # in a job's process


def _unchanged(result: Any) -> Any:
    return result


@dataclass(frozen=True)
class Job:
    """`work` and its results are pickled.

    `finish` turns the result into the route's answer, and `preview` does so for an interim one.
    `meanwhile` is an interim result that is known before the work begins.
    """

    label: str
    work: Callable[[Progress], Any]
    finish: Callable[[Any], Any] = _unchanged
    preview: Callable[[Any], Any] = _unchanged
    meanwhile: Any = None

    def first_words(self) -> dict[str, Any]:
        return {} if self.meanwhile is None else {"interim": self.preview(self.meanwhile)}


def send_interim(result: object, label: str = "") -> None:
    """From a job's work: the page draws this while the work goes on, under a new label if given.

    Outside a job it does nothing, since the final answer is then about to come.
    """
    if _parent:
        _parent.send(("interim", (result, label)))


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
    return Job(label, work)


def then(outcome: Any, use: Callable[[Any], T]) -> T | Job:
    """`use` a result now, or each one that the job that stands for it gives, interim ones too."""
    if not isinstance(outcome, Job):
        return use(outcome)
    return Job(
        outcome.label,
        outcome.work,
        lambda result: use(outcome.finish(result)),
        lambda result: use(outcome.preview(result)),
        outcome.meanwhile,
    )


def run(job: Job) -> Generator[dict[str, Any], None, Any]:
    """Yields reports of progress, and returns the answer. Closing it ends the child."""
    deadline = time.monotonic() + MAX_SECONDS
    report: dict[str, Any] = {"progress": 0, "label": job.label}
    yield report | job.first_words()
    with launcher.launch(functools.partial(_work, job.work, job_niceness())) as child:
        while time.monotonic() < deadline:
            match child.recv() if child.poll(_HEARTBEAT) else None:
                case "result", result:
                    return job.finish(result)
                case "refusal", (message, key):
                    raise InputError(message, key)
                case "failure", trace:
                    raise RuntimeError(trace)
                case "interim", (result, label):
                    report = report | {"label": label or report["label"]}
                    yield report | {"interim": job.preview(result)}
                case "progress", share:
                    yield (report := report | {"progress": share})
                case _:
                    yield report
    raise InputError(
        f"This needs more than the {MAX_SECONDS} s that the page allows. Ask for fewer paths, "
        "fewer constants or a shorter run, or use the command line."
    )


def _work(work: Callable[[Progress], Any], niceness: int, parent: Connection) -> None:
    global _parent
    _parent = parent
    if hasattr(os, "nice"):
        os.nice(niceness)
    try:
        parent.send(("result", work(lambda share: parent.send(("progress", share)))))
    except InputError as error:
        parent.send(("refusal", (str(error), error.key)))
    except Exception:
        parent.send(("failure", traceback.format_exc()))
