"""What one header text says: a role, and perhaps a unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from vdv_core.logs.cells.sheet import Cell
from vdv_core.logs.cells.units import unit_label
from vdv_core.logs.log import INPUTS


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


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

# These count only where no header of `_NAMES` names a time, and the cells run as a time does.
_OTHER_TIMES = word_set(
    "relativetime reltime timerelative absolutetime abstime tstamp timestring xvalue processtime "
    "testtime experimenttime exptime batchtime reactiontime timeonstream injecttime "
    "injectiontime samplingtime logtime eventtime systemtime sourcetimestamp unixtimestamp "
    "epochtime unix posixtime ticks uptime"
)
_SET = word_set("sp set setpoint setpt target sollwert soll")
_INPUTS = {
    **{
        name: "f_set" for f in _NAMES["f"].split() for word in _SET for name in (f + word, word + f)
    },
    **dict.fromkeys(
        word_set(
            "caf cafeed feedca cainlet inletca cain feedconc feedconcentration feedconca "
            "feedconcentrationa feedconcentrationofa feedconcentrationcaf inletconc "
            "inletconcentration concentrationfeed concfeed zulaufkonzentration"
        ),
        "caf",
    ),
    **dict.fromkeys(["temp", "temperature", "temperatur", "température", "temperatura"], "temp"),
}
# These are a temperature only with a unit of one.
_INPUTS_WITH_UNIT = {"t": "temp", "tr": "temp", "trx": "temp", "ti": "temp"}
_INPUT_FILLER = re.compile(
    r"(?<![^\W_])(?:measured|value|pv|reactor|reaktor|cstr)(?![^\W_])|^reactor", re.IGNORECASE
)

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

WEAK = -1  # the rank of a claim that is a guess


@dataclass(frozen=True)
class Claim:
    """A header's claim to a role. Of several claims, those of the highest `rank` count."""

    role: str
    unit: str
    rank: int


def letters(text: str) -> str:
    """A name in lower case, without spaces or punctuation."""
    return unicodedata.normalize("NFKC", "".join(_WORD.findall(text))).casefold()


def is_time_format(text: str) -> bool:
    """Whether a would-be unit describes timestamps, as "UTC" and "hh:mm:ss" do."""
    return bool(_TIME_FORMAT.fullmatch(text[:60]))


def bare_unit(text: str) -> str:
    """A unit without its brackets and lead-in; "" for a dash."""
    text = _LEAD.sub("", text.strip()).strip(" _:*")
    if text[:1] in "([{" and text[-1:] in ")]}":
        text = _LEAD.sub("", text[1:-1]).strip()
    return text


def _input_claim(header: str) -> Claim | None:
    text = _INPUT_FILLER.sub(" ", header)
    words = list(_WORD.finditer(text))[:6]
    for count in range(len(words), 0, -1):
        name, rest = text[: words[count - 1].end()], text[words[count - 1].end() :]
        key = letters(name)
        role = _INPUTS.get(key) or _INPUTS_WITH_UNIT.get(key)
        if role is None:
            continue
        rest = rest[rest[:1] in (")", "]") :].strip()
        unit, bracketed = bare_unit(rest), bool(_BRACKETS.match(rest.lstrip("_/, ")))
        if name == "t" and unit == "F" and not bracketed:
            return None  # "t_F" is the flow's time
        if key == "cain" and (" " in name.strip() or (unit and not bracketed)):
            return None  # "CA in mol/L"
        if unit_label(role, unit) or (key in _INPUTS and (bracketed or not unit)):
            return Claim(role, unit, 3)
    return None


@lru_cache(maxsize=4096)
def _claim(header: str) -> Claim | None:
    if header.lstrip("([").startswith(("°", "º")):
        return None
    if found := _input_claim(header):
        return found
    if letters(header) == "xvalue":  # LabVIEW's, in which "value" is no filler
        return Claim("time", "", WEAK)
    text = _FILLER.sub(" ", header) if not re.match(r"\W*conc", header, re.I) else header
    words = list(_WORD.finditer(text))[:6]
    for count in range(len(words), 0, -1):
        name = "".join(word[0] for word in words[:count])
        key = unicodedata.normalize("NFKC", name).casefold()
        role = (
            _ROLES.get(key)
            or _ROLES_WITH_UNIT.get(key)
            or ("time" if key in _OTHER_TIMES else None)
        )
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
        if key in _OTHER_TIMES:
            return Claim(role, unit, WEAK) if known or not unit else None
        if known or not unit:
            return Claim(role, unit, 1 if name == "T" else 2 if key in ("t", "ts") else 3)
        if _BRACKETS.match(rest.lstrip("_/, ")):
            return Claim(role, unit, 0 if key == "t" else 3)
        if re.fullmatch(r"[^\s/]+ ?/ ?[^\s/]+|gpm|ppm|%", unit, re.IGNORECASE):
            return Claim(role, unit, 0)
        return None  # "CB status", "Flow setpoint"
    if len(header) > 4 and unit_label("time", header):  # "Minutes"
        return Claim("time", header, 0)
    return None


def claim(header: Cell) -> Claim | None:
    if not isinstance(header, str) or len(header) > 100 or header[:1].isdecimal():
        return None
    return _claim(" ".join(header.split()))


def is_dated(header: str) -> bool:
    found = claim(header)
    return found is not None and found.role == "date"


def header_unit(header: str, role: str) -> str:
    """The unit text in the header of a column that has `role`, known or not."""
    if (found := claim(header)) and (found.unit or found.role == role):
        return found.unit
    header = header[-100:]
    for start in re.finditer(r"^|(?<=[\s_,/(\[])", header):
        # A tag such as "AI_M" does not end in a unit, and "kg/min" does not end in minutes.
        tail = bare_unit(header[start.start() :].rstrip(")]"))
        if unit_label(role, tail) and (len(tail) > 1 or role == "time" or header[-1] in ")]"):
            if re.search(r"\d\s*$", header[: start.start()]) and _BRACKETS.search(header):
                break  # a scale, as in "[1000 L/h]"
            return tail
    if brackets := _BRACKETS.findall(header):
        return bare_unit(brackets[-1])
    ratio = re.search(r"(?<=[\s_,])[^\s_,/]+/[^\s/]+$", header)
    # "Line 2/Flow" is a path.
    is_ratio = ratio and role != "time" and re.search(r"/[a-zA-Z]{1,3}[3³]?$", ratio[0])
    return ratio[0] if ratio and is_ratio and not claim(ratio[0].rpartition("/")[2]) else ""


def roles_in(cells: Sequence[Cell]) -> set[str]:
    """The time and sensors that a row would claim as a header, with a date counting as time."""
    claims = (claim(cell) for cell in cells if cell)
    roles = {"time" if found.role == "date" else found.role for found in claims if found}
    return roles.difference(INPUTS)
