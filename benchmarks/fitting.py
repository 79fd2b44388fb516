"""The fit against filterpy under SciPy and against lmfit: `pip install lmfit`.

All logs but pinene's are simulated.

Name any of `step_test`, `batch`, `pinene`, `fresh`, `scaling`, `coverage` and `noise` to run only
those.
"""

import functools
import itertools
import math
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
from benchmarks.timing import race, run_parts, seconds
from tests import oracles
from tests.core.filtering.plant import Plant, days
from tests.core.fitting import trials
from tests.core.fitting.trials import LAB, PLANT, STEP_KEYS, STEP_TEST, STEP_TRUTH
from vdv_core import Log, Scenario, filter_log, fit_logs, load_scenario, preset, read_log
from vdv_core.fitting import default_keys, fit_stages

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
        stages = functools.partial(fit_stages, start, [STEP_LOG], STEP_KEYS)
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


def pinene() -> None:
    """The peer begins at 1e-4/min for each constant, and vdv with no values at all."""
    folder = oracles.DATA / "kinetics"
    s = load_scenario(folder / "pinene.toml")
    log = read_log(folder / "pinene.csv", states=s.states)
    minutes, readings = log.t[1:] / 60, log.readings[1:, :5]

    def slopes(_: float, x: np.ndarray, *k: float) -> list[float]:
        to_dimer = k[3] * x[2] - k[4] * x[4]
        made = k[1] * x[0] - k[2] * x[2] - to_dimer
        return [-(k[0] + k[1]) * x[0], k[0] * x[0], made, k[2] * x[2], to_dimer]

    def residuals(p: lmfit.Parameters) -> np.ndarray:
        k, span = [1e-4 * x.value for x in p.values()], (0, minutes[-1])
        path = solve_ivp(
            slopes, span, [100, 0, 0, 0, 0], "LSODA", minutes, args=k, rtol=1e-8, atol=1e-9
        )
        return (path.y.T - readings).ravel()

    def peer() -> dict[str, list]:
        parameters = lmfit.Parameters()
        for key in default_keys(s):
            parameters.add(key, 1.0, min=0)
        minimizer = lmfit.Minimizer(residuals, parameters)
        with warnings.catch_warnings(action="ignore"):
            return lmfit.conf_interval(minimizer, minimizer.minimize(), sigmas=[0.95])

    # With the noise that the peer takes from the residuals, the intervals can be compared.
    ours = functools.partial(fit_logs, s, log, sd=dict.fromkeys(s.network.species, 0.7535))
    for (key, p), ends in zip(ours().parameters.items(), peer().values(), strict=True):
        mine, theirs = (6e6 * x for x in (p.low, p.estimate, p.high)), (10 * x for _, x in ends)
        print(key, *(f"{x:.4g}" for x in mine), "against", *(f"{x:.4g}" for x in theirs))
    race("Pinene, with intervals", ours, peer, rounds=3)


def fresh() -> None:
    """A step test, given the volume and the feed and else paper-1's values or the true ones."""
    (day,) = days([Plant()], 0, monday=True)
    log = read_log("".join(day.lines()).encode(), held=["cb"])
    blind, good = (
        functools.partial(fit_logs, preset(name, caf=10), log, "auto", known=["v", "caf"])
        for name in ("paper-1", "doyle")
    )
    race("An automatic fit from wrong values, and from good ones", blind, good, rounds=3)


def scaling() -> None:
    for rows in (10_000, 100_000):
        stages = fit_stages(DOYLE.replace(k1=0.05), [plant_log(rows)], trials.PLANT_KEYS)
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


def noise() -> None:
    """Ten samples of a decay. The shares that hold the true start and rate, and that are not ok."""
    s = LAB.replace(k2=0)
    for title, sd, share, laws in (
        ("Constant", 0.005, 0, [None]),
        ("5% of the reading", 0, 0.05, [None, "proportional", "both"]),
        ("5%, and 0.005 mol/L", 0.005, 0.05, ["both"]),
    ):
        logs = [trials.decay_log(sd=sd, share=share, seed=seed) for seed in range(400)]
        for law in laws:
            fits = [fit_logs(s, log, "ca0,k1", noise=law).parameters for log in logs]
            marks = [
                (trials.holds(p["ca0"], 0.8), trials.holds(p["k1"], 8e-4), p["k1"].status != "ok")
                for p in fits
            ]
            cells = " | ".join(f"{x:.1%}" for x in np.mean(marks, axis=0))
            print(f"| {title} | {law or 'not given'} | {cells} |", flush=True)


if __name__ == "__main__":
    run_parts(step_test, batch, pinene, fresh, scaling, coverage, noise)
