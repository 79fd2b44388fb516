"""The Reactor view. It integrates nothing, and needs no cache."""

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import reactor
from layouts.markup import Answer
from vdv_core.arrays import Array
from vdv_core.carleman.noise_cost import noise_cost, scatter
from vdv_core.reactor.operation import operation


def answer(query: Query, cache: ResultCache) -> Answer:
    s = query.scenario
    steady = operation(s, query.display["step"] / 100)
    return reactor.answer(s, steady, noise_cost(s, steady), query.display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    """The steady curves, and what the noise leaves of them, in s, L and mol/L."""
    curves = operation(query.scenario)
    noise = scatter(query.scenario, curves.dilution)
    table = {"f": curves.dilution * query.scenario.v, "f_over_v": curves.dilution}
    table |= {"steady_ca": curves.ca, "steady_cb": curves.cb}
    for name, offsets in (("mean", noise.mean), ("low", noise.low), ("high", noise.high)):
        table |= {f"{name}_ca": curves.ca + offsets[:, 0], f"{name}_cb": curves.cb + offsets[:, 1]}
    return table | {"lost_yield": noise.lost_yield}
