"""All that decides the form of a reactor's equations. A slider changes only their parameters."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from vdv_core.network import BUILT_IN, Network
from vdv_core.scenarios.parameters import BALANCES

F = TypeVar("F", bound=Callable[..., Any])

# Where the parameters that kernels need stand. A log's three inputs come first, after the 1.
SET_POINT, FEED, TEMPERATURE, ALPHA, BETA, VOLUME, STEP_AT, STEP_SIZE = range(1, 9)
_KEPT = 24  # of each kind of table, for typed networks


@dataclass(frozen=True)
class Structure:
    """`warm` are the constants that follow Arrhenius' law.

    A `tracked` parameter is multiplied by exp(θ), where θ is one more state and a random walk. Its
    noise is the parameter "walk.KEY". To one that is `signed`, θ is added instead.
    """

    network: Network
    balance: str
    warm: frozenset[str]
    tracked: tuple[str, ...] = ()
    signed: frozenset[str] = frozenset()

    @functools.cached_property
    def states(self) -> tuple[str, ...]:
        return (*self.network.species, *BALANCES[self.balance][0], "f", *self.tracked)

    @property
    def flow(self) -> int:
        """The flow's place, which is also the number of states that react."""
        return len(self.states) - len(self.tracked) - 1

    @functools.cached_property
    def slots(self) -> dict[str, int]:
        """Each parameter's place. They go by dotted keys, but for "temp" and the walks."""
        network = self.network
        fed = "A" if "A" in network.species else network.species[0]  # whose feed a log may give
        constants = network.constants if self.balance != "off" else network.rate_constants
        names = (
            *("", "f_mean", f"feed.{fed}", "temp", "alpha", "beta", "v", "step_at", "step_f"),
            "temp_ref",
            *(f"constants.{name}" for name in constants),
            *(f"energy.{name}" for name in network.rate_constants),
            *(f"feed.{name}" for name in network.species if name != fed),
            *BALANCES[self.balance][1],
            *(f"walk.{key}" for key in self.tracked),
        )
        return {name: place for place, name in enumerate(names)}

    @property
    def noises(self) -> dict[int, int]:
        """For each state that noise enters, the place of its strength."""
        walks = {self.states.index(key): self.slots[f"walk.{key}"] for key in self.tracked}
        return {self.flow: BETA, **walks}


VAN_DE_VUSSE = Structure(BUILT_IN, "off", frozenset(BUILT_IN.rate_constants))


def by_structure(function: F) -> F:
    """Caches a function of a structure. Other networks never crowd the built-in one out."""
    kept, recent = functools.cache(function), functools.lru_cache(_KEPT)(function)

    @functools.wraps(function)
    def cached(structure: Structure, *args: Any) -> Any:
        return (kept if structure is VAN_DE_VUSSE else recent)(structure, *args)

    return cast(F, cached)
