"""The XML of an ods workbook: its size, and what calamine does not show."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from itertools import product
from typing import IO
from xml.parsers import expat

from vdv_core.logs.cells.sheet import UNCALCULATED, Merge, Sheet
from vdv_core.logs.files.archive import WAY_OUT, check_merges, check_parts
from vdv_core.logs.files.calamine import EPOCH, Hidden, check_size, sheets
from vdv_core.logs.files.xlsx import check_sheet_count, damage
from vdv_core.logs.limits import MAX_LINES
from vdv_core.logs.log import LogError

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR = re.compile(r"#[^\W\d_][^\s#]*[!?]|#N[/.]?[ADV]|(?:Err|Fehler): ?\d+")


def open_ods(data: bytes, notes: list[str]) -> list[Sheet]:
    with damage("ods"):
        copy, survey = io.BytesIO(), _Survey()
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(copy, "w") as target:
            check_parts(archive.infolist())
            # calamine gets a copy, since it would unpack a part past its declared size.
            for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
                target.writestr(name, archive.read(name))
            with archive.open("content.xml") as content:
                survey.parse(content)
        return sheets(copy.getvalue(), "ods", survey.hidden, EPOCH, notes)


@dataclass
class _Survey:
    """Follows the rows and cells, any of which may stand for many."""

    hidden: list[Hidden] = field(default_factory=list)
    area: int = 0  # of the finished sheets
    characters: int = 0
    faulty: int = 0  # cells with an error, or with no result
    height: int = 0
    width: int = 0
    row: int = 0  # the last of those that the open row stands for; `column` likewise
    column: int = 0
    rows_repeated: int = 1
    columns_repeated: int = 1
    attributes: dict[str, str] = field(default_factory=dict)  # of the open cell
    shown: str | None = None  # the beginning of its text, if it has a paragraph
    depth: int = 0  # of the open element, below that cell

    def parse(self, content: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._refuse
        parser.ParseFile(content)

    def _refuse(self, *_: object) -> None:
        raise ValueError("a DTD, whose entities could expand without bound")

    def _text(self, text: str) -> None:
        self._count(len(text))
        if self.shown is not None and len(self.shown) < 40:
            self.shown += text[:40]

    def _count(self, length: int) -> None:
        self.characters += length * self.rows_repeated * self.columns_repeated
        check_size(self.area + self.height * self.width, self.characters)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        def count(key: str) -> int:
            return abs(int(attributes.get(key, 1)))

        self.depth += 1
        if name in _CELLS:
            self.attributes, self.shown, self.depth = attributes, None, 0
            self.columns_repeated = count("table:number-columns-repeated")
            left, self.column = self.column, self.column + self.columns_repeated
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.height, self.width = self.row, max(self.width, self.column)
                self._count(sum(map(len, attributes.values())) // 2)
                down, across = (
                    count("table:number-rows-spanned"),
                    count("table:number-columns-spanned"),
                )
                if down * across > 1:
                    merges = self.hidden[-1].merges
                    merges.append(Merge(self.row, left, self.row + down - 1, left + across - 1))
                    check_merges(len(merges))
        elif name == "text:p" and self.depth == 1:  # not a comment's
            self.shown = self.shown or ""
        elif name == "table:table-row":
            self.rows_repeated = count("table:number-rows-repeated")
            self.row, self.column = self.row + self.rows_repeated, 0
        elif name == "table:table":
            self.area += self.height * self.width
            self.height = self.width = self.row = 0
            self.rows_repeated = self.columns_repeated = 1
            if "table:name" in attributes:  # a link's cached table has none
                self.hidden.append(Hidden())
                check_sheet_count(len(self.hidden))
        elif name == "text:s":
            self._count(count("text:c"))

    def _end(self, name: str) -> None:
        self.depth -= 1
        if name not in _CELLS:
            return
        shown, self.shown = self.shown, None
        kind = self.attributes.get("office:value-type")
        if "table:formula" in self.attributes and kind is None and shown is None:
            self._hide(UNCALCULATED)
        elif shown and self.attributes and _ERROR.fullmatch(shown.strip()):  # its value may be 0
            self._hide(shown.strip())

    def _hide(self, cell: str) -> None:
        self.faulty += self.rows_repeated * self.columns_repeated
        if self.faulty > MAX_LINES:
            raise LogError(f"The workbook has too many formulas without a result: {WAY_OUT}")
        rows = range(self.row - self.rows_repeated + 1, self.row + 1)
        for row, column in product(rows, range(self.column - self.columns_repeated, self.column)):
            self.hidden[-1].add(row, column, cell)
