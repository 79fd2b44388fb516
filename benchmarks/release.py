"""This checkout against an earlier commit, by default the first release. They take turns."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from tests.servers import ROOT

FIRST_RELEASE = "7da5635"
ROUNDS = 5
# Runs in either tree, so it uses only what both have.
PROBE = """
import json, statistics, time
import numpy as np
import app
from vdv_core import predict, preset

def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start

client, s, found = app.server.test_client(), preset("paper-1"), {}
bodies = [{"scenario": {"preset": "paper-1", "k1": s.k1 * (1 + 1e-6 * i)}} for i in range(300)]
times = [timed(lambda: client.post("/api/view/compare", json=body))[1] for body in bodies]
found["An uncached Compare answer, ms"] = 1000 * statistics.median(times)
for name in ("paper-1", "doyle", "klatt-engell"):
    referee, seconds = timed(lambda: predict(preset(name), "mc"))
    for part in ("mean", "variance"):
        errors = getattr(referee, part + "_se")[:, :2]
        found[f"mc on {name}: time × squared error of the {part}"] = seconds * np.mean(errors**2)
print(json.dumps(found))
"""
STARTS = {
    "vdv --help": ["-m", "vdv_core", "--help"],
    "vdv run doyle": ["-m", "vdv_core", "run", "doyle"],
    "The server's start": ["-c", "import app"],
}


def python(tree: Path, *words: str) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"PYTHONPATH": str(tree), "VDV_CACHE_DIR": f"{folder}/results"}
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, *words], cwd=tree, env=settings, capture_output=True, check=True
        )
        return done.stdout.decode(), time.perf_counter() - start


def unpacked(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def measured(tree: Path) -> dict[str, float]:
    starts = {f"{title}, s": python(tree, *words)[1] for title, words in STARTS.items()}
    return starts | json.loads(python(tree, "-c", PROBE)[0])


def main() -> None:
    commits = ("HEAD", sys.argv[1] if sys.argv[1:] else FIRST_RELEASE)
    with tempfile.TemporaryDirectory() as folder:
        trees = [unpacked(commit, Path(folder, str(i))) for i, commit in enumerate(commits)]
        for title, words in STARTS.items():
            fresh = [unpacked(c, Path(folder, f"{title} {i}")) for i, c in enumerate(commits)]
            ours, theirs = (python(tree, *words)[1] for tree in fresh)
            print(f"{title}, the first time: {ours:.1f} s against {theirs:.1f} s")
        for tree in trees:
            python(tree, "-c", "import app")
        rounds = [[measured(tree) for tree in trees] for _ in range(ROUNDS)]
    for title in rounds[0][0]:
        ours, theirs = (statistics.median(pair[i][title] for pair in rounds) for i in (0, 1))
        print(f"{title}: {ours:.3g} against {theirs:.3g}, a ratio of {ours / theirs:.3g}")


if __name__ == "__main__":
    main()
