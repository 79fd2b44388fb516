"""Columns side by side that hold one species: replicates, or runs."""

import re
from dataclasses import dataclass
from fnmatch import fnmatchcase

from vdv_core.logs.cells.headers import Claim, claim
from vdv_core.logs.cells.marks import run_name, without_marks
from vdv_core.logs.cells.units import unit_label
from vdv_core.logs.states import Role
from vdv_core.logs.tables.layout import plain
from vdv_core.logs.tables.series import Series, matching

# Under a header that is merged over several columns.
_STATISTIC = re.compile(
    r"mean|av(?:g|erage)|median|%? ?r?s\.?[de]\.?m?|std?\.? ?(?:dev)?|err(?:or)?|±|\+/-|cv|n",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Copy:
    """One of several columns of a role. `header` is its own without the `mark`."""

    series: Series
    header: str
    mark: str


def find_copies(
    series: list[Series], claims: dict[Series, Claim], batch: bool
) -> dict[Role, list[Copy]]:
    """Outside a batch the marks must say so in words, since CB 1 and CB 2 may be two reactors."""
    marked: dict[Role, list[Copy]] = {}
    unmarked: dict[Role, list[Series]] = {}
    for one in series:
        if one.layout.sheet.merges and any(
            map(_STATISTIC.fullmatch, (one.unit, *one.labels, *one.layout.words(one.column)))
        ):
            continue
        if (found := claims.get(one)) and found.rank > 0 and _is_analysis(found):
            unmarked.setdefault(found.role, []).append(one)
            continue
        for header, mark in without_marks(one.name):
            if (found := claim(header, one.layout.roles)) and _is_analysis(found):
                marked.setdefault(found.role, []).append(Copy(one, header, mark))
                break
    result = {}
    for role in {**unmarked, **marked}:
        best = max((claims[one].rank for one in unmarked.get(role, [])), default=0)
        alike = [one for one in unmarked.get(role, []) if claims[one].rank == best]
        copies = _together(alike, marked.get(role, []))
        if len(copies) > 1 and (batch or all(re.search(r"[^\W\d]", c.mark) for c in copies)):
            result[role] = copies
    return result


def copies_like(series: list[Series], choice: str | int) -> list[Copy]:
    """The columns that a name with * in it means, such as "Rep*" or "* °C"."""
    if not (isinstance(choice, str) and 0 < choice.count("*") < 4) or matching(series, choice):
        return []
    pattern = plain(choice).replace("[", "[[]").replace("?", "[?]")
    found = [one for one in series if fnmatchcase(plain(one.name[:100]), pattern)]
    marks = [next(without_marks(one.name), (one.name, str(one.number))) for one in found]
    return [Copy(one, *pair) for one, pair in zip(found, marks, strict=True)]


def _is_analysis(found: Claim) -> bool:
    known = not found.unit or unit_label(found.role.kind, found.unit) is not None
    return known and found.role.is_sensor and found.role.is_concentration


def _together(unmarked: list[Series], marked: list[Copy]) -> list[Copy]:
    if len(unmarked) > 1:
        if len({one.name for one in unmarked}) > 1:
            return []
        return [Copy(one, one.name, _title(one) or str(i)) for i, one in enumerate(unmarked, 1)]
    numbers = sorted(int(text) for copy in marked if (text := copy.mark.lstrip(".#")).isdecimal())
    if unmarked:  # as the first of CA, CA.1 and CA.2, but perhaps the mean of CA 1 and CA 2
        from_pandas = all(copy.mark[0] == "." for copy in marked)
        is_first = numbers == list(range(2, len(marked) + 2))
        every = (
            [Copy(unmarked[0], unmarked[0].name, ""), *marked] if from_pandas or is_first else []
        )
        return [Copy(one.series, one.header, str(i)) for i, one in enumerate(every, 1)]
    return marked if numbers == list(range(1, len(numbers) + 1)) else []


def _title(series: Series) -> str:
    """The name of a run that stands over a column, or over the first of its block."""
    layout = series.layout
    for column in range(series.column, -1, -1):
        if column < series.column and layout.headers[column] == series.name:
            break
        above = [str(cells[column]) for _, cells in layout.above[-3:] if column < len(cells)]
        for text in (*layout.labels(column), layout.units[column], *above):
            if run_name(text):
                return text
    return ""
