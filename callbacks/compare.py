"""The Compare view."""

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import compare
from layouts.markup import Answer
from vdv_core.accuracy.doubts import judge_of
from vdv_core.arrays import Array
from vdv_core.methods.table import predict
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns


def answer(query: Query, cache: ResultCache) -> Answer:
    return compare.answer(query.scenario, *results(query, cache), query.display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    return result_columns(list(results(query, cache)[0].values()))


def results(query: Query, cache: ResultCache) -> tuple[dict[str, Estimate], Estimate]:
    """Each method's, and the judge's."""
    methods = ["true", "carleman", "ekf", "centered"]
    methods += ["bilinear"] if query.display["bilinear"] else []

    def compute() -> tuple[dict[str, Estimate], Estimate]:
        estimates = {method: predict(query.scenario, method) for method in methods}
        return estimates, judge_of(query.scenario, estimates)

    return cache.fetch(cache.key(query.scenario, *methods), compute)
