"""The Accuracy view."""

import functools

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, then
from layouts import accuracy
from layouts.markup import Answer
from vdv_core.accuracy.trial import Trial, check_affordable, hold_trial
from vdv_core.arrays import Array
from vdv_core.results.export import result_columns


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    return then(_trial(query, cache), lambda trial: accuracy.answer(trial, query.display))


def columns(query: Query, cache: ResultCache) -> dict[str, Array] | Job:
    return then(_trial(query, cache), lambda t: result_columns([t.referee, *t.estimates.values()]))


def _trial(query: Query, cache: ResultCache) -> Trial | Job:
    scenario = query.scenario.replace(start="mean")  # a trial tries both starts
    check_affordable(scenario)
    key = cache.key(scenario, "trial", slow=True)

    def keep(trial: Trial) -> Trial:
        cache.put(key, trial)
        return trial

    work = functools.partial(hold_trial, scenario)
    return cache.get(key) or Job(f"Simulating {scenario.paths:,} paths", work, keep)
