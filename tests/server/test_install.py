import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import urllib.request
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.servers import ROOT, Server, folder_of_namesakes, gunicorn
from vdv_core.engine import cache


def assert_serves_the_whole_page(url):
    with urllib.request.urlopen(url) as response:
        files = re.findall(r'(?:src|href)="/?([^"]+)"', response.read().decode())
    assert {path.name for path in (ROOT / "assets").iterdir()} <= {
        Path(file.partition("?")[0]).name for file in files
    }
    for path in [*files, "healthz", "_dash-layout"]:
        with urllib.request.urlopen(url + path) as response:
            assert response.read()
    body = b'{"scenario": {"preset": "doyle", "paths": 200}}'
    for view in ("compare", "accuracy"):  # Accuracy starts a process of its own
        with urllib.request.urlopen(f"{url}api/view/{view}", body) as response:
            assert b'"layout"' in response.read()


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn does not run on Windows")
def test_gunicorn_serves_the_checkout():
    with gunicorn(fresh=True) as server:
        assert_serves_the_whole_page(server.url)


def test_the_wheel_serves_the_whole_page_without_gunicorn(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    names = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {name for name in names if "dist-info" not in name} == {"vdv_core", "vdv_dashboard"}

    # An environment of its own, which borrows the dependencies but cannot import gunicorn.
    venv.create(tmp_path / "env")
    paths = sysconfig.get_paths(vars={"base": tmp_path / "env"})
    pip = [sys.executable, "-m", "pip", "--python", tmp_path / "env"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], check=True)
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    Path(paths["purelib"], "gunicorn.py").write_text("raise ImportError")
    compiled = Path(paths["purelib"], "vdv_core/engine/__pycache__")  # to spare half a minute
    compiled.mkdir(exist_ok=True)
    for file in cache.BESIDE_THE_CODE.glob(f"*{cache.SUFFIX}"):
        shutil.copy(file, compiled)
    command = Path(paths["scripts"], "vdv"), "--port", "{port}", "--no-browser"
    folder = folder_of_namesakes(tmp_path / "work")
    with Server(*command, cwd=folder) as server:
        assert_serves_the_whole_page(server.url)
    assert not (folder / "ran").exists()


def test_each_imported_library_is_asked_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    asked = {need.name: need for need in map(Requirement, project["dependencies"])}
    ours = {"app", "callbacks", "layouts", "vdv_core"}
    sources = [ROOT / "app.py", *(file for name in ours for file in (ROOT / name).rglob("*.py"))]
    pattern = re.compile(r"^ *(?:import (\w+)[\w. ]*$|from (\w+)[\w.]* import )", re.M)
    imported = {a or b for file in sources for a, b in pattern.findall(file.read_text("utf-8"))}
    parts_of_others = {"markupsafe", "werkzeug", "llvmlite"}  # Flask and Numba set their versions
    libraries = imported - ours - parts_of_others - sys.stdlib_module_names
    assert {name.replace("_", "-") for name in libraries} <= asked.keys()
    assert "3.0.3" not in asked["flask"].specifier  # its limit on a body is the same on all routes
