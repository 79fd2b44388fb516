"""Files that grow in awkward ways give the rows of one pass over the whole."""

import os
import pickle
import shutil
import time

import numpy as np
import pytest

from tests.core.filtering.tuesdays import DOYLE, SAVED, day
from vdv_core import InputError, filter_log, read_log
from vdv_core.live import Follower
from vdv_core.logs import read_files
from vdv_core.scenarios.fitted import choices_of

LATE = SAVED.replace(track="caf", **{"delay.cb": 180})


def lines_of(name="late", rows=300):
    return list(day(name).lines())[: rows + 1]


class Watch:
    def __init__(self, s, *paths, **options):
        self.warnings, self.blocks = [], []
        for path in paths:
            path.touch()
        self.follower = Follower(s, paths, warn=self.warnings.append, **{"settle": 0} | options)

    def add(self, path, text):
        with path.open("ab") as file:
            file.write(text if isinstance(text, bytes) else "".join(text).encode())
        self.poll()

    def poll(self):
        while True:
            self.blocks += filter(None, [self.follower.poll()])
            if not self.follower.has_more:
                return

    def joined(self, name):
        return np.concatenate([getattr(block, name) for block in self.blocks])

    def assert_gives(self, s, *texts, **options):
        files = ["".join(text).encode() for text in texts]
        (log,) = read_files(files, join=True, remembered=choices_of(s), **options)
        whole = filter_log(s, log, diagnose=False)
        for name in ("t", "mean", "variance", "innovations", "status"):
            np.testing.assert_array_equal(self.joined(name), getattr(whole, name), name)
        assert self.follower.start == log.start


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_bytes_that_come_in_any_pieces_give_the_same_rows(path, ending):
    lines, watch = lines_of(), Watch(LATE, path)
    text = "".join(lines).replace("\n", ending).encode()
    cuts = np.sort([*range(0, 200, 7), *np.random.default_rng(0).integers(200, len(text), 60)])
    for begin, end in zip(cuts, [*cuts[1:], None], strict=True):
        watch.add(path, text[begin:end])
        assert sum(len(block.t) for block in watch.blocks) == max(
            0, text[:end].count(ending[0].encode()) - 1
        )
    watch.assert_gives(LATE, lines)
    assert watch.warnings == []


BAD = [
    b"garbage\n",
    b'2026-03-03 06:20:05,343.0,"350\n',
    b"\xff\xfe\x00\x01\x02 binary\n",
    b"2026-03-03 25:99:00,343.0,350.0,1.1,\n",
    b"2062-03-03 06:20:05,343.0,350.0,,\n",
    b"2026-03-03 06:01:05,343.0,350.0,,\n",
    b"x" * 300_000 + b"\n",
]


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("bad", BAD, ids=range(len(BAD)))
def test_a_bad_line_is_named_and_skipped(path, bad, together):
    lines, watch = lines_of(rows=160), Watch(LATE, path)
    parts = ["".join(lines[:122]).encode(), bad, "".join(lines[122:]).encode()]
    for part in [b"".join(parts)] if together else parts:
        watch.add(path, part)
    watch.assert_gives(LATE, lines)
    (warning,) = watch.warnings
    assert "ine 123" in warning and "log.csv" in warning


def renamed(path):
    path.rename(path.with_name("yesterday.csv"))


def copied_and_emptied(path):
    shutil.copy(path, path.with_name("log.csv.1"))
    path.write_text("")


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("rotate", [renamed, copied_and_emptied])
def test_a_rotated_file_is_read_to_its_end_before_the_new_one(path, rotate, header):
    lines, watch = lines_of(), Watch(LATE, path)
    watch.add(path, lines[:100])
    with path.open("a") as file:
        file.writelines(lines[100:120])
    rotate(path)
    if header:
        watch.poll()
    watch.add(path, lines[:header] + lines[120:])
    watch.assert_gives(LATE, lines)
    assert watch.warnings == []


def test_a_new_file_may_have_other_columns_or_repeat_old_rows(path):
    lines, watch = lines_of(), Watch(LATE, path)
    watch.add(path, lines[:100])
    path.unlink()
    watch.poll()
    swapped = [",".join(line.split(",")[i] for i in (0, 2, 1, 3, 4)) for line in lines]
    watch.add(path, swapped[:1] + swapped[90:])
    watch.assert_gives(LATE, lines)


FORMS = {
    "minutes": ("t [min],F [L/h],CB\n", lambda i, f, b: f"{100 + i / 4},{f:.1f},{b}\n"),
    "midnight": (
        "Time,F [L/h],CB\n",
        lambda i, f, b: f"{(23 + (50 + i) // 60) % 24:02}:{(50 + i) % 60:02}:00,{f:.1f},{b}\n",
    ),
    "commas": (
        "Plant 7\n\nZeit;F [L/h];CB\n",
        lambda i, f, b: f"03.03.2026 06:{i:02}:00;" + f"{f:.1f};{b}\n".replace(".", ","),
    ),
    "unix": ("epoch,F [L/h],CB\n", lambda i, f, b: f"{1772517600 + 10 * i},{f:.1f},{b or -9999}\n"),
    "long": (
        "Timestamp,Tag,Value\n",
        lambda i, f, b: (
            f"2026-03-03T06:{i:02}:00Z,F,{f / 3600:.5f}\n"
            + f"2026-03-03T06:{i:02}:00Z,pH,7\n"
            + f"2026-03-03T06:{i:02}:00Z,CB,{b}\n" * bool(b)
        ),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_log_can_be_followed_a_row_at_a_time(path, form):
    (header, row), watch = FORMS[form], Watch(DOYLE, path)
    flows = day("healthy").readings[:45, 2] * 3600
    lines = [row(i, flow, "" if i % 25 != 3 else 1.125) for i, flow in enumerate(flows)]
    for line in (header, *lines):
        watch.add(path, line)
    watch.assert_gives(DOYLE, [header, *lines])
    assert watch.warnings == []


def two_files():
    """The historian's lines, and those of a laboratory that measures CB too."""
    rows = [line.rstrip().split(",") for line in lines_of("drifting", 1200)]
    lab = [f"{row[0]},{row[5].replace('LIMS', 'CB [mol/L]')}\n" for row in rows if row[5]]
    return [",".join(row[:5]) + "\n" for row in rows], lab


def test_a_laboratorys_file_waits_for_the_historians(path, tmp_path):
    (historian, lab), other = two_files(), tmp_path / "lab.csv"
    other.write_text("".join(lab))
    watch = Watch(SAVED, other, path)
    for begin in range(0, len(historian), 100):
        watch.add(path, historian[begin : begin + 100])
    watch.assert_gives(SAVED, historian, lab)
    assert np.isfinite(watch.joined("lab_innovations")[:, 1]).sum() == len(lab) - 1


def test_a_result_that_is_entered_late_is_used_at_its_sampling_time(path, tmp_path):
    (historian, lab), other = two_files(), tmp_path / "lab.csv"
    other.write_text("".join(lab[:3]))
    path.write_text("".join(historian[:900]))
    watch = Watch(SAVED, path, other)
    watch.poll()
    watch.add(other, lab[3])  # of row 720
    watch.add(path, historian[900:1000])
    files = ["".join(lines).encode() for lines in (historian[:1000], lab[:4])]
    whole = filter_log(SAVED, read_files(files, join=True, held="cb")[0])
    assert watch.joined("t").tolist() == whole.t.tolist()
    mean = watch.joined("mean")
    assert mean[899:] == pytest.approx(whole.mean[899:], rel=1e-7)
    assert mean[:720].tolist() == whole.mean[:720].tolist() and mean[720, 1] != whole.cb[720]


def test_the_newest_row_waits_a_moment_for_more_lines_of_its_time(path):
    watch = Watch(DOYLE, path, settle=60)
    watch.add(path, "t,F,CB\n0,0.1,1.1\n10,0.09,\n")
    assert watch.joined("t").tolist() == [0]
    watch.add(path, "10,,1.15\n20,0.1,\n")
    whole = filter_log(DOYLE, read_log(path.read_bytes()))
    assert watch.joined("mean").tolist() == whole.mean[:2].tolist()


def test_a_snapshot_has_the_recent_rows_and_says_when_the_data_have_stopped(path):
    lines = lines_of()
    path.write_text("".join(lines[:200]))
    os.utime(path, (time.time() - 600,) * 2)
    follower = Follower(LATE, [path], settle=0)
    assert len(follower.snapshot().t) == 0
    follower.poll()
    then = pickle.loads(pickle.dumps(follower.snapshot()))
    assert then.stopped and then.age == pytest.approx(600, abs=30)
    with path.open("a") as file:
        file.writelines(lines[200:])
    follower.poll()
    now, log = follower.snapshot(), read_log(path, held="cb")
    whole = filter_log(LATE, log)
    assert not now.stopped and now.age < 30 and now.start == log.start
    assert now.mean.tolist() == whole.mean.tolist() == filter_log(LATE, now.log).mean.tolist()
    assert now.tracked["caf"].tolist() == whole.tracked["caf"].tolist()
    np.testing.assert_array_equal(now.readings[:, :3], log.readings)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04\n", "write it as CSV"), (b"t,x\n" + b"1,2\n" * 50, "No column of CA")],
)
def test_a_file_that_is_no_log_is_refused(path, content, message):
    with pytest.raises(InputError, match=message):
        Watch(DOYLE, path).add(path, content)
