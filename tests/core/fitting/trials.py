"""Simulated logs with known constants, for the tests and the benchmark.

They are stepped here from the typed-out equations, so nothing of vdv's numerics is in them.
"""

import json
import math

import numpy as np

from tests import oracles
from vdv_core import Log, preset
from vdv_core.fitting import BATCH
from vdv_core.scenarios.presets import EMPTY_VESSEL

STEP_TEST = json.loads((oracles.DATA / "step-test.json").read_text())
STEP_TRUTH = preset("klatt-engell", **STEP_TEST["truth"])
STEP_KEYS = [key for key in STEP_TEST["fit"] if not key.startswith("sd_")]

PLANT = preset("doyle", sd_ca=0.05, sd_cb=0.02, sd_f=0.004)
PLANT_KEYS = ["k1", "k2", "k3"]
LAB = preset("doyle", **BATCH, k1=2e-5, k2=6e-6, k3=0, ca0=2, cb0=0, sd_cb=0.03)
LAB_KEYS = ["k1", "k2"]
LAB_TIMES = 86_400 * np.array([0.25, 0.5, 1, 2, 3.5, 6])


def plant_logs(count, rows=360, s=PLANT, seed=0, every=(12, 3, 1), levels=(1, 2, 0.6, 1.5)):
    """Rows 10 s apart under a noisy flow, whose set-point steps through `levels` of its mean."""
    rng, h = np.random.default_rng(seed), 0.25
    set_point = s.f_mean * np.take(levels, np.arange(rows) * len(levels) // rows)
    spread = np.sqrt([[s.var_ca0], [s.var_cb0], [s.var_f0]])
    x = np.array([[s.ca0], [s.cb0], [s.f0]]) + spread * rng.standard_normal((3, count))
    states = []
    for level in set_point:
        states.append(x)
        now = s.replace(f_mean=level)
        for kick in s.beta * math.sqrt(h) * rng.standard_normal((40, 1, count)) * [[0], [0], [1]]:
            slope = oracles.drift(now, x)
            x = x + h / 2 * (slope + oracles.drift(now, x + h * slope + kick)) + kick
    noise = rng.standard_normal((count, rows, 3)) * [s.sd_ca, s.sd_cb, s.sd_f]
    readings = np.moveaxis(states, 2, 0) + noise
    readings[:, np.arange(rows)[:, None] % np.array(every, dtype=float) != 0] = np.nan
    inputs = np.column_stack((set_point, np.full((rows, 2), np.nan)))
    return [Log(10.0 * np.arange(rows), one, inputs=inputs) for one in readings]


def batch_log(s=LAB, times=LAB_TIMES, seed=0, sensors="cb"):
    """Samples of a closed vessel, after an empty row at time 0."""
    rng = np.random.default_rng(seed)
    exact = oracles.solve(oracles.drift, s, [s.ca0, s.cb0, 0], times, "LSODA", rtol=1e-11)
    readings = exact + rng.standard_normal(exact.shape) * [s.sd_ca, s.sd_cb, 0]
    readings[:, [name not in sensors for name in ("ca", "cb", "f")]] = np.nan
    return Log([0, *times], [[np.nan] * 3, *readings])


def decay_log(start=0.8, sd=0.005, share=0.0, seed=0, repeats=1):
    """Ten samples of a first-order decay at 8e-4/s, whose noise is `sd` and a `share` of each."""
    t = 60.0 * np.repeat([0, 2, 5, 10, 15, 20, 30, 45, 60, 90], repeats)
    exact = start * np.exp(-8e-4 * t)
    noise = np.hypot(sd, share * exact) * np.random.default_rng(seed).standard_normal(len(t))
    return Log(t, (exact + noise)[:, None], sensors=["ca"])


def typed(reactions, **keys):
    return EMPTY_VESSEL.replace(reactions=reactions, **keys)


def finding(fit, code):
    (text,) = (str(notice) for notice in fit.notices if notice.code == code)
    return text


def holds(fitted, truth):
    """An open end holds everything on its side."""
    return not (truth < fitted.low or truth > fitted.high)
