"""`vdv filter --follow`, as a real process."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.core.filtering.tuesdays import SAVED, day
from vdv_core import InputError, save_scenario
from vdv_core.live import Follower
from vdv_core.live.journal import Journal

ROOT = Path(__file__).parents[3]
LATE = SAVED.replace(track="k1", **{"delay.cb": 180})


@contextlib.contextmanager
def following(*words, **streams):
    command = [sys.executable, "-m", "vdv_core", "filter", *map(str, words), "--follow"]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True, **streams) as child:
        try:
            yield child
        finally:
            child.kill()


def wait_for(path, count):
    deadline = time.monotonic() + 60
    while not path.exists() or path.read_text().count("\n") < count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def append(path, lines):
    with path.open("a") as file:
        file.writelines(lines)


@pytest.fixture
def files(tmp_path):
    save_scenario(LATE, tmp_path / "plant.toml")
    return [tmp_path / name for name in ("plant.toml", "log.csv", "out.csv", "whole.csv")]


def test_a_kill_and_a_rotation_leave_no_gap_and_no_repeat(vdv, files):
    (plant, log, out, whole), lines = files, list(day("late").lines())[:601]
    append(whole, lines)
    append(log, lines[:100])
    with following(plant, log, "-o", out):
        wait_for(out, 100)
        append(log, [*lines[100:200], lines[200][:25]])
        wait_for(out, 200)
    append(out, "1990.0,3.01")  # as if the kill had come in mid-line
    append(log, [lines[200][25:], *lines[201:300]])
    log.rename(log.with_name("log.1.csv"))
    append(log, [lines[0], *lines[300:]])
    with following(plant, log, "-o", out) as child:
        wait_for(out, len(lines))
        status, _, err = vdv("filter", plant, log, "-o", out, "--follow")
        assert status == 2 and "Another vdv is writing" in err
        child.terminate()
        assert child.wait(60) == 0
    assert out.read_text() == vdv("filter", plant, whole)[1]


def test_standard_input_gives_each_row_as_it_comes_and_strict_stops_at_a_misfit(vdv, files):
    (plant, _, _, whole), lines = files, list(day("feed step").lines())
    save_scenario(SAVED, plant)
    append(whole, lines)
    expected = vdv("filter", plant, whole)[1].splitlines(keepends=True)
    with following(plant, "-", "--strict", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdin.write(lines[0])
        for row in (1, 2):
            child.stdin.write(lines[row])
            child.stdin.flush()
            assert row > 1 or child.stdout.readline() == expected[0]
            assert child.stdout.readline() == expected[row]
        out, err = child.communicate("".join(lines[3:]), 60)
    assert child.returncode == 3 and "misfit:cb from 10:" in err
    assert "misfit:cb" in out and "".join(expected[3:]).startswith(out)


def run(s, log, out):
    follower, said = Follower(s, [log], settle=0), []
    journal = Journal(str(out), follower, s.track + str(s.k1), said.append)
    with contextlib.closing(journal):
        while (filtered := follower.poll()) is not None:
            journal.write(filtered)
        journal.save()
    return said


@pytest.mark.parametrize("memory", ["kept", "lost", "damaged"])
def test_it_goes_on_with_or_without_its_memory(vdv, files, memory):
    (plant, log, out, _), lines = files, list(day("late").lines())[:201]
    append(log, lines[:100])
    run(LATE, log, out)
    state = out.with_name("out.csv.state")
    if memory == "lost":
        state.unlink()
    elif memory == "damaged":
        state.write_bytes(state.read_bytes()[:500])
    append(log, lines[100:])
    assert len(run(LATE, log, out)) == (memory == "kept")
    assert out.read_text() == vdv("filter", plant, log)[1]


def test_a_new_fit_goes_on_in_the_same_file_and_other_columns_are_refused(files):
    (_, log, out, _), lines = files, list(day("late").lines())[:301]
    append(log, lines[:100])
    run(LATE, log, out)
    append(log, lines[100:200])
    assert "started anew" in run(LATE.replace(k1=0.014), log, out)[0]
    before = out.read_text()
    rows = [line.split(",") for line in before.splitlines()[1:]]
    assert [float(row[0]) for row in rows] == list(range(0, 1990, 10)) and all(r[2] for r in rows)
    append(log, lines[200:])
    with pytest.raises(InputError, match="other rows or columns"):
        run(LATE.replace(track="k2"), log, out)
    assert out.read_text() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--smooth"], "need the whole log"),
        (["--method", "particle"], "cannot run live"),
        (["missing.csv"], "Cannot read 'missing.csv'"),
        (["--column", "cc=X"], "not a role"),
        (["-o", "PLANT"], "toml"),
    ],
)
def test_what_cannot_be_followed_is_refused(vdv, files, words, message):
    plant, log, *_ = files
    append(log, "t,CB\n0,1.1\n")
    before, words = plant.read_text(), [plant if word == "PLANT" else word for word in words]
    status, _, err = vdv("filter", plant, log, *words, "--follow")
    assert status == 2 and (message in err or "scenario" in err) and plant.read_text() == before
