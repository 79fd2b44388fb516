"""The Accuracy view."""

import functools
from collections.abc import Callable

from callbacks.cache import ResultCache
from callbacks.jobs import Job
from callbacks.query import Query
from layouts import accuracy
from vdv_core.accuracy.trial import Trial, check_affordable, hold_trial
from vdv_core.export import result_columns


def answer(query: Query, cache: ResultCache) -> object:
    return _with_trial(query, cache, lambda trial: accuracy.answer(trial, query.display))


def series(query: Query, cache: ResultCache, deliver: Callable[..., object]) -> object:
    def columns(trial: Trial) -> object:
        return deliver(result_columns([trial.referee, *trial.estimates.values()]))

    return _with_trial(query, cache, columns)


def _with_trial(query: Query, cache: ResultCache, use: Callable[[Trial], object]) -> object:
    scenario = query.scenario.replace(start="mean")  # a trial tries both starts
    check_affordable(scenario)
    key = cache.key(scenario, "trial", slow=True)
    if (trial := cache.get(key)) is not None:
        return use(trial)

    def finish(trial: Trial) -> object:
        cache.put(key, trial)
        return use(trial)

    label = f"Simulating {scenario.paths:,} paths"
    return Job(label, functools.partial(hold_trial, scenario), finish)
