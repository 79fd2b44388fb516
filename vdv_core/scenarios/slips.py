"""What the notation allows, but is more likely a slip than meant."""

from collections.abc import Container, Iterator

from vdv_core.scenarios.keys import similar
from vdv_core.scenarios.scenario import Scenario


def slips(s: Scenario, fitted: Container[str] = ()) -> Iterator[str]:
    """A sentence for each. `fitted` are dotted keys whose values are yet to be found."""
    network = s.network
    made = {name for one in network.reactions for name, n in one.changes.items() if n > 0}
    for name in network.species if s.reactions else ():
        sources = (f"initial.{name}", f"feed.{name}")
        if name not in made and not any(key in fitted or s[key] for key in sources):
            close = similar(name, [other for other in network.species if other != name], 0.7)
            cure = (
                f"Is it a misspelling of {close[0]}?" if close else f"Set {' or '.join(sources)}."
            )
            yield (
                f"{network.places[name]} of the reactions: {name} is never made, fed or there at "
                f"the start. {cure}"
            )
    for name in network.rate_constants:
        close = similar(name, list(network.species), 0.8)
        # kAcid is a constant's name, and Acd a slip.
        if close and close[0] not in name and s.get(f"constants.{name}") is None:
            yield (
                f"{network.places[name]} of the reactions: {name} is no species, so it is taken "
                f"for a constant. Did you mean {close[0]}?"
            )
    for one in network.reactions:
        if one.reactants and len(one.rate.names) > 1 and not {*one.rate.names} & {*network.species}:
            yield (
                f"{one.place} of the reactions: an expression is the whole rate, so this one goes "
                f"on when no {one.reactants[0][0]} is left. For mass action, multiply by the "
                "reactants."
            )
