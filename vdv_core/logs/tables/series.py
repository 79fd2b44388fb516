"""The series of a file: its columns, sheet after sheet, and the tags of a long table."""

from dataclasses import dataclass
from itertools import takewhile

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import WEAK, Claim, bare_unit, claim
from vdv_core.logs.cells.tags import bare_name, is_value_word, stem, tag_claim
from vdv_core.logs.cells.units import looks_like_unit
from vdv_core.logs.log import LogError
from vdv_core.logs.states import TIME, Role
from vdv_core.logs.tables.layout import Layout, plain
from vdv_core.wording import listed

_LISTED = 20


@dataclass(frozen=True, eq=False)
class Series:
    """`number` counts from 1 through the file, and `column` from 0 within the sheet."""

    number: int
    name: str
    labels: tuple[str, ...]  # its other names, such as a description or its sheet's
    unit: str  # as written in a row or a column of units
    layout: Layout
    column: int
    tag: str | None = None

    @property
    def title(self) -> str:
        """The start of a sentence about it."""
        return self.layout.named(self.column) if self.tag is None else f"Tag {quoted(self.tag)}"

    def claim(self) -> Claim | None:
        """The role that its name gives it. Any other evidence makes a weak claim."""
        roles = self.layout.roles
        found = claim(self.name, roles) if self.tag else self.layout.claim(self.column)
        if found and not (self.unit and (self.name == "T" or found.slight)):
            return found
        for text in (self.name, *self.labels):
            found = claim(f"{text} [{self.unit}]", roles) if self.unit else None
            found = found or tag_claim(text, roles)
            if found and found.role.kind != "time":
                sure = (text == self.name and len(text) == 1) or (
                    is_value_word(self.name) and claim(text, roles)
                )
                return Claim(found.role, found.unit, 3 if sure else WEAK)
        return None


def column_series(layout: Layout, first: int) -> list[Series]:
    """`first` is the number of the sheet's first column."""
    series = []
    blocks = sum(map(is_value_word, layout.headers)) > 1
    for column, header in enumerate(layout.headers):
        labels = layout.labels(column) or (_block_labels(layout, column) if blocks else ())
        if is_value_word(header) or (len(layout.headers) == 2 and column == 1):
            labels += _titles(layout, is_value_word(header) or not layout.is_headed(column))
        series.append(Series(first + column, header, labels, layout.units[column], layout, column))
    return series


def _block_labels(layout: Layout, column: int) -> tuple[str, ...]:
    """Over "Time, Value, Time, Value", a tag stands at the left of its block."""
    if not is_value_word(layout.headers[column]):
        return ()
    block = takewhile(lambda i: not is_value_word(layout.headers[i]), range(column - 1, -1, -1))
    return next(filter(None, map(layout.labels, block)), ())


def _titles(layout: Layout, anonymous: bool) -> tuple[str, ...]:
    """A lone "Value" takes its name from the sheet, or from a line such as "Tag: FI101"."""
    if not anonymous or sum(map(is_value_word, layout.headers)) > 1:
        return ()
    lines = (" ".join(str(cell) for cell in cells if cell != "") for _, cells in layout.above)
    words = (line.lstrip("# ").replace(":", " ", 1).split(None, 1) for line in lines)
    names = [pair[1] for pair in words if len(pair) == 2 and plain(pair[0]) in ("tag", "name")]
    return tuple(filter(None, (*names, layout.sheet.name)))


def matching(series: list[Series], choice: str | int) -> list[Series]:
    """The series that a name or a number means, by the strictest comparison that finds any."""
    if isinstance(choice, str):
        wanted = plain(choice)
        found = (
            [one for one in series if one.name == choice]
            or [one for one in series if plain(one.name) == wanted]
            or [one for one in series if wanted and _without_unit(one.name) == wanted]
        )
        if found:
            return found
        if not (choice.strip().isdecimal() and len(choice) < 9):
            return [one for one in series if wanted in _aliases(one)]
        choice = int(choice)  # a number from a command line
    numbered = [one for one in series if one.number == choice and not isinstance(choice, bool)]
    return numbered or [one for one in series if one.tag == str(choice)]


def _without_unit(name: str) -> str:
    return plain(name.replace("(", "[").partition("[")[0])


def _aliases(series: Series) -> set[str]:
    names = {plain(form) for label in series.labels for form in (label, stem(label))}
    names.add(plain(bare_name(series.name)))
    sheet = series.layout.sheet.name
    if sheet:
        names.add(plain(f"{sheet}!{series.name}"))
        if len(series.layout.headers) == 2 and series.column == 1:
            names.add(plain(sheet))
    return names - {""}


def chosen(series: list[Series], role: Role, choice: str | int) -> Series:
    found = matching(series, choice)
    # Of equal names on several sheets, the first sheet's is meant.
    found = [one for one in found if one.layout is found[0].layout]
    if role != TIME:  # a tag may head the times and the quality of its values as well
        found = [one for one in found if is_value_word(one.name)] or found
    if len(found) > 1:
        raise LogError(
            f"Columns {listed([str(one.number) for one in found])} are all headed "
            f"{quoted(choice)}: choose the one for {role.label} by its number.",
            "columns",
        )
    if not found:
        raise LogError(
            f"There is no column {quoted(choice)} for {role.label}: choose among "
            f"{names_text(series)}, or give a number from 1 to {len(series)}.",
            "columns",
        )
    return found[0]


def shown_name(series: Series) -> str:
    """The name that tells it from others: "Value" does not."""
    names = [label for label in series.labels if not looks_like_unit(bare_unit(label))]
    return names[-1] if names and is_value_word(series.name) else series.name


def names_text(series: list[Series]) -> str:
    names = list(dict.fromkeys(quoted(shown_name(one), 60) for one in series))
    return listed(names, shown=_LISTED)
