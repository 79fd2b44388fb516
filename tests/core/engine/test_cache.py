"""The compiled code's cache, on a copy of the engine with one small kernel."""

import os
import shutil
import subprocess
import sys
import types
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tests.servers import ROOT
from vdv_core.arrays import Cube, IndexMatrix, IndexVector
from vdv_core.engine import cache
from vdv_core.engine.compiler import compiled
from vdv_core.engine.fingerprint import fingerprint

KERNEL = """
from vdv_core.engine import kernel
from helper import scaled

@kernel
def answer(x: float) -> float:
    return scaled(x)
"""
HELPER = """
from vdv_core.engine import compilable
from constant import FACTOR

@compilable
def scaled(x):
    return FACTOR * x
"""
# Permissions do not bind root, so the folders that are read-only refuse in this way.
PROGRAM = """
import os, sys

def refuse(event, arguments):
    if event == "open" and len(str(arguments[0])) > 259 and "long" in str(arguments[0]):
        raise OSError(2, "No such file or directory")  # as Windows does
    if event == "os.rename" and "FULL" in os.environ:
        raise OSError(28, "No space left on device")
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and not os.path.abspath(str(arguments[0])).startswith(tuple(sys.argv[1:])):
        raise OSError(30, "Read-only file system")

sys.addaudithook(refuse)
from kernel import answer
print(answer(1.0))
"""
NAMESAKES = """
from vdv_core.engine import kernel

def times(factor):
    @kernel
    def product(x: float) -> float:
        return factor * x
    return product

double, triple = times(2), times(3)
"""
# This process is slow over its own kernel, and would fail at a second.
SHARING = """
import os, pathlib, time
from namesakes import double, triple
from vdv_core.engine import cache, load_kernels

def write(name, content, first=[cache.write]):
    first.pop()(name, content)
    deadline = time.monotonic() + 120
    while len(list(pathlib.Path().rglob("*.kernel"))) < 2:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return True

cache.write, os.sched_getaffinity = write, lambda _: {0, 1}
load_kernels()
print(double(10.0) + triple(1.0))
"""


@pytest.fixture
def project(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "vdv_core/engine", tmp_path / "code/vdv_core/engine", ignore=ignored)
    files = {"vdv_core/__init__": "", "kernel": KERNEL, "helper": HELPER, "constant": "FACTOR = 2"}
    for name, text in files.items():
        (tmp_path / "code" / f"{name}.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    return tmp_path


def run(project, *writable, program=PROGRAM, **env):
    """The kernel's answer, and what was said."""
    folders = {"HOME": str(project / "home"), "TMPDIR": str(project / "tmp")}
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    done = subprocess.run(
        [sys.executable, "-B", "-c", program, *(project / name for name in writable)],
        cwd=project / "code",
        env={key: value for key, value in os.environ.items() if key not in unset} | folders | env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), done.stderr


def kept(folder):
    return list(folder.rglob("*.kernel"))


def test_it_compiles_once_and_again_after_an_edit_in_another_file(project):
    value, said = run(project, "code")
    assert value == 2 and said.count("compiling") == 1 and "once" in said
    assert run(project, "code") == (2, "")
    (project / "code/constant.py").write_text("FACTOR = 3")
    assert run(project, "code")[0] == 3
    (project / "code/helper.py").write_text(HELPER.replace("* x", "+ x"))
    assert run(project, "code")[0] == 4


def test_it_works_where_only_the_temporary_folder_is_writable(project):
    assert "once" in run(project, "tmp")[1]
    assert run(project, "tmp") == (2, "")
    assert not kept(project / "code")


def test_it_uses_what_was_compiled_into_a_read_only_image_elsewhere_and_survives_damage(project):
    run(project, "code")
    moved = shutil.copytree(project, project / "moved", copy_function=shutil.copyfile)
    assert run(moved, "tmp") == (2, "")
    (file,) = kept(moved)
    content = file.read_bytes()
    code = content.index(b"\x7fELF" if sys.platform == "linux" else b"answer")
    file.write_bytes(content[: code + 64] + bytes(512) + content[code + 576 :])
    value, said = run(moved, "tmp")
    assert value == 2 and "once" in said
    assert run(moved, "tmp") == (2, "")


def test_no_damaged_or_misnamed_file_is_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert cache.write("one", b"machine code") and cache.read("one") == b"machine code"
    (file,) = kept(tmp_path)
    whole = file.read_bytes()
    for place in range(len(whole)):
        for damaged in (
            whole[:place],
            whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :],
        ):
            file.write_bytes(damaged)
            assert cache.read("one") is None
    file.with_stem("two").write_bytes(whole)
    assert cache.read("two") is None


def test_a_folder_whose_path_is_too_long_gives_way_to_the_next(project):
    def folder(length):
        return str(project / "long").ljust(length, "g")

    assert "once" in run(project, "long", "tmp", NUMBA_CACHE_DIR=folder(240))[1]
    assert run(project, "long", "tmp", NUMBA_CACHE_DIR=folder(240)) == (2, "")
    (file,) = kept(project / "tmp")
    file.unlink()
    run(project, "long", "tmp", NUMBA_CACHE_DIR=folder(225))
    assert kept(Path(folder(225))) and not kept(project / "tmp")


def test_once_is_taken_back_when_the_disk_fills(project):
    value, said = run(project, "code", FULL="1")
    assert value == 2 and "at every start" in said.splitlines()[-1]


def test_it_compiles_though_numba_is_switched_off(project):
    assert run(project, "code", NUMBA_DISABLE_JIT="1")[0] == 2 and kept(project)


def test_another_process_shares_a_first_start_and_namesakes_stay_apart(project):
    (project / "code/namesakes.py").write_text(NAMESAKES)
    value, said = run(project, program=SHARING)
    assert value == 23 and said.count("compiling") == 1 and len(kept(project)) == 2


def test_the_fingerprint_follows_nested_tuples_closures_and_modules():
    def name(factor=2, offset=0, element=float, inlined=False):
        constants = types.ModuleType("constants")
        constants.OFFSET = offset

        class Within(NamedTuple):
            x: element

        class Given(NamedTuple):
            inner: Within

        def helper(x):
            return factor * x + constants.OFFSET

        def kernel(given: Given):
            return helper(given.inner.x)

        return fingerprint(kernel, {helper: inlined}, None)

    assert name() == name()
    assert len({name(), name(factor=3), name(offset=1), name(element=int), name(inlined=True)}) == 5


class Inner(NamedTuple):
    values: Cube
    places: IndexMatrix


class Outer(NamedTuple):
    inner: Inner
    rows: IndexVector


def test_a_kernel_takes_nested_tuples_of_arrays():
    def picked(given: Outer) -> float:
        i, j, k = given.inner.places[given.rows[0]]
        return given.inner.values[i, j, k]

    inner = Inner(np.arange(8.0).reshape(2, 2, 2), np.array([[0, 0, 0], [1, 0, -1]]))
    assert compiled(picked, {})(Outer(inner, np.array([1]))) == 5


def test_it_works_where_nothing_is_writable(project):
    value, said = run(project)
    assert value == 2 and "No cache folder is writable" in said


@pytest.mark.parametrize("words", ["--help", "run doyle --set k1=-1", "fit doyle log.csv --fit k9"])
def test_help_and_bad_arguments_do_not_load_the_compiler(words):
    program = (
        "import atexit, sys; from vdv_core.cli import main; "
        "atexit.register(lambda: print('numba' in sys.modules)); main()"
    )
    done = subprocess.run([sys.executable, "-c", program, *words.split()], capture_output=True)
    assert done.stdout.split()[-1] == b"False"
