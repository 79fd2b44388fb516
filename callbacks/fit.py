"""The Fit view. An uploaded log comes with each request: neither it nor its fit is ever kept."""

import math
import time
from dataclasses import dataclass

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, send_interim, then
from callbacks.uploads import unpack
from layouts import fit
from layouts.markup import Answer
from vdv_core.fitting import FITTABLE, closed_vessel, default_keys, fit_lines
from vdv_core.fitting.example import example_logs, wrong_start
from vdv_core.fitting.summary import FitSummary, fit_summaries
from vdv_core.logs import Log
from vdv_core.results.estimate import Progress
from vdv_core.scenarios.scenario import Scenario

_BETWEEN_INTERIMS = 0.7  # s; each is a redraw


@dataclass(frozen=True)
class _Fitting:
    scenario: Scenario
    keys: tuple[str, ...]
    log: Log | None  # None for a step test simulated from the scenario

    def run(self, progress: Progress) -> FitSummary:
        s, keys, sent = self.scenario, self.keys, -math.inf
        stages = (
            fit_summaries(s, [self.log], keys, None, progress)
            if self.log
            else fit_summaries(wrong_start(s, keys), example_logs(s), keys, s, progress)
        )
        for overview in stages:
            if not overview.fit.finished and time.monotonic() - sent > _BETWEEN_INTERIMS:
                send_interim(overview, "Finding the intervals")
                sent = time.monotonic()
        return overview


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    return then(_overview(query, cache), lambda o: fit.answer(query.scenario, o, query.display))


def columns(query: Query, cache: ResultCache) -> str | Job:
    return then(_overview(query, cache), lambda overview: "".join(fit_lines(overview.fit)))


def _overview(query: Query, cache: ResultCache) -> FitSummary | Job:
    s, keys = query.scenario, tuple(key for key in FITTABLE if query.display[f"fit_{key}"])
    keys = default_keys(s) if s.reactions else keys
    if query.attachment:
        log = unpack(query.attachment)
        fitting = _Fitting(
            s.replace(**closed_vessel(s)) if query.display["batch"] else s, keys, log
        )
        return Job(f"Fitting {len(log.t):,} rows", fitting.run)
    key = cache.key(s, "fit", *keys, slow=True)

    def keep(overview: FitSummary) -> FitSummary:
        cache.put(key, overview)
        return overview

    return cache.get(key) or Job("Fitting a simulated step test", _Fitting(s, keys, None).run, keep)
