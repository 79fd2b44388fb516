"""The roles that a file's series can have, which follow from a scenario's states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

BUILT_IN = ("ca", "cb", "f")
LAB = "lab_"  # before a state's name, it names a second sensor of that state


@dataclass(frozen=True)
class Role:
    """`name` is for options and `label` for sentences. `kind` is a key of `UNITS`."""

    name: str
    kind: str
    label: str
    is_sensor: bool = False

    @property
    def is_concentration(self) -> bool:
        return self.kind == "concentration"


TIME = Role("time", "time", "time")
DATE = Role("date", "time", "the date")  # half of a time, or all of it
FLOW = Role("f", "flow", "F", is_sensor=True)
SET_POINT = Role("f_set", "flow", "the set-point")
FEED = Role("caf", "concentration", "CAf")
TEMPERATURE = Role("temp", "temperature", "the temperature")
INPUTS = (SET_POINT, FEED, TEMPERATURE)  # the columns of `Log.inputs`

# These columns say something about the rows, and hold no quantity.
RUN = Role("run", "", "the run")
REPLICATE = Role("replicate", "", "the replicate")
QUALITY = Role("quality", "", "the quality")  # it takes only None, which sets such columns aside


@dataclass(frozen=True)
class Roles:
    """All the roles for one reactor. `states` are its species, perhaps T and Tj, and f."""

    states: tuple[str, ...] = BUILT_IN

    @property
    def is_built_in(self) -> bool:
        return self.states == BUILT_IN

    @cached_property
    def sensors(self) -> tuple[Role, ...]:
        return tuple(map(self._sensor, self.states))

    @cached_property
    def labs(self) -> tuple[Role, ...]:
        return tuple(
            Role(LAB + one.name, one.kind, f"the lab's {one.label}", is_sensor=True)
            for one in self.sensors
            if LAB + one.name not in self.states
        )

    @cached_property
    def species(self) -> dict[str, Role]:
        """By the name that a chemist writes: the built-in reactor's are A and B."""
        found = [one for one in self.sensors if one.is_concentration]
        return dict(
            zip("AB" if self.is_built_in else [one.name for one in found], found, strict=True)
        )

    @cached_property
    def inputs(self) -> tuple[Role, ...]:
        unused = {FEED: "A" not in self.species, TEMPERATURE: "T" in self.states}
        return tuple(one for one in INPUTS if not unused.get(one))

    @cached_property
    def quantities(self) -> tuple[Role, ...]:
        """All that have a unit, in the order in which they are shown."""
        return (TIME, *self.sensors, *self.labs, *self.inputs)

    def state(self, name: str) -> Role | None:
        return self.sensors[self.states.index(name)] if name in self.states else None

    def named(self, word: str) -> Role | None:
        """The role that a user's word means: as it is written, or else in another case."""
        roles = (*self.quantities, RUN, REPLICATE, QUALITY)
        if exact := [one for one in roles if one.name == word]:
            return exact[0]
        if word.casefold().startswith(LAB) and (of := self.named(word[len(LAB) :])):
            return next((one for one in self.labs if one.name == LAB + of.name), None)
        aliases = [(one.name, one) for one in roles if one.name != "T"]  # "t" is rather the time
        aliases += self.species.items()
        aliases += [(f"c{name}", one) for name, one in self.species.items() if len(name) == 1]
        aliases += [("temp", one) for one in self.sensors if one.name == "T"]
        found = {one for name, one in aliases if name.casefold() == word.casefold()}
        return found.pop() if len(found) == 1 else None

    def _sensor(self, name: str) -> Role:
        if name == FLOW.name:
            return Role(name, FLOW.kind, "the flow", True) if "F" in self.states else FLOW
        kind = "temperature" if name in ("T", "Tj") else "concentration"
        return Role(name, kind, name.upper() if self.is_built_in else name, is_sensor=True)


def state_name(word: str, states: Sequence[str] = BUILT_IN) -> str | None:
    """The sensor, such as "cb" or "lab_Ester", that a user's word means. None if there is none."""
    role = Roles(tuple(states)).named(word)
    return role.name if role and role.is_sensor else None
