"""Two ways through time: exact for constant linear systems, LSODA for the rest."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from scipy.linalg import expm

from vdv_core.reactor.model import Array
from vdv_core.results.estimate import Notice

# A failure is reported as a notice. `catch_warnings` around each call would not be thread-safe.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)

# The most slopes that one solution may take: ten times what a stiff scenario needs.
_MAX_WORK = 30_000


def propagate(matrix: Array, start: Array, t: Array) -> Array:
    """Rows exp(matrix · t) start."""
    states = np.empty((len(t), len(start)))
    states[0] = expm(matrix * t[0]) @ start if t[0] else start
    steps = np.diff(t)
    if len(steps) and np.ptp(steps) <= 1e-11 * steps[0]:
        # An even grid: each squaring doubles the rows that are known.
        jump, known = expm(matrix * steps.mean()).T, 1
        while known < len(t):
            count = min(known, len(t) - known)
            states[known : known + count] = states[:count] @ jump
            jump, known = jump @ jump, known + count
    else:
        for i, step in enumerate(steps):
            states[i + 1] = expm(matrix * step) @ states[i]
    return states


def integrate(
    slope: Callable[[Array, float], Sequence[float] | Array],
    start: Sequence[float] | Array,
    t: Array,
    *,
    rate: float,
    rtol: float,
    atol: float | Array,
    jacobian: Callable[[Array, float], Array] | None = None,
    max_steps: int = 5000,
) -> Array:
    """The solution from time 0 at each of `t`, NaN from where the solver gave up.

    `rate` bounds the fastest rate in 1/s. It sets the first step, which LSODA would otherwise take
    far too long on a stiff system that starts at rest.
    """
    grid = np.concatenate(([0.0], t)) if t[0] else t
    if len(grid) == 1:
        return np.array([start], dtype=float)
    work, size = 0, len(start)

    def bounded_slope(y: Array, time: float) -> Sequence[float] | Array:
        nonlocal work
        work += 1
        return slope(y, time) if work < _MAX_WORK else np.full(size, np.nan)

    def counted_jacobian(y: Array, time: float) -> Array:
        nonlocal work
        assert jacobian
        work += size // 4  # for factoring it
        return jacobian(y, time)

    states, info = odeint(  # type: ignore[call-overload]
        bounded_slope, start, grid, Dfun=jacobian and counted_jacobian, rtol=rtol, atol=atol,
        full_output=True, h0=rtol**0.5 / (rate + 1 / grid[-1]), mxstep=max_steps,
    )  # fmt: skip
    if info["message"] != "Integration successful.":
        # Rows after the first that was not reached hold leftover memory.
        states[1 + int(np.argmin(info["tcur"] >= grid[1:])) :] = np.nan
    solution: Array = states[len(grid) - len(t) :]
    return solution


def solver_notices(label: str, t: Array, states: Array) -> tuple[Notice, ...]:
    failed = np.isnan(states[:, 0])
    if not failed.any():
        return ()
    template = f"{label} has no values from {{time}} on: its equations diverge or are too stiff."
    return (Notice("solver", template, float(t[failed.argmax()])),)
