"""What tells one run or replicate from another: "Run 2", "rep 3", "25 °C"."""

import re
from collections.abc import Iterator

from vdv_core.logs.cells.units import OFFSETS, UNITS, unit_label
from vdv_core.logs.states import REPLICATE, RUN, Role

_RUN = "run|exp(?:eriment|t)?|batch|charge|trial|versuch|lauf|essai|ansatz"
_REPLICATE = "rep(?:l|licate|licat|eat|etition)?|replikat|duplicate|wiederholung|wdh"
_NUMBERED = r"(?:[ _.-]*(?:id|no|nr|num|number|name|label|code|#))?\.?"
_HEADERS = {
    RUN: re.compile(
        rf"(?:{_RUN}|data ?set|condition|flask|vessel|subject|treatment){_NUMBERED}", re.IGNORECASE
    ),
    REPLICATE: re.compile(rf"(?:{_REPLICATE}){_NUMBERED}", re.IGNORECASE),
}
_NUMBER = r"-?\d{1,4}(?:[.,]\d+)?"
_DEGREES = rf"(?<![\d.,])({_NUMBER})[ ,]*((?i:[°º] ?[CF]|deg ?[CF])|℃|[CK])(?![^\W_])"
_TEMPERATURE = re.compile(_DEGREES)
_NAMED_TEMPERATURE = re.compile(
    rf"\b(?:T|(?i:temp(?:erature?)?))\b\.?[\s/(\[]*([°º]?[CFK])?[\s)\]:=,]*({_NUMBER})"
)
_RUN_NAME = rf"(?i:(?<![^\W_])(?:{_RUN}))\.?[ _#:-]*(?:\d{{1,3}}|(?<=[ _])[A-Z])(?![^\W_])"
_RUN_TITLE = re.compile(_RUN_NAME)
_MARKS = [
    re.compile(pattern)
    for pattern in (
        _RUN_NAME,
        rf"(?:\bat |@ ?|\bT ?= ?)?{_DEGREES}",
        rf"(?i:(?<![^\W_])(?:{_REPLICATE}|r|sample|no))\.?[ _#-]*\d\d?(?![^\W_])",
        r"[.#]?(?<!\d)\d\d?(?![^\W_])",
    )
]


def labelled_role(header: str) -> Role | None:
    """The run or the replicate, if the header is that of a column of their names."""
    return next((role for role, form in _HEADERS.items() if form.fullmatch(header[:60])), None)


def run_name(text: str) -> str:
    """The part of a text that names a run, such as "Run 2" or "25 °C"; "" if none does."""
    match = _RUN_TITLE.search(text[:200]) or _TEMPERATURE.search(text[:200])
    return match[0] if match else ""


def temperature_in(text: str) -> float | None:
    """In °C, from a text such as "Run 2, 298 K" or "Temperature: 25"."""
    if match := _TEMPERATURE.search(text[:200]):
        number, unit = match.groups()
    elif match := _NAMED_TEMPERATURE.search(text[:200]):
        unit, number = match.groups()
    else:
        return None
    value, label = float(number.replace(",", ".")), unit_label("temperature", unit or "°C")
    if label is None or (unit is None and value > 200):  # it may be in kelvin
        return None
    celsius = value * UNITS["temperature"][label] + OFFSETS.get(label, 0.0)
    return celsius if -150 < celsius < 1500 else None


def is_mark(header: str) -> bool:
    """Whether a header names a run or a replicate, and not what was measured."""
    return any(form.fullmatch(header[:100]) for form in _MARKS[:-1]) and header.isprintable()


def without_marks(header: str) -> Iterator[tuple[str, str]]:
    """Each way to take a mark out of a header: what is left, and the mark."""
    for form in _MARKS:
        for match in form.finditer(header[:100]):
            before, after = header[: match.start()], header[match.end() :]
            left = f"{before.rstrip(' _,:-')} {after.lstrip(' _,:-')}"
            yield " ".join(re.sub(r"\( \)|\[ \]| (?=[)\]])", "", left).split()), match[0]
