"""One made-up log, written out in a random one of the shapes that plants export."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import chain, zip_longest
from zoneinfo import ZoneInfo

import numpy as np

from tests.core.logs import containers

BERLIN = ZoneInfo("Europe/Berlin")
# Each role's level, names, tag, and units with the number that stands for a value in them.
_CONCENTRATIONS = {"mol/L": lambda x: x, "mmol/L": lambda x: 1000 * x}
_FLOWS = {"L/s": lambda x: x, "L/h": lambda x: 3600 * x, "gpm": lambda x: 60 * x / 3.785411784}
_TEMPERATURES = {"°C": lambda x: x, "K": lambda x: x + 273.15, "degF": lambda x: 1.8 * x + 32}
ROLES = {
    "ca": (3.0, ["CA", "Plant/R1/CA.PV"], "AI203.PV", _CONCENTRATIONS),
    "cb": (1.1, ["CB", "Conc B", "R1.CB"], "AI204.PV", _CONCENTRATIONS),
    "f": (0.1, ["F", "Flow", "Flow_Avg"], "FI101.PV", _FLOWS),
    "f_set": (0.1, ["Flow SP", "F set-point"], "FIC101.SP", _FLOWS),
    "caf": (5.1, ["CAf", "Feed concentration"], "AI100.PV", _CONCENTRATIONS),
    "temp": (134.0, ["Temperature", "Reactor temp"], "TI105.PV", _TEMPERATURES),
}
# The clock is set back during the log, and the last spelling passes midnight.
_START = datetime(2024, 10, 26, 23, 30, tzinfo=UTC)


def _local(t):
    return (_START + timedelta(seconds=t)).astimezone(BERLIN)


def _plain(t):
    return datetime(2024, 3, 14, 23) + timedelta(seconds=t)


SPELLINGS = {
    "seconds": lambda t: t,
    "cell": _plain,
    "iso": lambda t: _local(t).isoformat(),
    "german": lambda t: f"{_plain(t):%d.%m.%Y %H:%M:%S}",
    "american": lambda t: f"{_plain(t):%m/%d/%Y %I:%M:%S %p}",
    "java": lambda t: f"{_local(t):%a %b %d %H:%M:%S %Z %Y}",
    "unix ms": lambda t: 1710410400_000 + 1000 * t,
    "unix ns": lambda t: str((1710410400 + t) * 10**9),
    "ticks": lambda t: str((63846007200 + t) * 10**7),
    "timespan": lambda t: f"{1 + t // 86400}.{t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}",
    "berlin": lambda t: f"{_local(t):%Y-%m-%d %H:%M:%S}",
    "clock": lambda t: f"{_plain(t):%H:%M:%S}",
}
# What stands for a bad value, and the quality of a good and of a bad one.
INVALID = {
    "empty": ("", None),
    "text": ("[-11059] No Good Data For Calculation", None),
    "code": (-9999, None),
    "missing": (-7, None),
    "opc": (0, (192, 24)),
    "words": (1.2345, ("Good", "Bad")),
}


@dataclass
class _Series:
    name: str
    unit: str
    rows: list  # time, value and perhaps quality


def clean_log(rng):
    """Times (n,) and values (n, 6). Every row has a flow, and every series a first value."""
    t = np.cumsum([0, *(rng.randrange(200, 400) for _ in range(35))])
    values = np.full((t.size, 6), np.nan)
    for i, (role, (level, *_)) in enumerate(ROLES.items()):
        if role in ("cb", "f") or rng.random() < 0.5:
            for row in range(t.size):
                if row % 3 == 0 or role == "f" or rng.random() < 0.3:
                    values[row, i] = round(level * rng.uniform(0.8, 1.2), 5)
    return t, values


def export(seed):
    """A description, the file, the options that it needs, and the clean times and values."""
    rng = random.Random(seed)
    t, values = clean_log(rng)
    shape = rng.choice(["wide", "pairs", "blocks", "long", "sheets"])
    container = rng.choice([*containers.WORKBOOKS, *["text"] * 4 * (shape != "sheets")])
    spelling, invalid = rng.choice(list(SPELLINGS)), rng.choice(list(INVALID))
    place = rng.choice(["header", "cells", "column" if shape == "long" else "row"])
    tagged, held = rng.random() < 0.3, rng.random() < 0.2
    options = {"columns": {}, "held": ["cb"] * held, "missing": [-7] * (invalid == "missing")}
    options["zone"] = "Europe/Berlin" if spelling == "berlin" else None
    bad, qualities = INVALID[invalid]
    series = []
    for column, (role, (_, names, tag, units)) in zip(values.T, ROLES.items(), strict=True):
        if np.isnan(column).all():
            continue
        unit, name, rows, last = (
            rng.choice(list(units)),
            tag if tagged else rng.choice(names),
            [],
            0,
        )
        for time, value in zip(t.tolist(), column.tolist(), strict=True):
            value = last = last if held and role == "cb" and np.isnan(value) else value
            is_bad = bool(np.isnan(value))
            if not is_bad or shape == "wide" or rng.random() < 0.3:
                cell = bad if is_bad else float(f"{units[unit](value):.12g}") + 1e-11
                cell = f"{cell} {unit}" if place == "cells" and not is_bad else cell
                quality = [qualities[is_bad]] if qualities else []
                rows.append([SPELLINGS[spelling](time), cell, *quality])
        if tagged:
            options["columns"][role] = name
        series.append(_Series(f"{name} [{unit}]" if place == "header" else name, unit, rows))
    rng.shuffle(series)
    sheets = _SHAPES[shape](series, place, bool(qualities), rng)
    if container == "text":
        delimiter = rng.choice(",;\t")
        decimal = "," if delimiter == ";" and place != "cells" else "."
        codec = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        data = containers.text(sheets["Log"], delimiter, decimal, codec)
    else:
        data = containers.WORKBOOKS[container](sheets)
    return f"{shape} {container} {spelling} {invalid} {place}", data, options, t, values


def _framed(rows, rng):
    title = [["Export of unit 7"], []] * (rng.random() < 0.3)
    return [*title, *rows, *[[], ["End of report"]] * (rng.random() < 0.3)]


def _head(names, units, place):
    return [names, *[units] * (place == "row")]


def _wide(series, place, graded, rng):
    def names(one):
        return [one.name, *[one.name.partition(" [")[0] + " quality"] * graded]

    header = ["Time", *chain.from_iterable(map(names, series))]
    units = ["", *chain.from_iterable([one.unit, *[""] * graded] for one in series)]
    rows = [
        [parts[0][0], *chain.from_iterable(part[1:] for part in parts)]
        for parts in zip(*(one.rows for one in series), strict=True)
    ]
    return {"Log": _framed(_head(header, units, place) + rows[:: rng.choice([1, -1])], rng)}


def _side_by_side(tables):
    widths = [len(table[0]) for table in tables]
    return [
        [*chain.from_iterable(part or [""] * n for part, n in zip(parts, widths, strict=True))]
        for parts in zip_longest(*tables)
    ]


def _alone(one, time, name, place, graded):
    return (
        _head([time, name, *["Quality"] * graded], ["", one.unit, *[""] * graded], place) + one.rows
    )


def _pairs(series, place, graded, rng):
    own = rng.random() < 0.5
    times = [one.name.partition(" [")[0] + " time" if own else "Timestamp" for one in series]
    tables = [_alone(s, time, s.name, place, graded) for s, time in zip(series, times, strict=True)]
    return {"Log": _framed(_side_by_side(tables), rng)}


def _blocks(series, place, graded, rng):
    tables = [
        [[one.name, "", *[""] * graded], *_alone(one, "Timestamp", "Value", place, graded)]
        for one in series
    ]
    return {"Log": _framed(_side_by_side(tables), rng)}


def _long(series, place, graded, rng):
    header = ["Tag", "Timestamp", "Value", *["Quality"] * graded, *["Unit"] * (place == "column")]
    tables = [[[s.name, *row, *[s.unit] * (place == "column")] for row in s.rows] for s in series]
    rows = chain.from_iterable(rng.choice([tables, zip_longest(*tables)]))
    order = rng.sample(range(len(header)), len(header))
    return {"Log": _framed([[row[i] for i in order] for row in [header, *rows] if row], rng)}


def _sheets(series, place, graded, rng):
    tables = (_framed(_alone(one, "Timestamp", one.name, place, graded), rng) for one in series)
    return {f"Sheet{i}": rows for i, rows in enumerate(tables, 1)}


_SHAPES = {"wide": _wide, "pairs": _pairs, "blocks": _blocks, "long": _long, "sheets": _sheets}
