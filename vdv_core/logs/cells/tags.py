"""What a historian's tag says, such as Plant/R1/CB.PV, and which column a header refers to."""

import re
from dataclasses import replace

from vdv_core.logs.cells.headers import WEAK, Claim, claim, letters, word_set
from vdv_core.logs.states import FEED, Roles

_BRACKETED = re.compile(r"\s*[(\[{][^()\[\]{}]*[)\]}]\s*$")
_SEPARATOR = re.compile(r"\s*[/\\.:|>]+\s*|\s+-\s+|^\[[^\]]*\]")
# What follows a name without changing what is measured. Not _Max, _Std, _Tot or .OP.
_ENDING = re.compile(
    r"(?:[\s_.:/\\-]+(?:pv|cv|f_cv|val|value|valuey|avg|average|mean|smp|meas|actual|act|ist))+$",
    re.IGNORECASE,
)
_AVERAGE_OF = re.compile(r"^(?:avg|average|mean)[\s_]+", re.IGNORECASE)
_PREFIX = re.compile(r"^(?:[a-z]{1,3}-?\d+[a-z]?|reactor ?\d*|cstr ?\d*)[\s_-]+", re.IGNORECASE)
_SET_POINT = re.compile(r"sp|set_?point|sv", re.IGNORECASE)
_ELSEWHERE = re.compile(
    r"jacket|cool|steam|water|utilit|ambient|room|purge|vent(?!ur)|recycle|n2|nitrogen|gas\b|air\b"
    r"|oil\b|bath|chill|heat|condens|column|oven|panel|cabinet|waste|drain|mantel|kühl|cw\b"
    r"|model|predict|estimat|simul|limit|alarm|target|setpoint|\bsp\b|\bm(?:in|ax)\b|total",
    re.IGNORECASE,
)
_UPSTREAM = re.compile(r"feed|inlet|tank|supply|zulauf", re.IGNORECASE)
_VALUE_WORDS = word_set(
    "value values val varvalue tagvalue floatvalue numericvalue doublevalue pv reading result "
    "amount concentration conc wert messwert valeur valor"
)


def stem(header: str) -> str:
    """A header without its unit in brackets."""
    return _BRACKETED.sub("", header[:200])


def bare_name(header: str) -> str:
    """Also without an ending such as .PV."""
    return _ENDING.sub("", stem(header))


def is_value_word(header: str) -> bool:
    """Whether a header says that its column holds values, and not of what."""
    return letters(stem(header)) in _VALUE_WORDS


def tag_claim(tag: str, roles: Roles) -> Claim | None:
    """The role in a tag's last part, unless its path leads elsewhere in the plant."""
    if len(tag) > 200:
        return None
    name = stem(tag)
    unit = tag[len(name) :]
    *path, last = _SEPARATOR.split(_AVERAGE_OF.sub("", _ENDING.sub("", name)))
    if path and _SET_POINT.fullmatch(last):
        last = f"{path.pop()} SP"
    found = claim(last + unit, roles) or claim(_PREFIX.sub("", last) + unit, roles)
    where = " ".join(path).replace("_", " ")
    if found is None or found.role.kind == "time" or _ELSEWHERE.search(where):
        return None
    if found.slight and roles.is_built_in:  # "Pump/A"
        return None
    if found.role.kind != "flow" and found.role != FEED and _UPSTREAM.search(where):
        return None
    return replace(found, rank=WEAK)


def refers_to(name: str, header: str, roles: Roles) -> bool:
    """Whether `name`, as in "CB status" or "Flow time", means the column of that header."""
    mine, theirs = claim(name, roles), claim(header, roles)
    if mine and theirs and (mine.role == theirs.role or mine.role.is_concentration):
        return mine.role == theirs.role  # Co is not CO
    key = letters(name)
    return bool(key) and key in (letters(stem(header)), letters(bare_name(header)))
