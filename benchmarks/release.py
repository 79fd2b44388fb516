"""This checkout against an earlier commit, by default the last release. They take turns."""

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

LAST_RELEASE = "172eac2"
ROUNDS = 5
# Runs in either tree, so it uses only what both have.
PROBE = """
import json, statistics, time
import app
from vdv_core import filter_log, fit_logs, predict, preset, read_log
from vdv_core.filtering import simulate_log

def median(function, rounds):
    function(-1)
    times = []
    for i in range(rounds):
        start = time.process_time()
        function(i)
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)

def compare(i):
    body = {"scenario": {"preset": "paper-1", "k1": 0.01388 * (1 + 1e-6 * i)}}
    assert client.post("/api/view/compare", json=body).status_code == 200

client, doyle = app.server.test_client(), preset("doyle")
log = simulate_log(doyle.replace(t_end=49_000), {"f": 5, "cb": 30, "ca": 300}, {})[0]
short = simulate_log(doyle.replace(t_end=2500), {"f": 5, "cb": 30, "ca": 300}, {})[0]
test, wrong = read_log("tests/data/step-test.csv"), doyle.replace(k1=0.04, k2=0.01, k3=0.008)
print(json.dumps({
    "An uncached Compare answer": median(compare, 200),
    "mc": median(lambda i: predict(doyle, "mc"), 2),
    "The EKF on 10,000 rows": median(lambda i: filter_log(doyle, log), 9),
    "The centered filter on 500 rows": median(lambda i: filter_log(doyle, short, "centered"), 3),
    "A fit of three rates": median(lambda i: fit_logs(wrong, [test]), 2),
}))
"""


def python(tree: Path, *words: str) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"PYTHONPATH": str(tree), "VDV_CACHE_DIR": f"{folder}/results"}
        settings["NUMBA_CACHE_DIR"] = str(tree / "kernels")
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


def main() -> None:
    commits = ("HEAD", sys.argv[1] if sys.argv[1:] else LAST_RELEASE)
    with tempfile.TemporaryDirectory() as folder:
        trees = [unpacked(commit, Path(folder, str(i))) for i, commit in enumerate(commits)]
        for when in ("first", "later"):
            ours, theirs = (python(tree, "-c", "import app")[1] for tree in trees)
            print(f"The server's {when} start: {ours:.1f} s against {theirs:.1f} s")
        rounds = [[json.loads(python(t, "-c", PROBE)[0]) for t in trees] for _ in range(ROUNDS)]
    for title in rounds[0][0]:
        ours, theirs = (statistics.median(pair[i][title] for pair in rounds) for i in (0, 1))
        print(f"{title}: {ours:.3g} ms against {theirs:.3g} ms, {theirs / ours:.2f} of its speed")


if __name__ == "__main__":
    main()
