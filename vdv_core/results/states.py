"""What a state's name says about it. The order is: species, temperatures, the flow, any others."""

from collections.abc import Sequence

from vdv_core.scenarios.keys import LAB, SAME_STATE, TEMPERATURE_STATES

BUILT_IN_STATES = ("ca", "cb", "f")


def label(state: str, states: Sequence[str] = BUILT_IN_STATES) -> str:
    """How a sentence names it, or its second sensor."""
    if state.startswith(LAB) and state.removeprefix(LAB) in states:
        return f"the lab's {label(state.removeprefix(LAB), states).removeprefix('the ')}"
    if state == "f":
        return "the flow" if "F" in states else "F"
    return state.upper() if state in ("ca", "cb") and tuple(states[:2]) == ("ca", "cb") else state


def labels(states: Sequence[str]) -> list[str]:
    return [label(state, states) for state in states]


def unit(state: str) -> str:
    """{t} stands for the unit of time."""
    state = state.removeprefix(LAB)
    return "L/{t}" if state == "f" else "°C" if state in TEMPERATURE_STATES else "mol/L"


def species_count(states: Sequence[str]) -> int:
    return states.index("T" if "T" in states else "f")


def place_of(name: str, states: Sequence[str]) -> int | None:
    """A also stands for ca, and ca for A; and so for B."""
    if name not in states and (state := name.removeprefix(LAB)) in SAME_STATE:
        name = name.removesuffix(state) + SAME_STATE[state]
    return states.index(name) if name in states else None
