"""What text files and workbooks have in common: numbered rows of cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from vdv_core.errors import quoted
from vdv_core.logs.limits import HEAD_ROWS

# Only a workbook has floats. Text is stripped, and an empty cell is "".
Cell = str | float
Row = tuple[int, list[Cell]]

# Stands for a formula that has no saved result. XML cannot hold a NUL, so no cell equals it.
UNCALCULATED = "\0formula"

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATA = re.compile(
    rf"""['="<>≤≥~\s]*[-+−]?[.,]?\d(?![^\W\d_]{{4}}|\s?/\s?[a-z]+$)|{_MONTH}\W+\d|.*\d:\d\d:\d\d$"""
    r"|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W.*\d:\d\d|\\?/date\(\d|-?p(?:\d+d)?t[\d.hms]+$|l?dt#\d",
    re.IGNORECASE,
)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_data(cell: Cell) -> bool:
    """Whether a cell looks like a number, a date or a time rather than a label."""
    return not isinstance(cell, str) or cell == UNCALCULATED or bool(_DATA.match(cell[:60]))


class Merge(NamedTuple):
    """Cells shown as one, whose value is in the first. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    """The non-empty rows of a table: `head` at hand, and `rest` still to be read."""

    rest: Iterator[Row]
    format: str
    delimiter: str | None = None  # None in a workbook
    name: str = ""
    hidden: bool = False
    merges: list[Merge] = field(default_factory=list)
    height: int = 0  # its rows that hold something, if they were counted beforehand

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rest, HEAD_ROWS))


@dataclass(frozen=True, eq=False)
class Cells:
    """One column's cells, with the file's row number of each."""

    header: str
    values: list[Cell]
    rows: list[int]

    def row_of(self, value: Cell) -> int:
        return self.rows[self.values.index(value)]

    def at(self, i: int) -> str:
        """The start of a message about one cell."""
        cell = quoted(as_text(self.values[i]))
        return f"Row {self.rows[i]}, column {quoted(self.header)}: {cell}"

    def only(self, places: Sequence[int] | None) -> "Cells":
        """The cells at these places; all of them for None."""
        if places is None:
            return self
        values, rows = self.values, self.rows
        return Cells(self.header, [values[i] for i in places], [rows[i] for i in places])
