"""What one header text says: a role, and perhaps a unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from vdv_core.logs.cells.marks import without_marks
from vdv_core.logs.cells.sheet import Cell, as_text, is_data
from vdv_core.logs.cells.species import Naming, find_species, is_species
from vdv_core.logs.cells.units import AS_WRITTEN, UNITS, unit_label
from vdv_core.logs.states import DATE, FEED, SET_POINT, TEMPERATURE, TIME, Role, Roles


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Lower case, without spaces or punctuation. "date" is half of a time, or all of it.
_NAMES = {
    "time": "t time times timestamp elapsed elapsedtime timeelapsed runtime sampletime "
    "timeofday clock clocktime localtime utctime utc unixtime epoch ts zeit uhrzeit zeitstempel "
    "temps heure tiempo hora tempo tijd tid",
    "date": "date datetime dateandtime datetimestamp sampledate datum datumzeit datumuhrzeit fecha",
    "f": "f flow flowrate feedflow feedflowrate feedrate inletflow inletflowrate inflow "
    "volumetricflow volumetricflowrate volumeflow flowf flowratef feedflowf durchfluss "
    "volumenstrom débit debit caudal",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
# These mean other things too (Q is also heat), so they count only with a unit of the role.
_ROLES_WITH_UNIT = {"q": "f", "feed": "f"}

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
    **dict.fromkeys(
        word_set("tjacket jackett jackettemp jackettemperature tempjacket temperaturejacket tj"),
        "Tj",
    ),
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
_MEASURE_OF = re.compile(
    r"((?:peak[ _]?)?area|abs(?:orbance)?|%)[\s_.:(]*(?<![^\W_])(?:of )?(\w+)\)?", re.IGNORECASE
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
    """A header's claim to a role. Of several claims, those of the highest `rank` count.

    A `slight` one rests on a letter or two, as "A" or "min" does, which may well mean other things.
    """

    role: Role
    unit: str
    rank: int
    slight: bool = False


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


def _role(word: str | None, roles: Roles) -> Role | None:
    """What a word of the tables above stands for in this reactor."""
    if word == "temp" and "T" in roles.states:
        return roles.state("T")
    known = (TIME, DATE, *(one for one in (SET_POINT, FEED, TEMPERATURE) if one in roles.inputs))
    return next((one for one in known if one.name == word), None) or roles.state(word or "")


def _beginnings(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to cut a header after a word, the longest name first, and if a bracket ends it."""
    for word in reversed(list(_WORD.finditer(text))[:6]):
        rest = text[word.end() :]
        enclosed = rest[:1] in (")", "]")  # as in "[B]" and "c(B)"
        yield text[: word.end()], rest[enclosed:].strip(), enclosed


def _is_bracketed(rest: str) -> bool:
    return bool(_BRACKETS.match(rest.lstrip("_/, ")))


def _input_claim(header: str, roles: Roles) -> Claim | None:
    for name, rest, _ in _beginnings(_INPUT_FILLER.sub(" ", header)):
        key = letters(name)
        role = _role(_INPUTS.get(key) or _INPUTS_WITH_UNIT.get(key), roles)
        if role is None:
            continue
        unit, bracketed = bare_unit(rest), _is_bracketed(rest)
        if name == "t" and unit == "F" and not bracketed:
            return None  # "t_F" is the flow's time
        if key == "cain" and (" " in name.strip() or (unit and not bracketed)):
            return None  # "CA in mol/L"
        if unit_label(role.kind, unit) or (key in _INPUTS and (bracketed or not unit)):
            return Claim(role, unit, 3)
    return None


def _state_claim(header: str, roles: Roles) -> Claim | None:
    """A state's own name goes before what the word may mean elsewhere, as F or Time does."""
    if roles.is_built_in:
        return None
    name = re.split(r"[\s/,(\[{]", header, maxsplit=1)[0]
    role, unit = roles.state(name), bare_unit(header[len(name) :])
    if role is None or (unit and not unit_label(role.kind, unit)):
        return None
    return Claim(role, unit, _rank(role, unit, header[len(name) :]) if unit else 2, len(header) < 2)


def _rank(role: Role, unit: str, rest: str) -> int:
    """Of a column in mol/L and one in %, or of peak areas, the first is the reading."""
    if unit_label(role.kind, unit) not in AS_WRITTEN:
        return 3
    return 1 if _is_bracketed(rest) else 0


def _species_claim(found: Naming, rest: str, enclosed: bool, roles: Roles) -> Claim | None:
    role, unit = found.role, bare_unit(rest)
    bare = found.bare and not enclosed
    label = unit_label(role.kind, unit)
    slight = bare and found.letter and (label is None or label in AS_WRITTEN)
    if found.doubtful:
        return Claim(role, unit, WEAK) if label or not unit else None
    if label or not unit:
        return Claim(role, unit, _rank(role, unit, rest) if unit or not bare else 2, slight)
    if found.bare and (
        (found.letter and roles.is_built_in) or any(unit_label(kind, unit) for kind in UNITS)
    ):
        return None
    return _with_unknown_unit(role, rest, 3)


def _with_unknown_unit(role: Role, rest: str, rank: int) -> Claim | None:
    unit = bare_unit(rest)
    if _is_bracketed(rest):
        return Claim(role, unit, rank)
    if re.fullmatch(r"[^\s/]+ ?/ ?[^\s/]+|gpm|ppm|%", unit, re.IGNORECASE):
        return Claim(role, unit, 0)
    return None  # "CB status", "Flow setpoint"


def _named_claim(role: Role, name: str, rest: str, enclosed: bool) -> Claim | None:
    key, unit = letters(name), bare_unit(rest)
    known = bool(unit_label(role.kind, unit)) or (role.kind == "time" and is_time_format(unit))
    if key in _ROLES_WITH_UNIT and not (known or (enclosed and not unit)):
        return None
    if key in _OTHER_TIMES:
        return Claim(role, unit, WEAK) if known or not unit else None
    if known or not unit:
        return Claim(role, unit, 1 if name.strip(" ([") == "T" else 2 if key in ("t", "ts") else 3)
    return _with_unknown_unit(role, rest, 0 if key == "t" else 3)


@lru_cache(maxsize=4096)
def _claim(header: str, roles: Roles) -> Claim | None:
    if header.lstrip("([").startswith(("°", "º")):
        return None
    if found := _state_claim(header, roles) or _input_claim(header, roles):
        return found
    if letters(header) == "xvalue":  # LabVIEW's, in which "value" is no filler
        return Claim(TIME, "", WEAK)
    text = header
    if not re.match(r"\W*conc", header, re.IGNORECASE):
        text = _FILLER.sub(lambda word: word[0] if is_species(word[0], roles) else " ", header)
    if measure := _MEASURE_OF.fullmatch(text):  # "Peak area of B"
        text = f"{measure[2]} {measure[1]}"
    for name, rest, enclosed in _beginnings(text):
        key = letters(name)
        word = _ROLES.get(key) or _ROLES_WITH_UNIT.get(key) or ("time" * (key in _OTHER_TIMES))
        # "time [s]" and "t/s" end in a unit, and do not spell "times" and "ts".
        role = None if _WORD.findall(name)[-1] in ("s", "S") else _role(word, roles)
        species = find_species(name, roles)
        if species and (role is None or (species.exact and role.kind != "time" and enclosed)):
            return _species_claim(species, rest, enclosed, roles)
        if role:
            return _named_claim(role, name, rest, enclosed)
    if unit_label("time", header):
        if len(header) > 4:  # "Minutes"
            return Claim(TIME, header, 0)
        return Claim(TIME, header, WEAK, True) if len(header) > 1 or header.islower() else None
    return None


def claim(header: Cell, roles: Roles) -> Claim | None:
    if not isinstance(header, str) or len(header) > 100 or header[:1].isdecimal():
        return None
    return _claim(unicodedata.normalize("NFC", " ".join(header.split())), roles)


def is_dated(header: str) -> bool:
    found = claim(header, Roles())
    return found is not None and found.role == DATE


def header_unit(header: str, role: Role, roles: Roles) -> str:
    """The unit text in the header of a column that has `role`, known or not."""
    if (found := claim(header, roles)) and (found.unit or found.role == role):
        return found.unit
    header = header[-100:]
    for start in re.finditer(r"^|(?<=[\s_,/(\[])", header):
        # A tag such as "AI_M" does not end in a unit, and "kg/min" does not end in minutes.
        tail = bare_unit(header[start.start() :].rstrip(")]"))
        if unit_label(role.kind, tail) and (len(tail) > 1 or role == TIME or header[-1] in ")]"):
            if re.search(r"\d\s*$", header[: start.start()]) and _BRACKETS.search(header):
                break  # a scale, as in "[1000 L/h]"
            return tail
    if brackets := _BRACKETS.findall(header):
        return bare_unit(brackets[-1])
    ratio = re.search(r"(?<=[\s_,])[^\s_,/]+/[^\s/]+$", header)
    # "Line 2/Flow" is a path.
    is_ratio = ratio and role != TIME and re.search(r"/[a-zA-Z]{1,3}[3³]?$", ratio[0])
    last = claim(ratio[0].rpartition("/")[2], roles) if ratio else None
    return ratio[0] if ratio and is_ratio and (not last or last.slight) else ""


def roles_in(cells: Sequence[Cell], roles: Roles) -> set[Role]:
    """The time and sensors that a row would claim as a header, with a date counting as time."""
    claims = [found for cell in cells if cell and (found := claim(cell, roles))]
    if any(found.slight for found in claims) and any(map(is_data, cells)):
        claims = [found for found in claims if not found.slight]  # "Shift, A, Run, 7"
    claimed = {TIME if found.role == DATE else found.role for found in claims}
    if claimed == {TIME}:  # perhaps beside "CA 1" and "CA 2"
        names = (name for cell in cells[:50] for name, _ in without_marks(as_text(cell)))
        others = [found.role for name in names if (found := claim(name, roles))]
        claimed |= {role for role in others if role.is_concentration and others.count(role) > 1}
    return {role for role in claimed if role.is_sensor or role == TIME}
