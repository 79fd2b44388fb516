"""A growing file's new lines as numbers, read by the same reader as a whole log.

Each batch of lines is read together with the header and some lines before it. Those carry the
clock over midnight, and give the reader what it needs to tell a code such as -9999 from a value.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import quoted
from vdv_core.live.tail import Lines
from vdv_core.logs.log import Column, LogError
from vdv_core.logs.options import Options
from vdv_core.logs.reading import Reading
from vdv_core.logs.states import INPUTS
from vdv_core.logs.times.seconds import leads, read_times
from vdv_core.logs.times.zones import between

_CONTEXT = 20  # of the latest lines; and each series' last two
_HEADS = (200, 30, 10, 5, 3, 2)  # how many first lines are tried for the header
_PATIENCE = 30  # lines that cannot be read, before the options are taken to be wrong
_SETTINGS = ("dates", "decimal", "zone", "units")  # errors that only an option can mend
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"\xfe\xff")
_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f]")


class Parsed(NamedTuple):
    """A row for each series' time on each line, in the file's order."""

    lines: Array  # their numbers in the file
    t: Array  # from `Parser.start`, or else on the file's own scale
    values: Array  # as a `Stream` takes them


@dataclass
class Known:
    """All that a parser remembers of its file."""

    head: list[str] | None = None
    waiting: list[tuple[int, str]] = field(default_factory=list)  # until the header is known
    context: list[tuple[str, float]] = field(default_factory=list)  # lines, and their times
    start: str = ""
    offset: float = 0.0
    units: dict[str, str] = field(default_factory=dict)
    refused: int = 0


class Parser:
    def __init__(self, name: str, options: Options, warn: Callable[[str], object]) -> None:
        self._name, self._options, self._warn, self.known = name, options, warn, Known()
        roles = options.roles
        self._places = {role: i for i, role in enumerate((*roles.sensors, *roles.labs, *INPUTS))}
        self.columns: dict[str, Column] = {}
        self._has_complained = False

    @property
    def start(self) -> datetime | None:
        return datetime.fromisoformat(self.known.start) if self.known.start else None

    def parse(self, lines: Lines, is_last: bool) -> Iterator[Parsed]:
        known = self.known
        if lines.first == 1 and lines.texts and lines.texts[0].startswith(_NOT_TEXT):
            raise LogError(f"{self._name} cannot be followed: write it as CSV text in UTF-8.")
        texts = [
            (n, text) for n, text in enumerate(map(_decoded, lines.texts), lines.first) if text
        ]
        is_new_file = known.head is not None and lines.first == 1 and texts
        if is_new_file and texts[0][1] not in (known.head or ()) and self._is_header(texts[0][1]):
            known.head, known.context = None, []
        if known.head is None:
            known.waiting += texts
            texts = self._find_head(is_last) if texts or is_last else []
        head, sound = set(known.head or ()), []
        for number, text in texts:
            if text.count('"') % 2 or _CONTROL.search(text):
                self._skip(number, text)
            elif text not in head:
                sound.append((number, text))
        yield from self._parse(sound)

    def _is_header(self, text: str) -> bool:
        try:
            *_, lines, _, _ = self._read([text])
        except LogError:
            return True
        return not (lines == len(self.known.context)).any()

    def _find_head(self, is_last: bool) -> list[tuple[int, str]]:
        """Returns the lines below it, once there are any."""
        known, errors = self.known, []
        texts = [text for _, text in known.waiting]
        for count in dict.fromkeys(min(count, len(texts)) for count in _HEADS):
            try:
                strands = Reading(self._options).strands("\n".join(texts[:count]).encode())
                read_times([strand.times for strand in strands], self._options, [])
            except LogError as error:
                errors.append(error)
                continue
            body = strands[0].table.body
            first = min(body.rows if body else strands[0].times.cells.rows) - 1
            known.head, below, known.waiting = texts[:first], known.waiting[first:], []
            return below
        refusal = LogError(f"In {self._name}: {errors[0]}", errors[0].key)
        if is_last or len(texts) >= _PATIENCE:
            raise refusal
        if len(texts) > 3 and not self._has_complained:
            self._has_complained = True
            self._warn(f"{refusal} Waiting for more lines.")
        return []

    def _parse(self, texts: list[tuple[int, str]]) -> Iterator[Parsed]:
        """Lines that the reader refuses are found by halving."""
        if not texts:
            return
        known = self.known
        try:
            is_long, lines, t, values = self._read([text for _, text in texts])
        except LogError as error:
            if len(texts) > 1:
                yield from self._parse(texts[: len(texts) // 2])
                yield from self._parse(texts[len(texts) // 2 :])
                return
            known.refused += 1
            if known.refused >= _PATIENCE and error.key in _SETTINGS:
                raise LogError(f"In {self._name}: {error}", error.key) from None
            self._skip(*texts[0])
            return
        old = len(known.context)
        if len(shared := np.flatnonzero(lines < old)):
            offset = known.context[lines[shared[-1]]][1] - t[shared[-1]]
            known.offset = round(float(offset), 6) if abs(offset) > 1e-4 else 0.0
        t += known.offset
        new = lines >= old
        known.refused *= not new.any()
        if not is_long:  # there, a line may be of a tag that is not used
            for i in np.setdiff1d(np.arange(len(texts)), lines - old).tolist():
                self._skip(*texts[i])
        every = [*(text for text, _ in known.context), *(text for _, text in texts)]
        kept = [lines[-_CONTEXT:], *(lines[read][-2:] for read in ~np.isnan(values.T))]
        times = dict(zip(lines.tolist(), t.tolist(), strict=True))
        known.context = [(every[i], times[i]) for i in np.unique(np.concatenate(kept)).tolist()]
        numbers = np.array([number for number, _ in texts], dtype=float)
        yield Parsed(numbers[lines[new] - old], t[new], values[new])

    def _read(self, texts: list[str]) -> tuple[bool, np.ndarray, Array, Array]:
        """Whether it is in long form; and each row's line below the head, time and values."""
        known, head = self.known, self.known.head or []
        text = "\n".join((*head, *(text for text, _ in known.context), *texts))
        strands = Reading(self._options).strands(text.encode())
        columns = [strand.times for strand in strands]
        times = read_times(columns, self._options, [])
        zero, start = times[0].base, times[0].start
        if start and not (known.start or known.units):
            known.start = start.isoformat()
        if bool(start) != bool(known.start):
            raise LogError("Some times have dates and some have none.")
        zero = between(self.start, start) if self.start and start else zero
        parts = []
        for strand, own, lead in zip(strands, times, leads(columns, times), strict=True):
            lines = np.array(strand.times.cells.rows) - 1 - len(head)
            values = np.full((len(lines), len(self._places)), np.nan)
            for track in strand.tracks:
                values[:, self._places[track.pick.role]] = track.values
                self._note(track.column(""))
            parts.append((lines, zero + lead + own.seconds, values))
        lines, t, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(lines, kind="stable")
        if strands[0].decimal_commas:
            self._options = replace(self._options, decimal="comma")
        return bool(strands[0].table.long), lines[order], t[order], values[order]

    def _note(self, column: Column) -> None:
        if not column.readings and column.role in self.columns:
            return
        before = self.known.units.get(column.role, column.unit)
        if column.readings and before != column.unit:
            self._warn(
                f"In {self._name}, {column.label} is now in {column.unit}, and was in {before}."
            )
        self.known.units |= {column.role: column.unit} if column.readings else {}
        self.columns[column.role] = column

    def _skip(self, number: int, text: str) -> None:
        self._warn(
            f"Line {number:,} of {self._name} cannot be read, and was skipped: {quoted(text)}."
        )


def _decoded(line: bytes) -> str:
    line = line.strip(b"\0")  # what a power cut leaves
    try:
        text = line.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = line.decode("cp1252", "replace")
    return text if text.strip() else ""
