"""Any bytes give a valid log or a LogError, and the order of rows never matters."""

import io
import zipfile
from collections import Counter
from datetime import datetime

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from vdv_core.logs import LogError, read_log, read_runs

quick = settings(derandomize=True, database=None, deadline=None, max_examples=200)

HEADERS = [
    "t",
    "T",
    "Date",
    "Time",
    "time [min]",
    "t (mm:ss)",
    "CA",
    "CB [mM]",
    "F [m³/s]",
    "x",
    "Run",
    "Rep",
    "CA 2",
    "Temp",
    "CA [%]",
    "",
]
NUMBERS = ["0", "1", "-2.5", "1,5", "1,234", "1.234", "1e308", "1e999", "45364.5", "20240301"]
TIMES = ["0:30", "23:59:59", "1:00 PM", "-1:00:00", "10:00Z", "01/02/2024", "13.02.24 10:00"]
EDGES = ["9999-12-31 24:00:00", "0001-01-01T00:00+23:59", "2024-03-01 10:00 XYZ", "²", "٣", "1 ٣"]
WORDS = ["", "Bad", "<1", "Mean", "L/h", '"', "'", "#", "\n"]
cells = st.sampled_from(NUMBERS + TIMES + EDGES + WORDS) | st.text(max_size=4)
options = st.fixed_dictionaries(
    {},
    optional={
        "columns": st.dictionaries(
            st.sampled_from(["time", "cb"]),
            st.none() | st.integers(0, 4) | st.sampled_from(HEADERS),
        ),
        "units": st.sampled_from([{"time": "min"}, {"time": "d"}, {"f": "m³/s"}]),
        "dates": st.sampled_from(["day-first", "month-first"]),
        "batch": st.booleans(),
        "time_zero": st.sampled_from(["first", "-1", "0:30", "-1e999"]),
        "decimal": st.sampled_from(["point", "comma"]),
    },
)


def check(data, **given_options):
    """Returns the runs, or None if the data are refused."""
    try:
        logs = read_runs(data, **given_options)
    except LogError as error:
        assert str(error).isprintable()
        return None
    for log in logs:
        assert log.t[0] == 0
        assert all(note.isprintable() for note in log.report.notes)
    return logs


def outcomes(strategy, test):
    """How often `test` returned each result. A property of results is idle if there are none."""
    counts = Counter()

    @quick
    @given(strategy)
    def run(case):
        counts[test(*case)] += 1

    run()
    return counts


@st.composite
def tables(draw):
    """Mostly plausible columns, with a few cells or rows of anything."""
    header = draw(
        st.permutations(["t", "F", *draw(st.lists(st.sampled_from(HEADERS), max_size=2))])
    )
    plain = st.integers(0, 5).map(str)
    kinds = [plain] * 6 + [st.sampled_from(NUMBERS), st.sampled_from(TIMES)]
    row = st.tuples(*(draw(st.sampled_from(kinds)) for _ in header)).map(list)
    rows = draw(st.lists(row, min_size=1, max_size=8))
    for _ in range(draw(st.integers(0, 2))):
        place = draw(st.integers(0, len(rows) - 1))
        if draw(st.booleans()):
            rows.insert(place, draw(st.lists(cells, min_size=1, max_size=5)))
        else:
            rows[place][draw(st.integers(0, len(rows[place]) - 1))] = draw(cells)
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, [header, *rows]))


@quick
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"t,F\n", b"sep="]), st.binary())
def test_bytes_alone(start, rest):
    check(start + rest)


def test_bytes_in_one_row_leave_the_others_as_they_are():
    def damaged(place, noise):
        row = b"20,7.5,rinsed"
        logs = check(
            b"t,F,Remark\n0,1.5\n10,2.5\n%b\n900,3.5\n" % (row[:place] + noise + row[place:])
        )
        if logs:
            found = {x for log in logs for x in log.of("f").tolist()}
            assert found >= {1.5, 2.5, 3.5}
        return bool(logs)

    counts = outcomes(st.tuples(st.integers(0, 13), st.binary(min_size=1, max_size=4)), damaged)
    assert min(counts[True], counts[False]) >= 30


def test_tables():
    def read(text, given_options):
        return bool(check(text.encode(), **given_options))

    counts = outcomes(st.tuples(tables(), st.just({}) | options), read)
    assert min(counts[True], counts[False]) >= 50


def _workbook():
    book, data = Workbook(), io.BytesIO()
    book.active.append(["time", "CB", "check"])
    book.active.append([datetime(2024, 3, 1), 1.5, "=1+1"])
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


PARTS = _workbook()


@settings(quick, max_examples=80)
@given(
    st.sampled_from([name for name in PARTS if "theme" not in name and "docProps" not in name]),
    st.integers(0, 999),
    st.binary(min_size=1, max_size=3) | st.sampled_from([b"9", b"-", b"e"]),
)
def test_damaged_workbooks(target, place, patch):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, part in PARTS.items():
            at = len(part) * place // 1000
            archive.writestr(name, part[:at] + patch + part[at + 1 :] if name == target else part)
    check(data.getvalue())


readings = st.none() | st.integers(0, 2)


@quick
@given(st.lists(st.tuples(st.integers(0, 4), readings, readings, readings), min_size=1))
def test_every_distinct_reading_arrives_once(rows):
    lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
    log = read_log("\n".join(["t,CA,CB,F", *lines]).encode(), columns={"run": None})
    start = min(row[0] for row in rows)
    expected = {(t - start, i, v) for t, *row in rows for i, v in enumerate(row) if v is not None}
    found = [(log.t[n], i, log.readings[n, i]) for n, i in np.argwhere(~np.isnan(log.readings))]
    assert sorted(found) == sorted(expected)
    assert set(log.t) == {row[0] - start for row in rows}
