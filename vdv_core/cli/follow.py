"""`vdv filter --follow`: the soft sensor on files that grow."""

import argparse
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from vdv_core.cli.log_options import log_options, with_its_option
from vdv_core.cli.terminal import say
from vdv_core.errors import InputError, quoted
from vdv_core.filtering import Filtered
from vdv_core.live import Follower
from vdv_core.live.journal import Journal, row_lines
from vdv_core.logs import LogError
from vdv_core.results.clock import Clock
from vdv_core.scenarios.files import file_text
from vdv_core.scenarios.scenario import Scenario

_PAUSE = 0.05  # s between looks


def follow(arguments: argparse.Namespace, scenario: Scenario, sd: Mapping[str, float]) -> bool:
    """Until the input ends, or a signal. Under --strict, returns False at the first misfit."""
    if arguments.smooth or arguments.forecast is not None:
        raise InputError("--smooth and --forecast need the whole log: leave them or --follow out.")
    try:
        follower = Follower(
            scenario,
            arguments.logs,
            arguments.method,
            sd=sd,
            warn=lambda text: say(f"warning: {text}"),
            **log_options(arguments),
        )
        return _run(arguments, follower, sd)
    except LogError as error:
        raise with_its_option(error) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        name = quoted(error.filename or arguments.output or "the output", 200)
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def _run(arguments: argparse.Namespace, follower: Follower, sd: Mapping[str, float]) -> bool:
    output, journal, commentary = arguments.output, None, _Commentary(follower)
    with contextlib.ExitStack() as stack:
        stop, out = stack.enter_context(_signals()), sys.stdout
        if output is not None and Path(output).exists() and not Path(output).is_file():
            out = stack.enter_context(Path(output).open("w", encoding="utf-8"))
        elif output is not None:
            settings = f"{arguments.method} {sorted(sd.items())}\n"
            journal = Journal(output, follower, settings + file_text(follower.stream.scenario), say)
            stack.callback(journal.close)
        has_header, fits = False, True
        while not stop.is_set() and (fits or not arguments.strict):
            if (filtered := follower.poll()) is not None:
                if journal:
                    journal.write(filtered)
                else:
                    out.writelines(row_lines(follower, filtered)[has_header:])
                    out.flush()
                has_header, fits = True, commentary.on(filtered)
            if follower.has_ended:
                break
            if not follower.has_more:
                stop.wait(_PAUSE)
        if journal:
            journal.save()
    return fits or not arguments.strict


@contextlib.contextmanager
def _signals() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM end the loop between two rows."""
    stop, is_main = threading.Event(), threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) * is_main
    before = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


class _Commentary:
    """Says how the files are read, when a status begins and ends, and what causes a misfit."""

    def __init__(self, follower: Follower) -> None:
        self._follower, self._words, self._described = follower, set[str](), set[tuple[int, str]]()
        self._cause = ""

    def on(self, filtered: Filtered) -> bool:
        """Whether the model fits all these rows."""
        assert filtered.status is not None
        follower, status = self._follower, filtered.status
        self._describe(filtered)
        clock, fits = Clock(follower.start, dated=True), True
        for row in np.flatnonzero(np.append(True, status[1:] != status[:-1])).tolist():
            words = {word for word in str(status[row]).split() if not word.startswith("rejected")}
            when = clock.text(float(filtered.t[row]))
            for word in sorted(words ^ self._words):
                say(f"warning: {word} from {when}" if word in words else f"{word} ended at {when}")
            self._words = words
            fits &= not any(word.startswith(("misfit", "lost")) for word in words)
        if cause := follower.inquire():
            options = " ".join(cure.option for cure in cause.cures)
            if options != self._cause:
                self._cause = options
                say(f"warning: {cause}")
        return fits

    def _describe(self, filtered: Filtered) -> None:
        is_first = not self._described
        for i, feed in enumerate(self._follower.feeds):
            for role, column in feed.parser.columns.items():
                if (i, role) not in self._described:
                    self._described.add((i, role))
                    unit = column.unit if column.unit_stated else f"{column.unit}, assumed"
                    noise = (
                        f", with a noise of {filtered.sd[role]:g}" if role in filtered.sd else ""
                    )
                    source = f"{quoted(column.header)} ({unit}) of {feed.tail.name}"
                    say(f"{column.label} is {source}{noise}")
        for text in self._follower.unmet_choices() * is_first:
            say(f"warning: {text}")
