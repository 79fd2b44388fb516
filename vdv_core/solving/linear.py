"""Constant linear systems, by the matrix exponential."""

import numpy as np
from scipy.linalg import expm

from vdv_core.arrays import Array


def propagate(matrix: Array, start: Array, t: Array) -> Array:
    """Rows exp(matrix · t) start."""
    states = np.empty((len(t), len(start)))
    states[0] = expm(matrix * t[0]) @ start if t[0] else start
    steps = t[1:] - t[:-1]
    if len(steps) and steps.max() - steps.min() <= 1e-11 * steps[0]:
        # An even grid: each squaring doubles the rows that are known.
        jump, known = expm(matrix * ((t[-1] - t[0]) / len(steps))).T, 1
        while known < len(t):
            count = min(known, len(t) - known)
            states[:count].dot(jump, out=states[known : known + count])
            jump, known = jump.dot(jump), known + count
    else:
        for i, step in enumerate(steps):
            states[i + 1] = expm(matrix * step) @ states[i]
    return states


def propagate_with_change(
    before: Array, after: Array, when: float, start: Array, t: Array
) -> Array:
    """As `propagate`, for a matrix that changes once."""
    early = t <= when
    if early.all():
        return propagate(before, start, t)
    later = propagate(after, expm(before * when) @ start, t[~early] - when)
    return np.vstack((propagate(before, start, t[early]), later)) if early.any() else later
