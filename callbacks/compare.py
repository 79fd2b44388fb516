"""The Compare view."""

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import compare
from layouts.markup import Answer
from vdv_core.accuracy.doubts import judge_of, split_paths
from vdv_core.arrays import Array
from vdv_core.methods.table import left_out, predict
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns
from vdv_core.results.referee import Referee

Results = tuple[dict[str, Estimate], Estimate, Referee | None]


def answer(query: Query, cache: ResultCache) -> Answer:
    return compare.answer(query.scenario, *results(query, cache), query.display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    return result_columns(list(results(query, cache)[0].values()))


def results(query: Query, cache: ResultCache) -> Results:
    """Each method's, the judge's, and some paths' if they split between steady states."""
    s = query.scenario
    methods = [method for method in compare.methods(query.display) if not left_out(s, method)]

    def compute() -> Results:
        estimates = {method: predict(s, method) for method in methods}
        judge = judge_of(s, estimates)
        return estimates, judge, split_paths(s, judge)

    return cache.fetch(cache.key(s, *methods), compute)
