"""What one header text says: a role, and perhaps a unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from vdv_core.logs.sheet import Cell
from vdv_core.logs.units import unit_label


def _concentration(x: str) -> str:
    return (
        f"c{x} conc{x} concentration{x} concentrationof{x} concof{x} {x}conc {x}concentration "
        f"concc{x} concentrationc{x} konzentration{x}"
    )


# Lower case, without spaces or punctuation. "date" is half of a time, or all of it.
_NAMES = {
    "time": "t time times timestamp elapsed elapsedtime timeelapsed runtime sampletime "
    "timeofday clock clocktime localtime utctime utc unixtime epoch ts zeit uhrzeit zeitstempel "
    "temps heure tiempo hora tempo tijd tid",
    "date": "date datetime dateandtime datetimestamp sampledate datum datumzeit datumuhrzeit fecha",
    "ca": _concentration("a"),
    "cb": _concentration("b"),
    "f": "f flow flowrate feedflow feedflowrate feedrate inletflow inletflowrate inflow "
    "volumetricflow volumetricflowrate volumeflow flowf flowratef feedflowf durchfluss "
    "volumenstrom débit debit caudal",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
# These mean other things too (Q is also heat), so they count only with a unit of the role.
_ROLES_WITH_UNIT = {"a": "ca", "b": "cb", "q": "f", "feed": "f"}

_WORD = re.compile(r"[^\W_]+")
_FILLER = re.compile(
    r"[(\[]?(?<![^\W_])(?:measured|meas|value|reading|pv|outlet|product|reactor|conc|concentration)"
    r"(?![^\W_])\.?[)\]]?|\(t\)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LEAD = re.compile(r"^[\s,;:_./-]*(?:in[\s_]+)?", re.IGNORECASE)
_TIME_FORMAT = re.compile(
    r"(?:utc|gmt|local(?: time)?|iso(?:[ _-]?8601)?|ts|timestamp|date|time|[a-z]{1,2}[sd]t|[cew]et)"
    r"(?: ?[+-][\d:]+)?|(?=.*(?:yy|jj|h:m|m:s))[ymdhstjfzin0:./ ,-]+(?:am/pm)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Claim:
    """A header's claim to a role. Of several claims, those of the highest `rank` count."""

    role: str
    unit: str
    rank: int


def is_time_format(text: str) -> bool:
    """Whether a would-be unit describes timestamps, as "UTC" and "hh:mm:ss" do."""
    return bool(_TIME_FORMAT.fullmatch(text[:60]))


def bare_unit(text: str) -> str:
    """A unit without its brackets and lead-in; "" for a dash."""
    text = _LEAD.sub("", text.strip()).strip(" _:*")
    if text[:1] in "([{" and text[-1:] in ")]}":
        text = _LEAD.sub("", text[1:-1]).strip()
    return text


@lru_cache(maxsize=4096)
def _claim(header: str) -> Claim | None:
    text = _FILLER.sub(" ", header) if not re.match(r"\W*conc", header, re.I) else header
    words = list(_WORD.finditer(text))[:6]
    for count in range(len(words), 0, -1):
        name = "".join(word[0] for word in words[:count])
        key = unicodedata.normalize("NFKC", name).casefold()
        role = _ROLES.get(key) or _ROLES_WITH_UNIT.get(key)
        # "time [s]" and "t/s" end in a unit, and do not spell "times" and "ts".
        if role is None or words[count - 1][0] in ("s", "S"):
            continue
        rest = text[words[count - 1].end() :]
        enclosed = rest[:1] in (")", "]")  # as in "[B]" and "c(B)"
        rest = rest[enclosed:].strip()
        unit = bare_unit(rest)
        kind = "time" if role == "date" else role
        known = bool(unit_label(kind, unit)) or (kind == "time" and is_time_format(unit))
        if key in _ROLES_WITH_UNIT and not (known or (enclosed and not unit)):
            return None
        if known or not unit:
            return Claim(role, unit, 1 if name == "T" else 2 if key in ("t", "ts") else 3)
        if name == "T" and re.fullmatch(r"(?:°|º|deg)? ?[CKF]|℃", unit, re.IGNORECASE):
            return None
        if _BRACKETS.match(rest.lstrip("_/, ")):
            return Claim(role, unit, 0 if key == "t" else 3)
        if re.fullmatch(r"[^\s/]+ ?/ ?[^\s/]+|gpm|ppm|%", unit, re.IGNORECASE):
            return Claim(role, unit, 0)
        return None  # "CB status", "Flow setpoint"
    if len(header) > 4 and unit_label("time", header):  # "Minutes"
        return Claim("time", header, 0)
    return None


def claim(header: Cell) -> Claim | None:
    if not isinstance(header, str) or len(header) > 100:
        return None
    return _claim(" ".join(header.split()))


def header_unit(header: str, role: str) -> str:
    """The unit text in the header of a column that has `role`, known or not."""
    if found := claim(header):
        return found.unit
    header = header[-100:]
    for start in re.finditer(r"^|(?<=[\s_,/(\[])", header):
        # A tag such as "AI_M" does not end in a unit, and "kg/min" does not end in minutes.
        tail = bare_unit(header[start.start() :].rstrip(")]"))
        if unit_label(role, tail) and (len(tail) > 1 or role == "time"):
            if re.search(r"\d\s*$", header[: start.start()]) and _BRACKETS.search(header):
                break  # a scale, as in "[1000 L/h]"
            return tail
    if brackets := _BRACKETS.findall(header):
        return bare_unit(brackets[-1])
    ratio = re.search(r"(?<=[\s_,])[^\s_,/]+/[^\s/]+$", header)
    return ratio[0] if ratio and role != "time" else ""


def roles_in(cells: Sequence[Cell]) -> set[str]:
    """The roles that a row would claim as a header, with a date counting as time."""
    claims = (claim(cell) for cell in cells if cell)
    return {"time" if found.role == "date" else found.role for found in claims if found}
