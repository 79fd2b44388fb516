"""The linear model about a steady state, from F/v to one state."""

import math
from dataclasses import dataclass

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.reactor.steady import SteadyState

_CANCELLED = 1e-7  # a zero as near as this to a pole, for its size
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Transfer:
    """G(s) = leading · Π(s - zeros) / Π(s - poles), in 1/s. Those may be complex.

    `system` is [A b], for the states that the flow moves and that move the `output` among them.
    """

    leading: float
    zeros: Array
    poles: Array
    system: Array
    output: int

    @property
    def numerator(self) -> Array:
        """The coefficients, from the highest power of s."""
        return self.leading * np.atleast_1d(np.poly(self.zeros).real)

    @property
    def denominator(self) -> Array:
        return np.atleast_1d(np.poly(self.poles).real)

    @property
    def inverse(self) -> bool:
        """Whether a stable one starts off in the opposite direction to where it ends."""
        return bool(np.count_nonzero(self.zeros.real > 0) % 2)


def transfer(point: SteadyState, state: int, volume: float) -> Transfer:
    a, b = point.jacobian[:, :-1], point.jacobian[:, -1] * volume
    kept = _reached(a != 0, b != 0) & _reached(a.T != 0, np.arange(len(b)) == state)
    if not kept[state]:
        return Transfer(0.0, np.empty(0), point.poles, np.zeros((1, 2)), 0)
    a, b, output = a[kept][:, kept], b[kept], int(kept[:state].sum())
    leading, all_zeros = _zeros(a, b, np.eye(len(b))[output])
    poles, zeros = list(np.linalg.eigvals(a)), []
    for zero in all_zeros:
        gaps = np.abs(np.array(poles) - zero)
        if gaps.min() <= _CANCELLED * abs(zero):
            del poles[gaps.argmin()]
        else:
            zeros.append(zero)
    return Transfer(leading, _tidy(zeros), _tidy(poles), np.column_stack((a, b)), output)


def _reached(links: Flags, seen: Flags) -> Flags:
    while ((more := seen | links[:, seen].any(axis=1)) != seen).any():
        seen = more
    return seen


def _zeros(a: Array, b: Array, c: Array) -> tuple[float, Array]:
    """They are the poles of what is left to move while the flow holds the output c·x at 0."""
    while len(b) and c.any():
        k = int(np.abs(c).argmax())
        rest = np.arange(len(b)) != k
        # With c·x at 0 the other states fix state k, and these are then the slopes, by them.
        held = a[:, rest] - np.outer(a[:, k], c[rest] / c[k])
        direct = float(c @ b)
        if abs(direct) > _ROUNDING * np.abs(c) @ np.abs(b):
            zeros = np.linalg.eigvals(held[rest] - np.outer(b[rest], c @ held / direct))
            rounding = _ROUNDING * np.abs(held[rest].diagonal()).max(initial=0)
            return direct, np.where(np.abs(zeros) > rounding, zeros, 0)
        a, b, c = held[rest], b[rest], c @ held  # the flow acts only on the output's slope
    return 0.0, np.empty(0)


def _tidy(roots: list[complex]) -> Array:
    """Fastest first. Rounding may have split a double real root into a complex pair."""
    real = [z if abs(z.imag) > 1e-6 * abs(z) else z.real for z in roots]
    return np.array(sorted(real, key=lambda z: (z.real, -z.imag)))


def octaves(first: float, last: float, each: int) -> Array:
    """Times (octaves, each) that end at `last`. Each row is twice the one before."""
    count = max(1, math.ceil(math.log2(last / first)))
    return last * np.outer(2.0 ** np.arange(1 - count, 1), 2 ** (np.arange(1 - each, 1) / each))


def unit_step(g: Transfer, times: Array) -> Array:
    """The output at such times, after a step of 1/s.

    With E = exp(A t) - I, twice the time gives 2E + E². Unlike exp(A t) itself, that keeps a slow
    mode's digits beside a fast one.
    """
    n = len(g.system)
    matrix = np.vstack((g.system, np.zeros(n + 1)))
    norm = np.abs(g.system[:, :n]).sum(axis=1).max() * times[0, -1]
    halvings = max(0, math.ceil(math.log2(64 * norm))) if norm else 0
    change = small = matrix * (times[0] / 2.0**halvings)[:, None, None]
    for power in range(7, 1, -1):
        change = small + small @ change / power
    rows = []
    with np.errstate(all="ignore"):  # an unstable one may overflow
        for _ in range(halvings + len(times)):
            rows.append(change[:, g.output, n])
            change = 2 * change + change @ change
    return np.array(rows[halvings:])
