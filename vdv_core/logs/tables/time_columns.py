"""Which columns of a table hold times, and whose times they are."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

from vdv_core.errors import quoted
from vdv_core.logs.cells.headers import WEAK, claim, letters
from vdv_core.logs.cells.numbers import rough_value
from vdv_core.logs.cells.tags import refers_to, stem
from vdv_core.logs.cells.units import unit_label
from vdv_core.logs.log import LogError
from vdv_core.logs.states import DATE, TIME, Role
from vdv_core.logs.tables.layout import Layout
from vdv_core.logs.tables.time_evidence import (
    NOT_THE_TIME,
    OF_A_SERIES,
    Stamped,
    can_be_time,
    claim_rank,
    counts_time,
    find_stamped,
    first_stamps,
    fraction_column,
    has_clock,
    holds_clocks,
    holds_stamps,
)
from vdv_core.wording import listed, values_text

_COPY_NUMBER = re.compile(r"[\s_.#]*\(?\d+\)?$")  # "Time.1", "Time (2)"
_PARTS = {
    word: words[0]
    for words in (
        ("year", "yyyy", "jahr"),
        ("month", "monat"),
        ("day", "dd"),
        ("date", "datum"),
        ("hour", "hh", "hr", "stunde"),
        ("minute", "min"),
        ("second", "sec", "ss", "sekunde"),
    )
    for word in words
}


@dataclass(frozen=True)
class Clock:
    """Positions from 0: a column of times, and those that complete it."""

    column: int
    date: int | None = None
    fraction: int | None = None
    per_second: int = 1000  # of the fraction's units
    owner: str = ""  # the name of a series in its header, which is no unit
    clock_parts: tuple[int, ...] = ()  # hour, minute and perhaps second
    date_parts: tuple[int, ...] = ()  # year, month and day

    @property
    def columns(self) -> list[int]:
        more = (self.date, self.fraction, *self.clock_parts[1:], *self.date_parts)
        return [self.column, *(i for i in more if i is not None)]


@dataclass
class Clocks:
    """`own` and `likely` are by the column of values. Only all the rows can settle a `likely`."""

    main: Clock
    own: dict[int, Clock] = field(default_factory=dict)
    likely: dict[int, Clock] = field(default_factory=dict)
    rivals: list[Clock] = field(default_factory=list)  # these must agree with `main`


def find_clocks(
    layout: Layout, values: Collection[int], choice: int | None, notes: list[str]
) -> Clocks | None:
    """`values` are the columns that have other roles, and `choice` is the user's time column."""
    free = [i for i in range(len(layout.headers)) if i not in values]
    stamped = find_stamped(layout, free)
    named = {i: pair for i in values if (pair := _named_clock(layout, free, i))}
    owned = {column for column, _ in named.values()}
    dates = [i for i in _claimants(layout, free, DATE, stamped) if i not in owned]
    times = _claimants(layout, [i for i in free if i not in owned], TIME, stamped)
    if times and claim_rank(layout, times[0]) == WEAK and any(has_clock(layout, i) for i in dates):
        times = []
    if not any(claim_rank(layout, i) > 0 for i in times) and not stamped.clocked:
        parts = _in_parts(layout, free)
        if parts and choice in (None, parts.column):
            return Clocks(parts)
    if choice is None:
        found = times or dates or [i for i in stamped.likely if i not in owned]
        if not found and not (named and len(named) == len(values)):
            return None
        choice = found[0] if found else min(owned)
        if found and not (times or dates) and layout.is_headed(choice):
            notes.append(f"{layout.named(choice)} was taken for the time, as it holds times.")
        if layout.headers[choice] == "T" and layout.sample(choice)[:1] not in (["0"], [0]):
            notes.append(
                f"{layout.named(choice)} was taken for the time. If it is the temperature, give "
                "the spacing of the rows (--every SECONDS)."
            )
        others = found[1:]
        guessed = not (times or dates)
        open_to_others = True
    else:
        clocks = [i for i in times if holds_clocks(layout, i)]
        if (chosen := layout.claim(choice)) and chosen.role == DATE and clocks:
            dates, choice = [choice], clocks[0]
        others, guessed, open_to_others = [], False, False
    dates = [i for i in dates if i != choice and i not in others]

    def clock(column: int, owner: str = "") -> Clock:
        return Clock(
            column, _date(layout, column, dates, free), *fraction_column(layout, column), owner
        )

    result = Clocks(clock(choice))
    result.own = {i: clock(*pair) for i, pair in named.items()}
    twins = [i for i in free if i not in owned and _are_twins(layout, i, choice, stamped.columns)]
    strangers = [i for i in stamped.columns if has_clock(layout, i) and i not in dates]
    strangers += [i for i in free if i + 1 in values and counts_time(layout, i)]
    strangers *= open_to_others
    columns = sorted({choice, *twins, *others, *strangers} - owned - {*result.main.columns[1:]})
    for i in values:
        column = _nearest(columns, i, values)
        if i in named or column is None or column == choice or _touches(columns, column, choice):
            continue
        (result.own if column in twins else result.likely)[i] = clock(column)
    serving = {i for one in (*result.own.values(), *result.likely.values()) for i in one.columns}
    idle = [i for i in others if i not in serving and i not in result.main.columns]
    # A twin that heads columns of its own belongs to series that are not in use.
    result.rivals = [clock(i) for i in idle if i not in twins or _touches(columns, i, choice)]
    if guessed and result.rivals:
        raise rivalry(layout, [choice, *idle])
    return result


def rivalry(layout: Layout, columns: list[int]) -> LogError:
    rivals = listed([f"{i + 1} ({quoted(layout.headers[i])})" for i in columns])
    return LogError(f"Columns {rivals} each claim to be time: choose one.", "columns")


def _claimants(layout: Layout, free: list[int], role: Role, stamped: Stamped) -> list[int]:
    ranks = {}
    for i in free:
        found = layout.claim(i)
        if found is None:  # the name may stand in another row of the header
            found = next(
                filter(None, (claim(text, layout.roles) for text in layout.labels(i))), None
            )
        if found and found.slight and (stamped.columns or found != layout.claim(i)):
            continue  # beside timestamps, "min" is rather a minimum
        if (
            found
            and found.role == role
            and (i in stamped.columns or can_be_time(layout, i, stamped))
        ):
            ranks[i] = claim_rank(layout, i)
    highest = max(ranks.values(), default=0)
    return [i for i, rank in ranks.items() if rank == highest]


def _in_parts(layout: Layout, free: list[int]) -> Clock | None:
    """A time in the columns Hour, Minute and Second, after a date in one column or three."""
    found = {_PARTS.get(letters(layout.headers[i])): i for i in free}
    if "hour" not in found or "minute" not in found:
        return None
    hours = [rough_value(cell) for cell in layout.sample(found["hour"])]
    if not all(hour % 1 == 0 for hour in hours if not math.isnan(hour)):
        return None  # the same time, in two units
    clock = tuple(found[part] for part in ("hour", "minute", "second") if part in found)
    dated = {"year", "month", "day"} <= set(found)
    date = (found["year"], found["month"], found["day"]) if dated else ()
    if not dated and found.keys() & {"year", "month", "day"}:
        return None
    fraction = fraction_column(layout, clock[-1])
    return Clock(clock[0], None if dated else found.get("date"), *fraction, "", clock, date)


def _named_clock(layout: Layout, free: list[int], values: int) -> tuple[int, str] | None:
    """The column of a header such as "CB time", and the name in it."""
    for i in sorted(free, key=lambda i: (abs(i - values), i)):
        header = layout.headers[i][:200]
        match = OF_A_SERIES.fullmatch(stem(header)) or OF_A_SERIES.fullmatch(header)
        name = next(filter(None, match.groups())) if match else ""
        if unit_label("time", name) and (name.islower() or name not in layout.roles.states):
            continue  # "Time (s)" is not the time of a species S
        if name and refers_to(name, layout.headers[values], layout.roles):
            cells = layout.sample(i)
            if holds_stamps(layout, i) and not has_clock(layout, i) and len(cells) > 1:
                continue  # "CB date", which the time completes
            if len(set(cells)) > 1 or len(cells) == 1:
                return i, name
    return None


def _are_twins(layout: Layout, one: int, other: int, stamped: list[int]) -> bool:
    """Whether two columns are the same kind of time column, of different series."""
    if not (layout.is_headed(one) and layout.is_headed(other)):
        return one in stamped and other in stamped and not layout.is_headed(one)
    first, second = (letters(_COPY_NUMBER.sub("", stem(layout.headers[i]))) for i in (one, other))
    return first == second and (layout.headers[one] == "T") == (layout.headers[other] == "T")


def _nearest(clocks: list[int], column: int, values: Collection[int]) -> int | None:
    """The clock on the left, or on the right where the table ends in one and starts in none."""
    if clocks and clocks[0] > min(values) and clocks[-1] > max(values):
        return next(i for i in clocks if i > column)
    return next((i for i in reversed(clocks) if i < column), None)


def _touches(clocks: list[int], one: int, other: int) -> bool:
    """Whether only times lie between two of them."""
    return all(i in clocks for i in range(min(one, other), max(one, other)))


def _date(layout: Layout, column: int, dates: list[int], free: list[int]) -> int | None:
    if len(dates) == 1:
        return dates[0]
    if not holds_clocks(layout, column):
        return None
    beside = [i for i in (column - 1, column + 1) if i in dates]
    if dates and (not beside or {column - 1, column + 1} <= {*dates} or _shares(dates, beside[0])):
        raise LogError(
            f"Several columns hold a date ({values_text(layout.headers[i] for i in dates)}): "
            "rename or remove all but one."
        )
    if not dates and column - 1 in free:  # "Injection date", or no header at all
        header, stamps = layout.headers[column - 1], first_stamps(layout, column - 1)
        if stamps and all(stamp and stamp.day and not stamp.seconds for stamp in stamps):
            is_other = NOT_THE_TIME.search(header) or "start" in header.lower()
            return None if is_other else column - 1
    return beside[0] if beside else None


def _shares(dates: list[int], date: int) -> bool:
    return date - 1 in dates or date + 1 in dates
