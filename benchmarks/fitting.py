"""The fit against filterpy under SciPy and against lmfit: `pip install lmfit`. Logs are simulated.

Name any of `step_test`, `batch`, `scaling` and `coverage` to run only those.
"""

import functools
import itertools
import math
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable

import lmfit
import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from scipy import optimize
from scipy.integrate import odeint, solve_ivp

from benchmarks.filtering import DOYLE, plant_log
from benchmarks.timing import race, seconds
from tests import oracles
from tests.core.fitting import trials
from tests.core.fitting.trials import LAB, PLANT, STEP_KEYS, STEP_TEST, STEP_TRUTH
from vdv_core import Log, Scenario, filter_log, fit_logs, read_log
from vdv_core.fitting import fit_stages

STEP_LOG = read_log(oracles.DATA / "step-test.csv")
RUNS = 300


def conditions(s: Scenario, f_set: float, caf: float, temp: float) -> Scenario:
    """Not validated, which would slow the peer."""
    warmth = (1 / (s.temp_ref + 273.15) - 1 / (temp + 273.15)) / 8.314462618e-3
    now = object.__new__(Scenario)
    vars(now).update(vars(s), f_mean=f_set, caf=caf)
    for k, e in (("k1", s.e1), ("k2", s.e2), ("k3", s.e3)):
        vars(now)[k] *= math.exp(e * warmth)
    return now


def filterpy_likelihood(s: Scenario, log: Log) -> float:
    ekf, total, identity = ExtendedKalmanFilter(dim_x=3, dim_z=3), 0.0, np.eye(3)
    ekf.x, ekf.P = np.array([s.ca0, s.cb0, s.f0]), np.diag([s.var_ca0, s.var_cb0, s.var_f0])
    noise = np.square([s.sd_ca, s.sd_cb, s.sd_f])
    for row, readings in enumerate(log.readings):
        if row:
            now, y = conditions(s, *log.inputs[row - 1]), np.append(ekf.x, ekf.P)
            slope = functools.partial(lambda at, _, y: oracles.ekf_slope(at, y), now)
            y = solve_ivp(slope, log.t[row - 1 : row + 1], y, rtol=1e-5, atol=1e-10).y[:, -1]
            ekf.x, ekf.P = y[:3], y[3:].reshape(3, 3)
        read = ~np.isnan(readings)
        h, ekf.dim_z = identity[read], read.sum()
        ekf.update(readings[read], lambda _, h=h: h, h.dot, np.diag(noise[read]))
        total -= (
            np.linalg.slogdet(2 * np.pi * ekf.S)[1] + ekf.y @ np.linalg.solve(ekf.S, ekf.y)
        ) / 2
    return total


def step_test() -> None:
    """SciPy's calls are counted on vdv's likelihood, the same one; the peer's are timed."""
    keys, best = list(STEP_TEST["fit"]), STEP_TEST["best_log_likelihood"]
    one_pass = min(seconds(lambda: filterpy_likelihood(STEP_TRUTH, STEP_LOG)) for _ in range(5))
    print(f"The peer's likelihood is {filterpy_likelihood(STEP_TRUTH, STEP_LOG):.4f}")

    def cost(u: np.ndarray) -> float:
        s = STEP_TRUTH.replace(**dict(zip(keys, np.exp(u), strict=True)))
        return min(-filter_log(s, STEP_LOG).log_likelihood, 1e12)

    for factor in (5, 1 / 5):
        values = np.array([getattr(STEP_TRUTH, key) * factor for key in keys])
        bounds = [(math.log(x) - 3, min(math.log(x) + 3, 6.5)) for x in values]
        peer = optimize.minimize(cost, np.log(values), method="L-BFGS-B", bounds=bounds)
        start = STEP_TRUTH.replace(**dict(zip(keys, values, strict=True)))
        stages = functools.partial(fit_stages, start, [STEP_LOG], STEP_KEYS, None, None)
        first, whole = (
            min(seconds(lambda s=stages, f=f: f(s())) for _ in range(5)) for f in (next, list)
        )
        theirs = peer.nfev * one_pass
        print(
            f"From {factor:g} times the truth: {first:.2f} s for the estimates, {whole:.2f} s with "
            f"intervals. The peer: {peer.nfev} passes of {one_pass:.2f} s to reach "
            f"{-peer.fun:.3f} of {best:.3f}, with no intervals. {theirs / first:.0f} times as fast."
        )


def lmfit_intervals(s: Scenario, log: Log, keys: list[str], model: Callable) -> dict[str, tuple]:
    """Least squares on the ODE, each sensor weighted by its true noise, and the F-test's ends."""
    parameters, read = lmfit.Parameters(), ~np.isnan(log.readings[:, :2])
    for key in keys:  # as multiples of the start, since lmfit's steps suit values near 1
        parameters.add(key, 1.0, min=0)

    def residuals(p: lmfit.Parameters) -> np.ndarray:
        now = conditions(s, s.f_mean, s.caf, s.temp_ref)
        vars(now).update({key: p[key].value * getattr(s, key) for key in keys})
        return ((model(now, log) - log.readings[:, :2]) / [s.sd_ca, s.sd_cb])[read]

    minimizer = lmfit.Minimizer(residuals, parameters)
    with warnings.catch_warnings(action="ignore"):
        ends = lmfit.conf_interval(minimizer, minimizer.minimize(), sigmas=[0.95])
    return {key: tuple(x * getattr(s, key) for _, x in ends[key]) for key in keys}


def batch_model(s: Scenario, log: Log) -> np.ndarray:
    return oracles.solve(oracles.drift, s, [s.ca0, s.cb0, 0], log.t, "LSODA", 1e-8, 1e-11)[:, :2]


def plant_model(s: Scenario, log: Log) -> np.ndarray:
    """Driven by the set-point, from the scenario's start."""
    rows, x = [], [s.ca0, s.cb0, s.f0]
    set_point = np.nan_to_num(log.inputs[:, 0], nan=s.f_mean)
    edges = [0, *np.flatnonzero(np.diff(set_point)) + 1, len(log.t)]
    t = np.append(log.t, log.t[-1] + 1)
    for first, stop in itertools.pairwise(edges):
        now = conditions(s, set_point[first], s.caf, s.temp_ref)
        *part, x = odeint(
            lambda y, _, at=now: oracles.drift(at, y.tolist()), x, t[first : stop + 1]
        )
        rows += part
    return np.array(rows)[:, :2]


def batch() -> None:
    log, keys = trials.batch_log(), trials.LAB_KEYS
    start = LAB.replace(k1=2 * LAB.k1, k2=LAB.k2 / 2)
    ours, theirs = fit_logs(start, [log], keys), lmfit_intervals(start, log, keys, batch_model)
    for key in keys:
        p = ours.parameters[key]
        print(
            key,
            *(f"{x:.4g}" for x in (p.low, p.estimate, p.high)),
            "against",
            *(f"{x:.4g}" for x in theirs[key]),
        )
    race(
        "A batch of six samples, with intervals",
        lambda: fit_logs(start, [log], keys),
        lambda: lmfit_intervals(start, log, keys, batch_model),
        rounds=7,
    )


def scaling() -> None:
    for rows in (10_000, 100_000):
        stages = fit_stages(
            DOYLE.replace(k1=0.05), [plant_log(rows)], trials.PLANT_KEYS, None, None
        )
        tracemalloc.start()
        start = time.process_time()
        times = [time.process_time() - start for _ in stages]
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"{rows:,} rows: estimates in {times[0]:.1f} s, all in {times[-1]:.1f} s, {peak:.0f} MB"
        )


def coverage() -> None:
    batches = [trials.batch_log(seed=seed) for seed in range(RUNS)]
    for title, s, keys, logs in (
        ("Batches of six samples", LAB, trials.LAB_KEYS, batches),
        ("An hour under a noisy flow", PLANT, trials.PLANT_KEYS, trials.plant_logs(RUNS)),
    ):
        ours, theirs = [], []
        for log in logs:
            fitted = fit_logs(s, [log], keys).parameters
            ours.append([trials.holds(fitted[key], getattr(s, key)) for key in keys])
            ends = lmfit_intervals(s, log, keys, plant_model)
            theirs.append([ends[key][0] <= getattr(s, key) <= ends[key][2] for key in keys])
        shares = (" / ".join(f"{x:.1%}" for x in np.mean(held, axis=0)) for held in (ours, theirs))
        print(f"| {title} | {' / '.join(keys)} | {' | '.join(shares)} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (step_test, batch, scaling, coverage)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
