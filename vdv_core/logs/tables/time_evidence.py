"""What a column's header and first cells show about whether it holds the time."""

import re
from dataclasses import dataclass
from itertools import pairwise

from vdv_core.logs.cells.headers import WEAK, claim, is_dated, letters
from vdv_core.logs.cells.numbers import is_number, rough_value
from vdv_core.logs.cells.stamps import Stamp, is_clock, split_stamp
from vdv_core.logs.cells.tags import stem
from vdv_core.logs.cells.units import unit_label
from vdv_core.logs.tables.layout import Layout

_TIME_WORD = r"(?:date[ _]?time|time[ _]?stamp|time|zeit|date|ts|t)"
OF_A_SERIES = re.compile(
    rf"(.+?)[\s_.:/-]+{_TIME_WORD}|(.+?)(?:timestamp|time)"
    rf"|{_TIME_WORD}[\s_.:/(\[-]+(?:of )?(.+?)[)\]]?",
    re.IGNORECASE,
)
NOT_THE_TIME = re.compile(
    r"ret(?:ention|\b)|residence|duration|cycle|dead|delay|calib|expir|export|print|modif|"
    r"approv|report|due\b|last|next|^rt$",
    re.IGNORECASE,
)
_FRACTION = re.compile(
    r"(?:time)?(?:(ms|msecs?|millis?|millitm|millisec(?:ond)?s?|millisekunden?)"
    r"|([uμ]s|[uμ]secs?|micros|microsec(?:ond)?s?)|(ns|nanos|nanosec(?:ond)?s?))"
)
_SAMPLE = 30


@dataclass(frozen=True)
class Stamped:
    """The columns that hold dates or clock times, and what they show together."""

    columns: list[int]
    likely: list[int]  # to be the time, by their cells alone
    clocked: bool  # one has times of day
    dated: bool  # one is headed as the date
    fractions: set[int | None]  # the columns of their milliseconds


def find_stamped(layout: Layout, free: list[int]) -> Stamped:
    columns = [i for i in free if holds_stamps(layout, i)]
    return Stamped(
        columns,
        _by_content(layout, columns),
        any(has_clock(layout, i) for i in columns),
        any(is_dated(layout.headers[i]) for i in columns),
        {fraction_column(layout, i)[0] for i in columns},
    )


def claim_rank(layout: Layout, column: int) -> int:
    found = layout.claim(column)
    return WEAK if found is None else found.rank


def can_be_time(layout: Layout, column: int, stamped: Stamped) -> bool:
    """Whether numbers under a header that sounds like the time also run like it."""
    header = layout.headers[column]
    if letters(header) == "timems" and "timestring" in map(letters, layout.headers):
        return False  # WinCC's, which counts millionths of a day
    if column in stamped.fractions:
        return False
    if (
        claim_rank(layout, column) > 1
        and not stamped.columns
        and letters(stem(header)) != "runtime"
    ):
        return True
    numbers = [rough_value(cell) for cell in layout.sample(column) if is_number(cell)]
    if header == "T" and numbers:
        first_unknown = column > 0 and layout.claim(0) is None
        rivalled = numbers[0] != 0 and (first_unknown or stamped.likely)
        if unit_label("temperature", layout.units[column]) or rivalled or stamped.dated:
            return False
    if len(numbers) < 2:
        return bool(layout.sample(column)) or claim_rank(layout, column) > WEAK
    low, high = min(numbers), max(numbers)
    runs = low < high and numbers in (sorted(numbers), sorted(numbers, reverse=True))
    if header == "T":
        is_warm = low >= 10 and high <= 1000
        steps_like_time = column == 0 and high - low >= len(numbers) - 1
        return low == 0 or bool(layout.units[column]) or (runs and (steps_like_time or not is_warm))
    level = low > 0 and high - low < 0.2 * low and high < 1000
    if letters(stem(header)) == "runtime" or claim_rank(layout, column) == WEAK:
        steps = [b - a for a, b in pairwise(numbers) if a != b]
        in_runs = not stamped.columns and 3 * sum(step < 0 for step in steps) < len(steps)
        return (runs or in_runs or low == 0 < high) and not (level and stamped.columns)
    return runs or not (level and stamped.clocked)


def first_stamps(layout: Layout, column: int) -> list[Stamp | None]:
    cells = layout.sample(column)[:_SAMPLE]
    return [split_stamp(c) if isinstance(c, str) and not is_number(c) else None for c in cells]


def holds_stamps(layout: Layout, column: int) -> bool:
    cells = layout.sample(column)[:3]
    if all(map(is_number, cells)):
        return False
    stamps = first_stamps(layout, column)
    if 2 * sum(stamp is not None for stamp in stamps) <= len(stamps):
        return False
    is_duration = letters(stem(layout.headers[column])) == "runtime"
    return not (is_duration and len(stamps) > 1 and len(set(stamps)) == 1)


def holds_clocks(layout: Layout, column: int) -> bool:
    return any(map(is_clock, layout.sample(column)))


def has_clock(layout: Layout, column: int) -> bool:
    """Whether a column's stamps have times of day that differ, and its header allows a time."""
    seconds = {stamp.seconds for stamp in first_stamps(layout, column) if stamp}
    varies = len(seconds) > 1 or (len(layout.sample(column)) == 1 and any(seconds))
    return varies and not NOT_THE_TIME.search(layout.headers[column])


def counts_time(layout: Layout, column: int) -> bool:
    """Whether a header such as "Lab time" stands over numbers that rise."""
    header = stem(layout.headers[column])
    if (
        not OF_A_SERIES.fullmatch(header)
        or claim(header, layout.roles)
        or NOT_THE_TIME.search(header)
    ):
        return False
    numbers = [rough_value(cell) for cell in layout.sample(column)]
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))


def _by_content(layout: Layout, stamped: list[int]) -> list[int]:
    allowed = [i for i in stamped if not NOT_THE_TIME.search(layout.headers[i])]
    moving = [i for i in allowed if len(set(layout.sample(i))) > 1]
    return [i for i in allowed if has_clock(layout, i)] or moving


def fraction_column(layout: Layout, column: int) -> tuple[int | None, int]:
    """The column of milliseconds that completes whole seconds, and its units in a second."""
    for i in range(column + 1, min(column + 3, len(layout.headers))):
        if match := _FRACTION.fullmatch(letters(layout.headers[i])):
            per_second = 1000 ** (match.lastindex or 1)
            parts = [rough_value(cell) for cell in layout.sample(i) if is_number(cell)]
            times = layout.sample(column)[:_SAMPLE]
            stamps = [stamp.seconds for stamp in first_stamps(layout, column) if stamp]
            seconds = stamps or [rough_value(cell) for cell in times if is_number(cell)]
            whole = all(second % 1 == 0 for second in seconds)
            if parts and whole and all(0 <= part < per_second for part in parts):
                return i, per_second
    return None, 1000
