"""The library's sentences as the page says them: with labels for keys, and no flags."""

import re

from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.scenario import Scenario

_OWN = {
    "alpha": "the flow's damping",
    "beta": "the flow's fluctuation",
    "f0": "the flow at the start",
    "var_f0": "the variance of the flow at the start",
    "sd_f": "the noise of the flow meter",
    "step_f": "the step in the set-point",
    "step_at": "the time of the step",
    "temp_offset": "the temperature above the reference",
    "temp_ref": "the reference temperature",
    "temp_feed": "the feed's temperature",
    "temp_jacket": "the jacket's temperature",
}
_BY_TABLE = {
    "constants": "{}",
    "energy": "the activation energy of {}",
    "initial": "{} at the start",
    "feed": "{} in the feed",
    "variance": "the variance of {} at the start",
}
_STATES = {"ca": "CA", "cb": "CB", "f": "the flow"}
_ALSO_WORDS = ("order", "paths", "seed", "duty", "v")
# What a user wrote stands in quotes, and is left alone.
_QUOTED = r"""(?<!\w)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_OPTION = re.compile(rf"{_QUOTED}| ?\((?P<option>--[a-z](?:{_QUOTED}|\([^()]*\)|[^()])*)\)")
_WORD = re.compile(rf"{_QUOTED}|(?P<first>^|(?<=[.?] ))?(?P<word>\w+(?:\.\w+)*)(?:\[(\d+)\])?")


def phrase_of(row: Parameter) -> str:
    """As it stands within a sentence: "the mean flow", "k1", "Acid at the start"."""
    if row.key in _OWN:
        return _OWN[row.key]
    name = row.name[:1].lower() + row.name[1:]
    if not row.of:
        return f"the {name}"
    if row.table in ("constants", "energy"):
        return _BY_TABLE[row.table].format(row.of)
    state = row.of.removeprefix("lab_")
    of = _STATES.get(state, state)
    if row.table == "feed":
        of = {"ca": "A", "cb": "B"}.get(state, state)
    return _BY_TABLE.get(row.table, f"the {name or row.table} of {{}}").format(of)


def label_of(row: Parameter) -> str:
    """As it stands alone: "Mean flow". A user's own name keeps its case."""
    phrase = phrase_of(row)
    return phrase[4].upper() + phrase[5:] if phrase.startswith("the ") else phrase


def without_flags(text: str) -> str:
    """The library puts each option in brackets."""
    return _OPTION.sub(lambda found: "" if found["option"] else found[0], text)


def with_labels(text: str, s: Scenario) -> str:
    own = {*s.network.species, *s.network.constants, *_ALSO_WORDS}

    def labelled(found: re.Match[str]) -> str:
        word = found["word"]
        if not word or word in own or word not in s.keys:
            return found[0]
        phrase = phrase_of(s.keys[word]) + (f" of run {found[3]}" if found[3] else "")
        if text.endswith(("the ", "The "), 0, found.start()):
            return phrase.removeprefix("the ")
        return phrase if found["first"] is None else re.sub("^the ", "The ", phrase)

    return _WORD.sub(labelled, without_flags(text))
