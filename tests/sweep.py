"""Seeded reactors around the presets, and how Centered's trust check fares on each."""

import numpy as np

from tests.oracles import BUILT_IN_PRESETS
from vdv_core import PRESETS, predict
from vdv_core.accuracy.scores import errors
from vdv_core.results.diagnostics import first, trusted_rows

WITHIN_THREEFOLD = ("k1", "k2", "k3", "caf", "alpha", "f_mean", "ca0", "cb0", "f0")


def reactor(seed, paths):
    """A preset with every rate and level within a factor of 3, and its noise within 5."""
    rng = np.random.default_rng(seed)
    base = BUILT_IN_PRESETS[seed % len(BUILT_IN_PRESETS)]
    changes = {key: getattr(base, key) * 3 ** rng.uniform(-1, 1) for key in WITHIN_THREEFOLD}
    noise = 5 ** rng.uniform(-1, 1)
    changes |= {"beta": base.beta * noise, "var_f0": base.var_f0 * noise**2}
    return base.replace(**changes, seed=seed, paths=paths)


def outcome(s, limit=0.1):
    """Wrong means off by over `limit` of the variance, or of the deviation, beyond the noise."""
    t = np.linspace(0, s.t_end, 51)
    estimate, referee = predict(s, "centered", t), predict(s, "mc", t)
    score = errors(estimate.mean, estimate.variance, referee)
    spread = np.sqrt(referee.variance[:, :-1])
    allowed = limit * np.hstack((spread, np.ones(spread.shape)))
    wrong_from = first(score.error - score.noise > allowed)
    trusted, settled = trusted_rows(estimate), trusted_rows(referee)
    if wrong_from < min(trusted, settled):
        return "trusted while wrong"
    if settled < trusted:
        return "trusted past the time when the referee settles"
    if trusted == len(t):
        return "trusted throughout, and right"
    if min(wrong_from, settled) < len(t):
        return "warned in time"
    return "warned, though right throughout"


def nearby(seed, paths):
    """One of three presets, with its kinetics, noise and start within a factor of 2.5."""
    rng, base = np.random.default_rng(seed), PRESETS[("paper-1", "doyle", "klatt-engell")[seed % 3]]
    keys = ("k1", "k2", "k3", "alpha", "beta", "ca0", "cb0", "f0", "var_ca0", "var_cb0", "var_f0")
    changes = {key: getattr(base, key) * 2.5 ** rng.uniform(-1, 1) for key in keys}
    return base.replace(**changes, seed=seed, paths=paths)


def convergence(s):
    """Converged means trusted to the end, with variances within 0.5% beyond the referee's noise."""
    t = np.linspace(0, s.t_end, 21)
    estimate, referee = predict(s, "centered", t), predict(s, "mc", t)
    if referee.trusted_until < s.t_end:
        return "unsettled"
    error = (np.abs(estimate.variance - referee.variance) - 3 * referee.variance_se)[:, :2]
    near = (error < 0.005 * referee.variance[:, :2]).all()
    return "converged" if near and estimate.trusted_until == s.t_end else "not converged"
