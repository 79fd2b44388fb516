"""The Fit view. Uploaded logs come with each request, and only the browser keeps their fit."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import TypeVar

from callbacks import keepsake
from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, send_interim, then
from callbacks.uploads import unpack_all
from layouts import fit
from layouts.display import Display
from layouts.fit.command import fit_command
from layouts.fit.question import question
from layouts.fit.report import report as report_page
from layouts.markup import Answer
from vdv_core.errors import InputError
from vdv_core.fitting import AUTO, Choices, closed_vessel, default_keys, fit_lines
from vdv_core.fitting.example import example_logs, wrong_start
from vdv_core.fitting.problem.keys import is_closed
from vdv_core.fitting.summary import FitSummary, fit_summaries
from vdv_core.logs import Log
from vdv_core.results.estimate import Progress
from vdv_core.scenarios.presets import DEFAULT_PRESET, PRESETS
from vdv_core.scenarios.scenario import Scenario

T = TypeVar("T")

_BETWEEN_INTERIMS = 0.7  # s; each is a redraw

# A summary without its logs, the scenario to take from it, and how to repeat it.
Result = tuple[FitSummary, Scenario, tuple[str, str, str]]


@dataclass(frozen=True)
class _Fitting:
    scenario: Scenario
    keys: list[str]
    choices: Choices
    logs: list[Log] | None = None  # None for an experiment simulated from the scenario
    name: str = ""
    command: tuple[str, str, str] = ("", "", "")

    def run(self, progress: Progress) -> Result:
        s, keys, sent = self.scenario, self.keys, -math.inf
        start, truth = (s, None) if self.logs else (wrong_start(s, keys), s)
        logs = self.logs or example_logs(s)
        for summary in fit_summaries(start, logs, keys, truth, progress, self.choices):
            if not summary.fit.finished and time.monotonic() - sent > _BETWEEN_INTERIMS:
                send_interim(self._result(summary), "Finding the intervals")
                sent = time.monotonic()
        return self._result(summary)

    def _result(self, summary: FitSummary) -> Result:
        found, s = summary.fit, self.scenario
        # A simulated experiment's own inputs are not the scenario's.
        values = {p.key: p.estimate for name, p in found.parameters.items() if "[" not in name}
        saved = found.saved(self.name) if self.logs else s.replace(**values)
        return replace(summary, fit=replace(found, runs=())), saved, self.command


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    if query.attachment.startswith(keepsake.MARK):
        return _from_keepsake(query, lambda result, shown: fit.answer(*result[:2], shown))
    if query.attachment and query.fields.get("asking"):
        own = _names(query, "stated") if _preset(query) == DEFAULT_PRESET else None
        display = replace(query.display, scenario=query.stated)
        return fit.asking(question(unpack_all(query.attachment), display, own))

    def drawn(result: Result) -> Answer:
        shown = fit.answer(*result[:2], _display(query, result))
        return replace(shown, keepsake=keepsake.written(result) * result[0].fit.finished)

    return then(_result(query, cache), drawn)


def report(query: Query) -> Answer:
    return _from_keepsake(query, lambda result, shown: report_page(result[0], result[2], shown))


def columns(query: Query, cache: ResultCache) -> str | Job:
    if query.attachment.startswith(keepsake.MARK):
        return _from_keepsake(query, lambda result, _: "".join(fit_lines(result[0].fit)))
    return then(_result(query, cache), lambda result: "".join(fit_lines(result[0].fit)))


def _display(query: Query, result: Result) -> Display:
    read = (one for run in result[0].runs for one in run.sensors if one.state != "f")
    own = {one.state: one.unit for one in read if one.unit not in ("mol/L", "°C")}
    return replace(query.display, units=own | {**query.display.units})


def _from_keepsake(query: Query, draw: Callable[[Result, Display], T]) -> T:
    try:
        result = keepsake.read(query.attachment)
        return draw(result, _display(query, result))
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise InputError("The fit arrived damaged. Open its file again.") from None


def _result(query: Query, cache: ResultCache) -> Result | Job:
    s, noise = query.scenario, query.display["noise"] or None
    keys = [key for key in query.display.names("fit") if key == AUTO or key in s.keys]
    if query.attachment:
        fitting = _of_logs(query, keys, noise)
        return Job(f"Fitting {sum(len(log.t) for log in fitting.logs or ()):,} rows", fitting.run)
    keys = [one for key in keys for one in (default_keys(s) if key == AUTO else [key])]
    key = cache.key(s, "fit", noise or "", *keys, slow=True)

    def keep(result: Result) -> Result:
        cache.put(key, result)
        return result

    work = _Fitting(s, keys, Choices(noise=noise)).run
    return cache.get(key) or Job("Fitting a simulated experiment", work, keep)


def _of_logs(query: Query, keys: list[str], noise: str | None) -> _Fitting:
    s, batch, files = query.stated, query.display["batch"], _names(query, "files")
    stated = [key for key in _names(query, "stated") if key in s.keys and s.get(key) is not None]
    # A rate that was set to zero is switched off. Any other value of one is a start for the search.
    off = [key for key in stated if s.keys[key].table == "constants" and not s[key]]
    known = [key for key in _names(query, "known") if key in s.keys and s.get(key)] + off
    options = ["--batch"] * batch + [f"--noise {noise}"] * bool(noise)
    options += [f"--fit {','.join(keys)}"] * bool(keys) + _names(query, "reading")
    command = ", ".join(files), *fit_command(s, _preset(query), known, files, options)
    s = s.replace(**closed_vessel(s)) if batch else s
    logs, name = unpack_all(query.attachment, is_closed(s)), PurePath([*files, ""][0]).stem
    return _Fitting(s, keys, Choices({}, noise, known, stated), logs, name[:60], command)


def _preset(query: Query) -> str:
    name = str(query.fields.get("preset"))
    return name if name in PRESETS else DEFAULT_PRESET


def _names(query: Query, field: str) -> list[str]:
    names = query.fields.get(field) or []
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise InputError(f"{field} must be a list of texts.")
    return [name.encode(errors="replace").decode() for name in names]
