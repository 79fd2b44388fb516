"""The Reactor view. It is all in closed form, and needs no cache."""

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import reactor
from layouts.markup import Answer
from vdv_core.arrays import Array
from vdv_core.reactor.operation import operation


def answer(query: Query, cache: ResultCache) -> Answer:
    return reactor.answer(query.scenario, operation(query.scenario), query.display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    """The steady curves, in s, L and mol/L."""
    curves = operation(query.scenario)
    flow = curves.dilution * query.scenario.v
    return {"f": flow, "f_over_v": curves.dilution, "steady_ca": curves.ca, "steady_cb": curves.cb}
