"""The model and the paper's equations, typed out. Nothing here calls vdv's numerics."""

import json
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from vdv_core import PRESETS

DATA = Path(__file__).parent / "data"
REFERENCE = json.loads((DATA / "predictions.json").read_text())
SHARP = json.loads((DATA / "sharp.json").read_text())
BUILT_IN_PRESETS = [PRESETS[name] for name in ("paper-1", "paper-2", "doyle", "klatt-engell")]


def drift(s, x):
    ca, cb, f = x
    return np.array(
        [
            -s.k1 * ca - s.k3 * ca**2 + f / s.v * (s.caf - ca),
            s.k1 * ca - s.k2 * cb - f / s.v * cb,
            s.alpha * (s.f_mean - f),
        ]
    )


def jacobian(s, x):
    ca, cb, f = x
    return np.array(
        [
            [-s.k1 - 2 * s.k3 * ca - f / s.v, 0, (s.caf - ca) / s.v],
            [s.k1, -s.k2 - f / s.v, -cb / s.v],
            [0, 0, -s.alpha],
        ]
    )


def ekf_slope(s, y):
    j, p = jacobian(s, y[:3]), y[3:].reshape(3, 3)
    return np.r_[drift(s, y[:3]), (j @ p + p @ j.T + np.diag([0, 0, s.beta**2])).ravel()]


def carleman_slope(s, y):
    """Equations (14) and (15), with the mean flow added to F's drift."""
    x1, x2, x3, p1, p2, p3, p12, p13, p23 = y
    k1, k2, k3, c, v, alpha = s.k1, s.k2, s.k3, s.caf, s.v, s.alpha
    return [
        -k1 * x1 + c / v * x3 - k3 * p1 - k3 * x1**2 - p13 / v - x1 * x3 / v,
        k1 * x1 - k2 * x2 - p23 / v - x2 * x3 / v,
        alpha * (s.f_mean - x3),
        -2 * k1 * p1 + 2 * c / v * p13 + 2 * k3 * x1 * (p1 + x1**2) + 2 * x1 * (p13 + x1 * x3) / v,
        2 * k1 * p12 - 2 * k2 * p2 + 2 / v * x2 * p23 + 2 * x2**2 * x3 / v,
        s.beta**2 - 2 * alpha * p3,
        k1 * p1
        + k3 * x2 * (p1 + x1**2)
        - (k1 + k2) * p12
        + (x2 * p13 + c * p23 + x1 * p23 + 2 * x1 * x2 * x3) / v,
        -(alpha + k1) * p13 + c / v * p3 + k3 * x3 * (p1 + x1**2) + x3 * (p13 + x1 * x3) / v,
        k1 * p13 - (alpha + k2) * p23 + x3 * (p23 + x2 * x3) / v,
    ]


def solve(slope, s, start, t, method="Radau", rtol=1e-9, atol=1e-14):
    span = (0, t[-1])
    return solve_ivp(lambda _, y: slope(s, y), span, start, method, t, rtol=rtol, atol=atol).y.T


def noise_free(s, t):
    return solve(drift, s, [s.ca0, s.cb0, s.f0], t)


def ekf(s, t, **options):
    """Rows of three means and three variances."""
    start = np.r_[s.ca0, s.cb0, s.f0, np.diag([s.var_ca0, s.var_cb0, s.var_f0]).ravel()]
    return solve(ekf_slope, s, start, t, **options)[:, [0, 1, 2, 3, 7, 11]]


def carleman(s, t, **options):
    start = [s.ca0, s.cb0, s.f0, s.var_ca0, s.var_cb0, s.var_f0, 0, 0, 0]
    return solve(carleman_slope, s, start, t, **options)[:, :6]


def reference_columns(estimate):
    """An estimate in the layout of predictions.json."""
    return np.column_stack((estimate.mean[:, :2], estimate.variance[:, :2]))


def steady(s, flow):
    """CA and CB at rest: the root of a quadratic, and then of a line."""
    d = flow / s.v
    ca = 2 * d * s.caf / (s.k1 + d + np.sqrt((s.k1 + d) ** 2 + 4 * s.k3 * d * s.caf))
    return ca, s.k1 * ca / (s.k2 + d)


def zero(s, flow):
    """Of the transfer function from the flow to CB."""
    d, (ca, _) = flow / s.v, steady(s, flow)
    return (s.k1 * s.k2 + s.k3 * ca * (s.k2 - d)) / d - d
