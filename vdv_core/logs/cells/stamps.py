"""One timestamp or clock time as text: its date, its time of day and its zone.

A general date parser decides day-first or month-first for each value alone. Here the parts are
only cut apart and `datetime` checks them, so that the order is decided once for the column.
"""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from vdv_core.logs.cells.sheet import Cell

EXCEL_EPOCH = date(1899, 12, 30).toordinal()
UNIX_EPOCH = date(1970, 1, 1).toordinal()
DAY = 86400  # s

_CLOCK = (
    r"(\d{1,6}):(\d\d?)(?::(\d\d?))?([.,]\d+)?(?:\s*([ap])\.?\s?m\b\.?)?"  # h, min, s, fraction
)
_CLOCK_ALONE = re.compile(rf"(-?){_CLOCK}", re.IGNORECASE | re.ASCII)
_STAMP = re.compile(
    rf"(.*?)(?<![\d:]){_CLOCK}\s*(?:(?:utc|gmt)?\s*([-+]\d\d?(?::?\d\d)?)|([a-z]{{1,5}}))?"
    r"(\s+\d{4}|,?\s+\d+[./-]\d+[./-]\d+)?",
    re.IGNORECASE | re.ASCII,
)
# Other spellings, each with what turns it into one that the patterns here know.
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE | re.ASCII), plain)
    for pattern, plain in (
        (r"(.*(?:z|[-+]\d\d:?\d\d)) ?(?:\[[\w/+-]+\]|\([a-z ]+\)|[a-z]{3,4})", r"\1"),
        (r"(.*\d:\d\d:\d\d):(\d{3})", r"\1.\2"),
        (r"(\S+ \d\d?)\.(\d\d)\.(\d\d)([.,]\d+)?( ?[ap]m)?", r"\1:\2:\3\4\5"),
        (r"(\d{4}-\d\d-\d\d)[-_T ](\d\d)[-.](\d\d)[-.](\d\d)(\.\d+)?", r"\1 \2:\3:\4\5"),
        (r"l?dt#(.*)", r"\1"),
    )
]
_DAYS_AND_CLOCK = re.compile(
    r"(-?)(\d{1,5})(?:[.:]| ?d(?:ays?)?,? )(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)", re.ASCII
)
_DURATION = re.compile(
    r"(-?)P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:[.,]\d+)?)S)?", re.ASCII
)
_JSON_DATE = re.compile(r"\\?/Date\((\d{1,13})(?:[-+]\d{4})?\)\\?/", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d{6})[T_ ]?(\d\d)(\d\d)(\d\d)(.*)", re.ASCII)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([./ -]) ?(\d\d?)[./ -] ?(\d{1,4})\.?", re.ASCII)
_NOISE = re.compile(
    r"\b(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of)\b|(?<=\d)(?:st|nd|rd|th)\b|(?<=\d)t$", re.I
)
_PAST_THE_HOUR = {f"{s // 60:02}:{s % 60:02}": s for s in range(3600)}
_NAMED_MONTH_FORMATS = ("%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y")
_HOURS_EAST = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1}
_HOURS_EAST |= {"MESZ": 2, "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "PST": -8, "PDT": -7}


class Day(NamedTuple):
    """A date's ordinal under each order of day and month; None where there is no such date."""

    day_first: int | None
    month_first: int | None
    separator: str  # "" if the order is not in question
    year_first: int | None = None  # a third reading, where the year has two digits


class Stamp(NamedTuple):
    day: Day | None
    seconds: float
    zone: int | str | None  # seconds east of UTC, or a name of unknown offset
    short: bool  # two fields and no AM or PM: 12:30 may be minutes and seconds
    elapsed: bool = False  # plainly a duration, which midnight does not set back


def is_clock(cell: Cell) -> bool:
    stamp = split_stamp(cell) if isinstance(cell, str) else None
    return stamp is not None and stamp.day is None


def is_stamp(cell: Cell) -> bool:
    return isinstance(cell, str) and split_stamp(cell) is not None


def split_stamp(text: str) -> Stamp | None:
    """None if the text is neither a date, a time nor both."""
    if len(text) > 80:
        return None
    # Most logs have many rows an hour, which differ only in their last five characters.
    if text[-6:-5] == ":" and text[-5:] in _PAST_THE_HOUR and (hour := _whole_hour(text[:-5])):
        return Stamp(hour.day, hour.seconds + _PAST_THE_HOUR[text[-5:]], None, False)
    if not text.isascii():
        text = " ".join(text.split()).replace("−", "-")
    text = text.lstrip("'")
    return _usual_stamp(text) or _rare_stamp(text)


@lru_cache(maxsize=64)
def _whole_hour(beginning: str) -> Stamp | None:
    stamp = _usual_stamp(beginning + "00:00") if beginning.isascii() else None
    return stamp if stamp and stamp.day and stamp.zone is None and stamp.seconds < DAY else None


def _rare_stamp(text: str) -> Stamp | None:
    """As .NET, Java, JavaScript, databases and controllers write them."""
    if match := _DAYS_AND_CLOCK.fullmatch(text) or _DURATION.fullmatch(text):
        sign, *fields = match.groups()
        days, h, m, s = (float((field or "0").replace(",", ".")) for field in fields)
        seconds = ((24 * days + h) * 60 + m) * 60 + s
        return Stamp(None, -seconds if sign else seconds, None, False, elapsed=True)
    if match := _JSON_DATE.fullmatch(text):
        day, milliseconds = divmod(int(match[1]), 1000 * DAY)
        return Stamp(Day(UNIX_EPOCH + day, UNIX_EPOCH + day, ""), milliseconds / 1000, 0, False)
    for pattern, plain in _RESPELLINGS:
        if (match := pattern.fullmatch(text)) and (stamp := _usual_stamp(match.expand(plain))):
            return stamp
    return None


def _usual_stamp(text: str) -> Stamp | None:
    if ":" not in text:
        if compact := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}{}".format(*compact.groups())
        else:
            day = read_day(text)
            return Stamp(day, 0.0, None, False) if day else None
    if match := _CLOCK_ALONE.fullmatch(text):
        sign, hours, minutes, second, fraction, half = match.groups()
        seconds = _seconds(hours, minutes, second, fraction, half)
        if seconds is None:
            return None
        return Stamp(None, -seconds if sign else seconds, None, not second and not half)
    if not (match := _STAMP.fullmatch(text)):
        return None
    before, hours, minutes, second, fraction, half, offset, name, after = match.groups()
    seconds = _seconds(hours, minutes, second, fraction, half)
    if seconds is None or seconds > 86401:
        return None
    day = None
    if (before or after) and not (day := read_day(before + (after or ""))):
        return None
    zone: int | str | None = None
    if offset:
        zone = _offset(offset)
        if zone is None:
            return None
    elif name:
        name = name.upper()
        zone = 3600 * _HOURS_EAST[name] if name in _HOURS_EAST else name
    return Stamp(day, seconds, zone, False)


def _seconds(hours: str, minutes: str, second: str, fraction: str, half: str) -> float | None:
    h, m, s = int(hours), int(minutes), int(second or 0)
    if m > 59 or s > 60 or (half and h > 12):
        return None
    if half:
        h = h % 12 + 12 * (half in "pP")
    part = float("." + fraction[1:]) if fraction else 0.0
    return 3600 * h + 60 * m + s + (part if second else 60 * part)


@lru_cache(maxsize=64)
def _offset(text: str) -> int | None:
    digits = text[1:].replace(":", "")
    digits = digits.zfill(2) + "00" if len(digits) < 3 else digits.zfill(4)
    try:
        offset = datetime.strptime(text[0] + digits, "%z").utcoffset()
    except ValueError:
        return None
    return None if offset is None else int(offset.total_seconds())


@lru_cache(maxsize=1024)
def read_day(text: str) -> Day | None:
    text = _NOISE.sub(" ", text).strip(" ,_-")
    if match := _NUMERIC_DATE.fullmatch(text):
        first, separator, second, last = match.groups()
        a, b, c = int(first), int(second), int(last)
        if len(first) == 4:
            day = Day(_ordinal(a, b, c), _ordinal(a, b, c), "")
        elif len(last) in (2, 4):
            year = c if len(last) == 4 else c + (2000 if c < 69 else 1900)  # as strptime does
            third = _ordinal(2000 + a, b, c) if len(first) == len(last) == 2 else None
            day = Day(_ordinal(year, b, a), _ordinal(year, a, b), separator, third)
        else:
            return None
        return day if day.day_first or day.month_first else None
    words = [word[:3] if word.isalpha() else word for word in re.findall(r"\d+|[^\W\d_]+", text)]
    formats = _NAMED_MONTH_FORMATS if len(words) == 3 else ("%Y%m%d",) if len(text) == 8 else ()
    for form in formats:
        with suppress(ValueError):
            ordinal = datetime.strptime(" ".join(words), form).toordinal()
            return Day(ordinal, ordinal, "")
    return None


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return None
