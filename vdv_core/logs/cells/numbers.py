"""Numbers in text: decimal points or commas, thousands marks, and words for "no value"."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.cells.sheet import Cell, Cells
from vdv_core.logs.cells.units import looks_like_unit
from vdv_core.logs.log import Floats, LogError
from vdv_core.wording import rows_text, values_text

_MISSING = re.compile(
    r"nan|nat|n[/.]?[ad]\.?|<na>|null|none|bad(?: \w+)?|missing|no data|[-–—?.]+|#\D+|#div/0!"
    r"|-?1\.#(?:ind|qnan)0*",
    re.IGNORECASE,
)
_ERROR_TEXT = re.compile(
    r"^\[-?\d+\]\s*[a-z]|^0x[0-9a-f]{8}$|^#[a-z]|^e-?\d{2,}$|(?<![a-z])(?:err|bad|fail|fault|"
    r"fehler|invalid|timeout|timed out|no (?:good )?(?:data|value|result|sample|events)|not |"
    r"comm\b|offline|shutdown|over ?(?:range|flow)|under ?range|out of|i/o|unavailable|"
    r"disconnect|calib|alarm|status|code)",
    re.IGNORECASE,
)
# A decimal mark that cannot mark thousands: nearly every cell, so it is tried first.
_PLAIN = re.compile(r"-?(?:0[.,]\d+|\d+[.,](?:\d\d?|\d{4,}))", re.ASCII)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")
_A_NUMBER = r"[-+−]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?"
_WITH_ERROR = re.compile(
    rf"({_A_NUMBER})\s*(?:(?:Â?±|\+/?[-−])\s*{_A_NUMBER}(?: ?%)?"
    rf"|\((?:Â?±|\+/?-|s\.?[de]\.?)?\s*{_A_NUMBER}(?: ?%)?\))(\s*[^\W\deEx]\S*)?",
    re.IGNORECASE,
)
# One number with a sign, a footnote or a remark: "~0.5", "0.70*", "0.70 (repeated)".
_ANNOTATED = re.compile(
    rf"(?:[~≈*(\[]|(?:ca?|circa|about|around|roughly|approx\w*|est\w*)\.?)?\s*({_A_NUMBER})"
    r"(?:\s*[^\d\s.,_].*)?",
    re.IGNORECASE,
)
_BOUND = re.compile(r"[<>≤≥]")
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_AS_TEXT = re.compile(r"""^'|^="|"$""")  # how spreadsheets keep a number as text


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_GRAMMAR = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_MARK = {"point": ".", "comma": ","}
_OTHER = {"point": "comma", "comma": "point"}
_ASK = "say whether the decimal mark is a point or a comma"


def _tidy(text: str) -> str:
    if text.isascii() and text[:1] not in "'=":
        return text
    return _AS_TEXT.sub("", text).translate(_SIGNS).translate(_FULL_WIDTH)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = _tidy(cell)
    return bool(_GRAMMAR["point"].fullmatch(text) or _GRAMMAR["comma"].fullmatch(text))


def rough_value(cell: Cell) -> float:
    """A number's value where its decimal mark is not settled yet; NaN for other text."""
    if not isinstance(cell, str):
        return cell
    text = _tidy(cell)
    for mark in ("point", "comma") if "." in text else ("comma",):
        if _GRAMMAR[mark].fullmatch(text):
            return float(text.translate(_TO_PYTHON[mark]))
    return math.nan


@dataclass(frozen=True)
class Survey:
    """A column's distinct texts, by the decimal marks under which they are numbers."""

    cells: Cells
    only: dict[str, list[str]]
    either: list[str]  # as 1,234, with two values
    whole: list[str]
    words: list[str]
    units: list[str] | None = None  # what stood after each number, if any has a unit
    with_error: str = ""  # the first cell that had one, as "0.70 ± 0.01" has


def split_unit(cell: Cell) -> tuple[str, str] | None:
    """The two halves of "6.3 L/min"."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and len(cell) < 60 else None
    return (match[1], match[2]) if match and _is_unit(match[2]) and is_number(match[1]) else None


@lru_cache(maxsize=256)
def _is_unit(text: str) -> bool:
    return looks_like_unit(text) or text in ("C", "F", "K")


def without_error(cell: Cell) -> Cell:
    """The value in "0.70 ± 0.01" or "40.2 (0.4)", with its unit if it has one."""
    match = _WITH_ERROR.fullmatch(cell) if isinstance(cell, str) and len(cell) < 80 else None
    return match[1] + (match[2] or "") if match else cell


def survey(cells: Cells) -> Survey:
    found = _sort_texts(cells)
    bare: dict[Cell, Cell] = {word: x for word in found.words if (x := without_error(word)) != word}
    if bare:
        values = [bare.get(cell, cell) for cell in cells.values]
        found = _split_units(_sort_texts(replace(cells, values=values)))
        return replace(found, with_error=str(next(iter(bare))))
    return _split_units(found)


def _split_units(found: Survey) -> Survey:
    cells = found.cells
    halves: dict[Cell, tuple[Cell, str]] = {
        word: pair for word in found.words if (pair := split_unit(word))
    }
    if not halves:
        return found
    pairs = [halves.get(cell, (cell, "")) for cell in cells.values]
    bare = Cells(cells.header, [number for number, _ in pairs], cells.rows)
    return replace(_sort_texts(bare), units=[unit for _, unit in pairs])


def _sort_texts(cells: Cells) -> Survey:
    found = Survey(cells, {"point": [], "comma": []}, [], [], [])
    as_point, as_comma = _GRAMMAR["point"].fullmatch, _GRAMMAR["comma"].fullmatch
    is_plain = _PLAIN.fullmatch
    for cell in dict.fromkeys(cells.values):
        if not isinstance(cell, str) or not cell:
            continue
        if is_plain(cell):
            found.only["point" if "." in cell else "comma"].append(cell)
            continue
        text = _tidy(cell)
        point, comma = as_point(text), as_comma(text)
        if point and comma:
            (found.either if "." in text or "," in text else found.whole).append(cell)
        elif point or comma:
            found.only["point" if point else "comma"].append(cell)
        else:
            found.words.append(cell)
    return found


class NumberReader:
    """Reads the columns of one table, where one column may show another's decimal mark."""

    def __init__(self, surveys: Iterable[Survey], decimal: str | None, delimiter: str | None):
        self._proven = {mark for found in surveys for mark, texts in found.only.items() if texts}
        self._decimal, self._delimiter = decimal, delimiter
        self.saw_commas = False

    def read(self, found: Survey, notes: list[str], is_time: bool = False) -> Floats:
        """NaN where there is no value."""
        cells = found.cells
        mark = self._decimal or _decimal_mark(
            cells, found, self._proven, self._delimiter, is_time, notes
        )
        if wrong := found.only[_OTHER[mark]]:
            raise LogError(
                f"{_at(cells, wrong[0])} is not a number with a decimal {mark}: "
                "correct it, or choose the other decimal mark.",
                "decimal",
            )
        texts = [*found.only[mark], *found.either, *found.whole]
        table: dict[Cell, float] = dict(zip(texts, _floats(texts, mark), strict=True))
        table.update(dict.fromkeys(["", *found.words], math.nan))
        self.saw_commas |= mark == "comma" and any("," in text for text in texts)
        if found.with_error:
            notes.append(
                f"In column {quoted(cells.header)}, {quoted(found.with_error)} and its like were "
                "read as their first number. The second, an uncertainty, was not used."
            )
        _account_for_words(cells, found.words, is_time, notes)
        return np.array([table.get(cell, cell) for cell in cells.values], np.float64)


def _floats(texts: list[str], mark: str) -> list[float]:
    with suppress(ValueError):  # thousands marks and the like take the slow way
        if mark == "point":
            return list(map(float, texts))
        return [float(text.replace(".", "").replace(",", ".")) for text in texts]
    return [float(_tidy(text).translate(_TO_PYTHON[mark])) for text in texts]


def _at(cells: Cells, text: str) -> str:
    return f"Row {cells.row_of(text)}, column {quoted(cells.header)}: {quoted(text)}"


def _decimal_mark(
    cells: Cells,
    found: Survey,
    proven: set[str],
    delimiter: str | None,
    is_time: bool,
    notes: list[str],
) -> str:
    own = [mark for mark, texts in found.only.items() if texts]
    if len(own) == 2:
        point = found.only["point"][0]
        raise LogError(
            f"{_at(cells, found.only['comma'][0])} has a decimal comma, but {quoted(point)} in "
            f"row {cells.row_of(point)} has a decimal point: use one mark in the whole column."
        )
    if not found.either:
        return own[0] if own else "point"
    example = found.either[0]
    if own or len(proven) == 1:
        (mark,) = own or proven
        group = _MARK[_OTHER[mark]]
        grouped = [text for text in found.either if group in text]
        if not grouped:
            return mark
        # A stray 1,118 among decimal points may be a slip, and 1118 would be a gross misreading.
        example = grouped[0]
        if any(group in text for text in found.only[mark]):
            return mark
        hundreds = any(re.match(r"-?\d{3}\b", text) for text in (*found.whole, *found.only[mark]))
        if hundreds or (is_time and _sorted_only_as_thousands(cells, mark)):
            notes.append(f"{_at(cells, example)} and its like were read with a thousands mark.")
            return mark
    elif len({"," in text for text in found.either}) == 1:
        mark = "comma" if "," in example else "point"
        if mark == "point" and delimiter == ",":
            return mark
        if (mark == "comma") == (delimiter == ";") and not proven:
            notes.append(
                f"{_at(cells, example)} and its like were read with a decimal {mark}. "
                f"If it marks thousands, {_ASK}."
            )
            return mark
    small = float(_tidy(example).replace(",", "."))
    large = float(re.sub(r"[.,]", "", _tidy(example)))
    raise LogError(f"{_at(cells, example)} may be {small:g} or {large:g}: {_ASK}.", "decimal")


def _sorted_only_as_thousands(cells: Cells, mark: str) -> bool:
    """Whether the column counts on, as time does, only if the other mark groups thousands."""
    texts = [_tidy(cell) for cell in cells.values if isinstance(cell, str) and is_number(cell)]
    thousands = [float(text.translate(_TO_PYTHON[mark])) for text in texts]
    decimals = [
        value / 1000 if _MARK[_OTHER[mark]] in text else value
        for text, value in zip(texts, thousands, strict=True)
    ]
    return thousands == sorted(thousands) and decimals != sorted(decimals)


def _account_for_words(cells: Cells, words: list[str], is_time: bool, notes: list[str]) -> None:
    kinds: dict[Cell, str] = {}
    for word in words:
        if _BOUND.match(word) and not is_missing(word):
            kinds[word] = "a limit is not a reading, and was left out"
        elif is_missing(word) or not re.search(r"\d", word) or _ERROR_TEXT.search(word):
            kinds[word] = "text was read as no value"
        elif is_time:
            raise LogError(f"{_at(cells, word)} is not a time: correct it or remove the row.")
        elif (held := _ANNOTATED.fullmatch(word[:100])) and is_number(held[1]):
            raise LogError(
                f"{_at(cells, word)} has more than a number in it: leave only the reading, or "
                "empty the cell."
            )
        else:
            raise LogError(
                f"{_at(cells, word)} is not a number: correct it, or say that it means no reading.",
                "missing",
            )
    places: dict[str, dict[int, Cell]] = defaultdict(dict)
    if kinds:
        for row, cell in zip(cells.rows, cells.values, strict=True):
            if cell in kinds:
                places[kinds[cell]][row] = cell
    notes.extend(
        f"In column {quoted(cells.header)}, {kind}: {rows_text(at)} ({values_text(at.values())})."
        for kind, at in places.items()
    )
