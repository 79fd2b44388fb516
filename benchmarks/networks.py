"""Typed networks: a first answer, a drag, and the largest that is allowed."""

import itertools
import resource
import statistics
import threading
import time

import numpy as np

import app
from benchmarks.timing import race, seconds
from tests import networks
from vdv_core import Scenario, predict, preset

CLIENT = app.server.test_client()
_NUDGES = (1 + 1e-7 * i for i in itertools.count(1))


def compare(s: Scenario) -> None:
    """Never from the cache."""
    body = {"scenario": s.replace(v=s.v * next(_NUDGES)).to_dict()}
    response = CLIENT.post("/api/view/compare", json=body)
    assert response.status_code == 200 and b'"charts"' in response.data, response.data[:200]


def median_ms(s: Scenario, rounds: int) -> float:
    return 1000 * statistics.median(seconds(lambda: compare(s)) for _ in range(rounds))


def first_answers() -> None:
    usual, ratios = preset("paper-1"), []
    compare(usual)
    for seed in range(9):
        new = networks.noisy(seed, 100, species=6)
        ratios.append(1000 * seconds(lambda s=new: compare(s)) / median_ms(usual, 20))
    print("A new network of six species, in uncached built-in answers:", np.sort(ratios).round())
    compare(preset("jacketed"))
    pairs = [(median_ms(preset("jacketed"), 5), median_ms(usual, 10)) for _ in range(8)]
    ours, theirs = np.median(pairs, axis=0)
    print(f"A drag on jacketed: {ours:.1f} ms, which is {ours / theirs:.1f} times {theirs:.1f} ms")


def first_trajectory() -> None:
    one, t = networks.drawn(1, 6), np.linspace(0, 300, 401)
    keys, species = one.scenario.to_dict(), one.scenario.network.species

    def ours() -> None:  # a new text each time, so that nothing is cached
        text = f"{keys['reactions']} # {next(_NUDGES)}"
        predict(preset("batch", **keys | {"reactions": text}), "ekf", t)

    race(
        "From text to a noise-free trajectory, against antimony and libroadrunner",
        ours,
        lambda: networks.by_roadrunner(f"{one.antimony}\nz = {next(_NUDGES)}", species, t),
        rounds=10,
    )


def at_the_limit() -> None:
    def crowd() -> None:
        for seed in range(30):
            large = networks.noisy(seed, 100, species=16)
            works.append(-time.perf_counter())
            compare(large)
            works[-1] += time.perf_counter()

    works, waits, usual = [], [], preset("paper-1")
    (other := threading.Thread(target=crowd)).start()
    while other.is_alive():
        start = time.perf_counter()
        compare(usual)
        waits.append(1000 * (time.perf_counter() - start))
        time.sleep(0.05)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"30 new networks of 16 species: {np.median(works):.2f} s each, at most {max(works):.2f}")
    print(f"Meanwhile a slider: {np.median(waits):.0f} ms, p95 {np.quantile(waits, 0.95):.0f} ms")
    print(f"The process's peak memory: {peak:.0f} MB")


if __name__ == "__main__":
    first_answers()
    at_the_limit()
    first_trajectory()  # last, since the peer's own memory would count
