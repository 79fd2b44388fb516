"""The compiled code's cache, on a copy of the engine with one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.servers import ROOT

pytestmark = pytest.mark.slow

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
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and not os.path.abspath(str(arguments[0])).startswith(tuple(sys.argv[1:])):
        raise OSError(30, "Read-only file system")

sys.addaudithook(refuse)
from kernel import answer
print(answer(1.0))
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


def run(project, *writable):
    """The kernel's answer, and what was said."""
    folders = {"HOME": str(project / "home"), "TMPDIR": str(project / "tmp")}
    unset = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    done = subprocess.run(
        [sys.executable, "-B", "-c", PROGRAM, *(project / name for name in writable)],
        cwd=project / "code",
        env={key: value for key, value in os.environ.items() if key not in unset} | folders,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), done.stderr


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
    assert not list((project / "code").rglob("*.nbc"))


def test_it_uses_what_was_compiled_into_a_read_only_image_and_survives_damage(project):
    run(project, "code")
    assert run(project, "tmp") == (2, "")
    (copied,) = (project / "tmp").rglob("*.nbc")
    copied.write_bytes(copied.read_bytes()[:100])
    assert run(project, "tmp")[0] == 2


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
