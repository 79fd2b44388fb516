"""The rows below the header: keep the columns in use, and set aside what is not data."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import bare_unit, claim
from vdv_core.logs.cells.marks import run_name
from vdv_core.logs.cells.numbers import is_missing, is_number, rough_value
from vdv_core.logs.cells.sheet import UNCALCULATED, Cell, Cells, Row, as_text, is_data
from vdv_core.logs.cells.stamps import split_stamp
from vdv_core.logs.cells.units import is_unit
from vdv_core.logs.limits import HEAD_ROWS, MAX_ROWS, TOO_MANY_ROWS
from vdv_core.logs.log import LogError
from vdv_core.logs.tables.layout import Layout, plain
from vdv_core.logs.tables.merged import filled_down
from vdv_core.wording import rows_text, values_text

_SUMMARY = re.compile(
    r"(?:grand |overall )?(?:ø|totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count"
    r"|(?:rel\.? ?)?(?:std|standard)\.? ?(?:dev(?:iation)?)?|stdev|%? ?r?sd|variance"
    r"|summe|gesamt|mittel(?:wert)?|durchschnitt|moyenne|summary)"
    r"(?: (?:values?|results?|of .{1,30}|\(.*\)))?\W*",
    re.IGNORECASE,
)
_MAX_SUMMARIES = 20
_MAX_REMARKS = 2_000
_RAGGED = {
    "short": "Rows with fewer cells than the header were read as if the last were empty",
    "padded": "Only some rows end in more empty cells than the header has, so check that no "
    "decimal comma has split a number",
    "extra": "Cells to the right of the last header were not read",
}


@dataclass(frozen=True)
class Plan:
    """What to take from a table, by positions from 0."""

    clocks: dict[int, list[int]]  # the columns of values under each column of times, if any
    values: list[int]
    needed: set[int]  # every column without which the table cannot be read
    extra: set[int]
    most_rows: int = MAX_ROWS


@dataclass(frozen=True)
class Body:
    columns: dict[int, Cells]  # by position
    rows: list[int]
    skipped: list[int]
    remarks: dict[int, str]  # the text of skipped rows, which may be the titles of runs


def read_body(layout: Layout, plan: Plan, notes: list[str]) -> Body:
    used, sensors = plan.needed, plan.values
    time = next(iter(plan.clocks), None)
    labels = [i for i in range(min(len(layout.headers), 3)) if i not in used]
    values: dict[int, list[Cell]] = {index: [] for index in {*labels, *used, *plan.extra}}
    rows: list[int] = []
    skipped: list[tuple[int, Cell]] = []
    ragged: dict[str, list[int]] = defaultdict(list)
    remarks: dict[int, str] = {}
    summary = None  # the row in which a table of statistics begins
    sheet, width, needed = layout.sheet, layout.width, max(values) + 1
    is_remark, most = _remark_test(plan), plan.most_rows
    if sheet.height > most + HEAD_ROWS:
        raise LogError(TOO_MANY_ROWS)
    for number, cells in _rows(layout, plan):
        count = len(cells)
        if count < needed:
            cells = cells + [""] * (needed - count)
        if is_remark(cells):
            _check_new_header(layout, sensors, number, cells)
            if any(_is_summary([cells[index]]) for index in sensors):
                summary = number
            label = cells[time or 0] or next(cell for cell in cells if cell != "")
            skipped.append((number, "a formula" if label == UNCALCULATED else label))
            if len(remarks) < _MAX_REMARKS:
                remarks[number] = " ".join(as_text(cell) for cell in cells[:20] if cell != "")
        elif summary and rows:
            raise LogError(f"Row {summary} starts a table of statistics: remove it from the file.")
        else:
            summary = None
            if count != width and (kind := _raggedness(layout, used, number, cells, count)):
                ragged[kind].append(number)
            rows.append(number)
            for index, column in values.items():
                column.append(cells[index])
        if number > most and (len(rows) > most or len(rows) + len(skipped) > most + HEAD_ROWS):
            raise LogError(TOO_MANY_ROWS)

    # A summary whose label has a column of its own may have a mean time, too.
    for _ in range(_MAX_SUMMARIES):
        found = [values[index][-1] for index in labels if rows and _is_summary(values[index])]
        if not found and time is not None and len(plan.clocks) == 1:
            found = _odd_footer(
                values[time], [values[i] for i in labels], [values[i] for i in sensors]
            )
        if not found:
            break
        skipped.append((rows.pop(), found[0]))
        for column in values.values():
            column.pop()
    if not rows:
        raise _no_rows(layout, time, skipped)
    if len(ragged["padded"]) == len(rows):
        del ragged["padded"]
    if len(plan.clocks) > 1:  # series of unequal lengths
        ragged.pop("short", None)
    notes.extend(f"{_RAGGED[kind]}: {rows_text(at)}." for kind, at in ragged.items() if at)
    if skipped:
        notes.append(
            f"Rows without a {'value' if time is None else 'time'} were skipped: "
            f"{rows_text(number for number, _ in skipped)} "
            f"({values_text(label for _, label in skipped)})."
        )
    columns = {index: Cells(layout.headers[index], values[index], rows) for index in values}
    for index in used:
        check_formulas(columns[index])
    return Body(columns, rows, [number for number, _ in skipped], remarks)


def _rows(layout: Layout, plan: Plan) -> Iterable[Row]:
    sheet = layout.sheet
    rows = chain(sheet.head[layout.start :], sheet.rest)
    if not sheet.merges:
        return rows
    claims = enumerate(map(layout.claim, range(len(layout.headers))))
    sensors = {i for i, found in claims if found and found.role.is_sensor}
    return filled_down(rows, sheet.merges, sensors.union(plan.values))


def check_formulas(cells: Cells) -> None:
    if UNCALCULATED in cells.values:
        raise LogError(
            f"Row {cells.row_of(UNCALCULATED)}, column {quoted(cells.header)}, is a formula with "
            "no saved result: open the workbook in a spreadsheet program and save it again."
        )


def timed_places(times: Cells, values: list[Cells], notes: list[str]) -> list[int]:
    """The rows in which one of several columns of times has a time."""
    others = list(range(1, len(values) + 1))
    places, lost = [], []
    for place, cells in enumerate(zip(times.values, *(v.values for v in values), strict=True)):
        if not _is_remark(cells, 0, others):
            places.append(place)
        elif any(cells):
            lost.append(times.rows[place])
    if lost:
        names = values_text(column.header for column in values)
        notes.append(f"Cells of {names} that have no time were skipped: {rows_text(lost)}.")
    return places


def _no_rows(layout: Layout, time: int | None, skipped: list[tuple[int, Cell]]) -> LogError:
    what = "a value" if time is None else f"a time in column {quoted(layout.headers[time])}"
    if not skipped or time is None:
        return LogError(f"No row has {what}: add rows below the header.")
    return LogError(
        f"No row has {what} (row {skipped[0][0]} has {quoted(skipped[0][1])}): "
        "say which column holds the time.",
        "columns",
    )


def _remark_test(plan: Plan) -> Callable[[list[Cell]], bool]:
    clocks = list(plan.clocks.items())
    if len(clocks) == 1:
        ((time, sensors),) = clocks
        return lambda cells: _is_remark(cells, time, sensors)
    if clocks:
        return lambda cells: all(_is_remark(cells, time, sensors) for time, sensors in clocks)

    def is_text(cells: list[Cell]) -> bool:
        """Without a time, a row of "Bad" still takes its turn, and a header or a note does not."""
        first, texts = as_text(cells[0]), [cells[i] for i in plan.values if cells[i] != ""]
        if first.startswith("# ") or (first and _names_summary(first) and 0 in plan.values):
            return True
        if any(map(is_data, cells)):
            return False
        return not texts or not all(map(is_missing, texts))

    return is_text


def _is_remark(cells: Sequence[Cell], time: int, sensors: list[int]) -> bool:
    """Whether a row has no time. A garbled time beside readings stays, to be refused later."""
    cell, first = cells[time], cells[0]
    if time and isinstance(first, str) and first.startswith("# "):
        return True
    if not isinstance(cell, str) or (cell[:2].isdecimal() and cell[-1].isdecimal()):
        return False
    if cell == UNCALCULATED:
        return False
    if not is_data(cell):
        silent = not any(is_data(cells[index]) for index in sensors)
        if silent or cell.startswith("#") or not re.search(r"\d", cell):
            return True
        return _names_summary(cell) or bool(run_name(cell))
    if (cell[-1].isdigit() and not cell[0].isalpha()) or any(
        cells[index] != "" for index in sensors
    ):
        return False
    return not is_number(cell) and split_stamp(cell) is None  # "120 rows", but not "10:30 PM"


def _names_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.split()[0]))


def _is_summary(labels: list[Cell]) -> bool:
    last = labels[-1]
    # A label that recurs is data: the operator may be called Max.
    return isinstance(last, str) and bool(_SUMMARY.fullmatch(last)) and labels.count(last) == 1


def _odd_footer(
    times: list[Cell], labels: list[list[Cell]], values: list[list[Cell]]
) -> list[Cell]:
    """The label of a last row that steps back in time, and is unlike the rows above it."""
    counts = [rough_value(cell) for cell in times[-_MAX_SUMMARIES:]]
    if len(times) < 4 or not (rough_value(times[0]) < max(counts) > counts[-1]):
        return []
    for column in labels:
        above = [*column[:3], *column[3:-_MAX_SUMMARIES][:50]]
        *shapes, last = (re.sub(r"[\d.]+", "0", as_text(cell)) for cell in (*above, column[-1]))
        if len(set(shapes)) == 1 and "0" in shapes[0] and "0" not in last:
            return [column[-1]]
    ends = [column[-1] for column in values if column[-1] != ""]
    return [] if any(is_data(cell) or is_missing(cell) for cell in ends) else ends[:1]


def _check_new_header(layout: Layout, sensors: list[int], number: int, cells: list[Cell]) -> None:
    """A repeated header is harmless, but another one changes the meaning of what follows."""
    for index in sensors:
        cell = cells[index]
        if not isinstance(cell, str) or not cell or is_data(cell):
            continue
        if cell.startswith("°"):  # of a run's title, such as "Temperature, 25, °C"
            continue
        found = claim(cell, layout.roles)
        same = (
            plain(cell) == plain(layout.headers[index])
            or bare_unit(cell) == layout.units[index]
            or (cell in layout.labels(index) and not (is_unit(cell) and layout.units[index]))
            or (found is not None and found == layout.claim(index))
        )
        if not same and ((found and not found.slight) or is_unit(cell)):
            raise LogError(
                f"Row {number} starts another table, with {quoted(cell)} in the column of "
                f"{quoted(layout.headers[index])}: keep one table in the file."
            )


def _raggedness(
    layout: Layout, used: set[int], number: int, cells: list[Cell], count: int
) -> str | None:
    """The kind of note that a row of another length needs; an error if it may have shifted."""
    delimiter, width = layout.sheet.delimiter, layout.width
    extra = [cell for cell in cells[width:] if cell != ""]
    if delimiter is None:
        return "extra" if extra else None
    if delimiter != " ":
        if count < width:
            return "short" if count <= max(used) else None
        if not extra:
            return "padded" if delimiter == "," else None
        pushed = delimiter == "," and width - 1 not in used and is_number(cells[width - 1])
        if not pushed and not any(map(is_number, extra)):
            return "extra"
    way_out = {
        " ": "spaces cannot show which are empty, so save the file with commas or tabs",
        ",": "give every column a header, and if numbers have decimal commas, save the file "
        "with semicolons",
    }.get(delimiter, "give every column a header, or correct the row")
    raise LogError(f"Row {number} has {count} cells and the header has {width}: {way_out}.")
