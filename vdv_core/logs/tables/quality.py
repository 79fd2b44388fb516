"""Columns that say whether a value is good: whose they are, and what their codes mean."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import letters
from vdv_core.logs.cells.numbers import is_number, rough_value
from vdv_core.logs.cells.sheet import Cell, Cells, as_text
from vdv_core.logs.cells.tags import is_value_word, refers_to, stem
from vdv_core.logs.states import Role
from vdv_core.logs.tables.layout import Layout
from vdv_core.wording import rows_text, values_text

_AFFIRMS = r"(?:is[ _]?)?(?:validity|valid|good|ok|gültig)"
_DENIES = r"(?:is[ _]?)?(?:questionable|invalid|bad|fault)"
_WORD = (
    rf"(?:(?:opc|data)[ _]?)?(?:quality|qualität|qual|status|sts|qualifier|flags?|qc|{_AFFIRMS}"
    rf"|{_DENIES})(?:[ _]?(?:code|flag|string|text))?|dataintegrity"
)
_HEADER = re.compile(
    rf"(?:(.*?)[\s_.:/-]*)??(?:{_WORD})(?:[\s_.#]*\d+)?|(?:{_WORD})[\s_.:/-]+(?:of )?(.+)"
    r"|(.+?)[\s_.]+(?:q|state)",
    re.IGNORECASE,
)
_GOOD = re.compile(r"(?:good|ok\b|valid|normal|gut|pass|no ?(?:error|fault)|[=g]$)", re.IGNORECASE)
_BAD = re.compile(
    r"[<>≤≥]|^(?:n\.?d\.?|b[dq]l|lo[dq]|nok|[beu]|cal)$|bad|uncertain|invalid|questionable|doubtful|"
    r"suspect|error|fail|fault|fehler|schlecht|ungültig|stale|calibrat|maint|offline|time ?out|"
    r"timed out|shutdown|no data|not (?:conn|good|ok|valid|det)|disconn|comm\b|out of|reject|"
    r"(?:over|under) ?range|below|scan off",
    re.IGNORECASE,
)
_TRUTH = {"true": 1, "yes": 1, "y": 1, "wahr": 1, "false": 0, "no": 0, "n": 0, "falsch": 0}
_SIGN = re.compile(r"[<>]=?|[=≤≥]|[<>] ?(?:lo[dq]|[mr]?dl)", re.IGNORECASE)


@lru_cache(maxsize=4096)
def _subject(header: str) -> str | None:
    """Whose quality a header names: "" if nobody's, and None if it names no quality."""
    match = _HEADER.fullmatch(stem(header)) if len(header) < 100 else None
    return None if match is None else next(filter(None, match.groups()), "")


def is_quality(header: str) -> bool:
    return _subject(header) is not None


def quality_columns(
    layout: Layout, column: int, role: Role | None, clocks: Collection[int]
) -> list[int]:
    """Those that speak of a column of values, by their headers or else by their places."""
    headers = layout.headers
    subjects = {i: _subject(header) for i, header in enumerate(headers) if i not in clocks}
    subjects = {
        i: name for i, name in subjects.items() if i != column and not _is_analysis(layout, i)
    }
    named = [
        i for i, name in subjects.items() if name and refers_to(name, headers[column], layout.roles)
    ]
    beside = (
        (column - 1, column + 1)
        if role is None or (role.is_sensor and role.is_concentration)
        else ()
    )
    signs = [i for i in beside if i in subjects and _limits(layout, i, column)]
    bare = {i for i, name in subjects.items() if name == "" or (name and is_value_word(name))}
    placed = _by_place(headers, column, bare, clocks) if bare and not named else []
    return sorted({*named, *signs, *placed})


def _by_place(
    headers: tuple[str, ...], column: int, bare: set[int], clocks: Collection[int]
) -> list[int]:
    """Which of the `bare` columns, headed "Quality" or the like, serve a column of values."""
    if is_value_word(headers[column]) and sum(map(is_value_word, headers)) == 1:
        return sorted(bare)
    # They follow their values, unless the first stands right after the time.
    step = -1 if min(bare) == 0 or min(bare) - 1 in clocks else 1
    found = []
    for i in range(column + step, len(headers) if step > 0 else -1, step):
        if i in bare:
            found.append(i)
        elif found or (i in clocks and min(bare) > 0 and min(clocks) < column):
            break
    return found


def _limits(layout: Layout, column: int, values: int) -> bool:
    """Whether a neighbor of an analysis holds its signs, such as < and <LOD, under any header."""
    signed = any(map(_SIGN.fullmatch, layout.words(column)))
    if not signed or any(map(is_number, layout.sample(column))) or _subject(layout.headers[column]):
        return False
    # Between two analyses, a sign belongs to the one that it precedes.
    return not (values < column < len(layout.headers) - 1 and _is_analysis(layout, column + 1))


def _is_analysis(layout: Layout, column: int) -> bool:
    found = layout.claim(column)
    return found is not None and found.role.is_sensor and found.role.is_concentration


def rejected(
    cells: Cells, present: NDArray[np.bool_], name: str, trusted: bool, notes: list[str]
) -> NDArray[np.bool_]:
    """Which of the values that are `present` their quality rules out.

    `trusted` says that the column is surely about these values, whatever its codes mean.
    """
    counts = Counter(cell for cell, there in zip(cells.values, present, strict=True) if there)
    counts.pop("", None)
    codes = {cell: code for cell in counts if (code := _code(cell)) is not None}
    trusted = trusted or letters(cells.header) != "status"
    is_good = _convention(cells.header, {codes[cell]: counts[cell] for cell in codes}, trusted)
    bad = {cell for cell, code in codes.items() if is_good and not is_good(code)}
    words = [cell for cell in counts if cell not in codes and not _GOOD.match(as_text(cell))]
    bad.update(word for word in words if _BAD.search(as_text(word)[:100]))
    unknown = [cell for cell in (*words, *([] if is_good else codes)) if cell not in bad]
    if unknown and (len(counts) > 1 or counts.total() < present.sum()):
        notes.append(
            f"Column {quoted(cells.header)} has marks of unknown meaning "
            f"({values_text(map(as_text, unknown))}), so those values of {quoted(name)} were "
            "kept. Empty any that are not valid."
        )
    out: NDArray[np.bool_] = present & np.array([cell in bad for cell in cells.values], bool)
    if out.any():
        marks = values_text(as_text(cell) for cell in counts if cell in bad)
        notes.append(
            f"Values of {quoted(name)} were left out where {quoted(cells.header)} is {marks}: "
            f"{rows_text(np.array(cells.rows)[out])}. To keep them, use no quality "
            "(--column quality=)."
        )
    return out


def _code(cell: Cell) -> int | None:
    text = as_text(cell).lower()
    if re.fullmatch(r"(?:0x|16#)[0-9a-f]{1,8}", text):
        return int(re.split("[x#]", text)[1], 16)
    value = rough_value(cell)
    return int(value) if abs(value) < 2**32 and value % 1 == 0 else _TRUTH.get(text)


def _convention(header: str, counts: dict[int, int], trusted: bool) -> Callable[[int], bool] | None:
    """The test of a good code, if the header or the codes show which one holds."""
    name = stem(header)
    if any(abs(code) >= 2**30 for code in counts):  # OPC UA: the two highest bits are clear
        return lambda code: 0 <= code < 2**30
    if any(192 <= code < 224 for code in counts) or (128 in counts and "qual" in name.lower()):
        return lambda code: 128 <= code < 256  # OPC DA, and Profibus with its 128
    if re.search(rf"{_DENIES}$", name, re.IGNORECASE):
        return lambda code: code == 0
    if re.search(rf"{_AFFIRMS}$", name, re.IGNORECASE):
        return lambda code: abs(code) == 1
    usual = max(counts, key=counts.__getitem__, default=None)
    if trusted and usual in (0, 1, 100) and counts[usual] >= 2 * sum(counts.values()) / 3:
        return lambda code: code == usual
    return None
