"""Seeded simulated runs on doyle, for the tests and the benchmark."""

import numpy as np

from vdv_core import filter_log, preset
from vdv_core.filtering import DEFAULT_SD, simulate_log

EVERY = {"f": 10, "cb": 30}


def trial_errors(method, runs, t_end, paths, every=EVERY, sd=DEFAULT_SD):
    """The errors and the stated standard deviations of CA and CB, (runs, rows, 2) each."""
    errors, spreads = [], []
    for seed in range(runs):
        scenario = preset("doyle").replace(seed=seed, start="random", t_end=t_end, paths=paths)
        log, truth = simulate_log(scenario, every, sd)
        filtered = filter_log(scenario, log, method, sd=sd)
        errors.append((filtered.mean - truth.mean)[:, :2])
        spreads.append(np.sqrt(filtered.variance[:, :2]))
    return np.array(errors), np.array(spreads)


def coverage(errors, spreads):
    return (np.abs(errors) <= 1.96 * spreads).mean(axis=(0, 1))


def rms(errors):
    return np.sqrt((errors**2).mean(axis=(0, 1)))
