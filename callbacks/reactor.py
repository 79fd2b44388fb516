"""The Reactor view. It is quick enough to need no cache."""

import numpy as np

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from layouts import reactor
from layouts.markup import Answer
from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.operating.noise_cost import noise_cost
from vdv_core.operating.operation import dynamics, is_closed, operation


def answer(query: Query, cache: ResultCache) -> Answer:
    s, display = query.scenario, query.display
    if is_closed(s):
        return reactor.closed(s, display)
    steady = operation(s, [state.name for state in display.charted])
    moving = dynamics(steady, display["step"] / 100)
    return reactor.answer(steady, moving, noise_cost(steady), display)


def columns(query: Query, cache: ResultCache) -> dict[str, Array]:
    """The steady curves, and what the noise leaves of the charted ones, in s, L, mol/L and °C."""
    s = query.scenario
    usual = not s.reactions and s.energy_balance == "off"  # whose columns never change
    names = s.states[:-1] if usual else [state.name for state in query.display.charted]
    steady = operation(s, names)
    if not steady.stretches:
        raise InputError("No steady state was found, so there is nothing to download.")
    parts = []
    noises = noise_cost(steady, stride=1).curves
    for number, (one, noise) in enumerate(zip(steady.stretches, noises, strict=True), 1):
        part = {"f": one.flow, "f_over_v": one.flow / s.v}
        part |= {f"steady_{name}": one.x[:, i] for i, name in enumerate(s.states[:-1])}
        for kind, offsets in (("mean", noise.mean), ("low", noise.low), ("high", noise.high)):
            values = one.x[:, steady.shown] + offsets
            part |= {f"{kind}_{name}": y for name, y in zip(names, values.T, strict=True)}
        part["lost_yield"] = noise.lost_yield
        if not usual:
            ones = np.ones(len(one.flow))
            part |= {"branch": number * ones, "stable": one.stable * ones}
        parts.append(part)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
