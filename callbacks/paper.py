"""The Paper view. Of the scenario, it reads only the seed."""

from functools import partial

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import paper
from layouts.markup import Answer
from vdv_core.accuracy.paper import CASES, Reproduction, reproduce
from vdv_core.arrays import Array
from vdv_core.results.export import result_columns
from vdv_core.scenarios.presets import preset


def answer(query: Query, cache: ResultCache) -> Answer:
    return paper.answer(results(query, cache), query.scenario.seed, query.display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    """Both sets as stated, and the first again as Fig. 4 shows it. Each has its own times."""
    first, second = results(query, cache)
    parts = {"set1": first.stated, "fig4": first.tabled, "set2": second.stated}
    return {
        f"{prefix}_{name}": column
        for prefix, estimates in parts.items()
        for name, column in result_columns(list(estimates.values())).items()
    }


def results(query: Query, cache: ResultCache) -> list[Reproduction]:
    """An entry for each case, since the two together would not fit in one."""
    seed = query.scenario.seed
    keys = [cache.key(preset(case.preset, seed=seed), "paper") for case in CASES]
    return [
        cache.fetch(key, partial(reproduce, case, seed))
        for key, case in zip(keys, CASES, strict=True)
    ]
