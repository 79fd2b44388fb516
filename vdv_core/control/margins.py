"""The sampled loops, linearized at a steady state: how far they are from instability.

The PI's is L(z) = kc (1 + (h/ti) z/(z - 1)) P(z), where P leads from a held set-point to the
late reading.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from vdv_core.reactor.steady import SteadyState

Complex = NDArray[np.complex128]
_FREQUENCIES = 1000
_MOST_FOR_DELAY = 20_000
LONGEST_HORIZON = 200


@dataclass(frozen=True)
class Margins:
    """`gain` is the factor on kc that brings the loop to the edge: below 1 if it is unstable, and
    0 if no smaller gain would cure that. `phase` is in degrees.
    """

    stable: bool
    gain: float
    phase: float
    peak_sensitivity: float  # infinite if it is unstable


@dataclass(frozen=True, eq=False)
class Response:
    """P at the points z of the unit circle, from nearly 1 round to -1."""

    period: float
    z: Complex
    plant: Complex
    unstable_poles: int

    def loop(self, kc: float, ti: float) -> Complex:
        return kc * (1 + (self.period / ti * self.z / (self.z - 1) if ti else 0)) * self.plant

    def is_stable(self, kc: float, ti: float) -> bool:
        """By Nyquist's criterion, with the integrator's pole cancelled so that z may start at 1."""
        turning, first = 1 + self.loop(kc, ti), 1 + kc * self.plant[0].real
        if ti and kc:
            turning, first = turning * (1 - 1 / self.z), kc * self.plant[0].real
        turned = np.angle(turning / np.append(first or 1e-300, turning[:-1])).sum()
        return bool(round(turned / math.pi) == self.unstable_poles)

    def margins(self, kc: float, ti: float) -> Margins:
        loop, stable = self.loop(kc, ti), self.is_stable(kc, ti)
        ends = [loop[-1].real] if ti else [loop[-1].real, loop[0].real]
        on_axis = np.append(_where_zero(loop.imag, loop).real, ends)
        edges = np.sort(-1 / on_axis[on_axis < -1e-200])
        if stable:
            gain = min(edges[edges >= 1], default=math.inf)
        else:
            gain = next((x for x in edges[:1] if x < 1 and self.is_stable(0.99 * x * kc, ti)), 0.0)
        phases = np.degrees(np.angle(-_where_zero(np.abs(loop) - 1, loop)))
        # With a faint integral, |L| passes 1 below the lowest frequency, a quarter turn behind.
        faint = 90.0 if ti and kc and abs(loop[0]) < 1 else math.inf
        phase = np.abs(phases).min(initial=faint)
        peak = 1 / _least_distance(1 + loop) if stable else math.inf
        return Margins(stable, float(gain), float(phase if stable else -phase), max(peak, 1.0))

    def gains_within(self, ti: float, peak: float) -> tuple[float, float] | None:
        """The weakest and the strongest kc of a stable loop whose sensitivity stays below `peak`.

        At each frequency, |1 + kc L| ≥ 1/peak rules out the gains between a quadratic's roots.
        """
        unit = self.loop(1.0, ti)
        square = np.abs(unit) ** 2
        under_root = unit.real**2 - square * (1 - peak**-2)
        for sign in (1, -1):
            binds = (under_root > 0) & (sign * unit.real < 0)
            middle, reach = np.abs(unit.real[binds]), np.sqrt(under_root[binds])
            order = np.argsort(begins := (middle - reach) / square[binds])
            ruled_out = np.maximum.accumulate(((middle + reach) / square[binds])[order])
            lows, highs = np.append(0.0, ruled_out[:-1]), begins[order]
            # Stability changes only by passing through -1, so one gain speaks for its whole gap.
            for gap in np.flatnonzero(lows < highs)[:4] if len(highs) else ():
                if self.is_stable(sign * (lows[gap] + highs[gap]) / 2, ti):
                    return sign * float(lows[gap]), sign * float(highs[gap])
        return None


@functools.lru_cache(maxsize=32)
def response_at(
    point: SteadyState, place: int, alpha: float, period: float, delay: float
) -> Response:
    n, held = len(point.x), _held(point, alpha)
    # The reading is of a time part of the way through the period that began `late` moves ago.
    late = math.ceil(delay / period - 1e-9)
    step, reading = expm(held * period), expm(held * max(late * period - delay, 0))[place]
    slowest = min(np.abs(point.poles).min() + 1e-12, alpha, 1 / (period + delay))
    angles = np.union1d(
        np.geomspace(1e-4 * slowest * period, math.pi, _FREQUENCIES),
        np.linspace(0, math.pi, min(24 * (late + 2), _MOST_FOR_DELAY))[1:-1],
    )
    z = np.exp(1j * angles)
    states = np.linalg.solve(z[:, None, None] * np.eye(n) - step[:n, :n], step[None, :n, n:])
    plant = (states[:, :, 0] @ reading[:n] + reading[n]) * np.exp(-1j * angles * late)
    return Response(period, z, plant, int((point.poles.real > 0).sum()))


@functools.lru_cache(maxsize=32)
def shortest_horizon(
    point: SteadyState, place: int, alpha: float, period: float, move_weight: float
) -> int:
    """From which on an MPC can rest at the point. It is past `LONGEST_HORIZON` if none can.

    A move of 1 L/s costs `move_weight` times as much as an error of 1. Riccati's recursion gives
    the first move of each horizon's plan.
    """
    step = expm(_held(point, alpha) * period)
    by_move, error = step[:, -1], np.diag(np.arange(len(step)) == place).astype(float)
    cost, closed = error, np.empty((LONGEST_HORIZON, *step.shape))
    with np.errstate(all="ignore"):
        for loop in closed:
            pull = by_move @ cost
            gain = pull @ step / (move_weight + pull @ by_move + 1e-300)
            loop[:] = step - by_move[:, None] * gain
            cost = error + loop.T @ cost @ loop + move_weight * gain[:, None] * gain
    growth = np.abs(np.linalg.eigvals(np.nan_to_num(closed, nan=2, posinf=2, neginf=2)))
    return int(np.flatnonzero(growth.max(axis=1) > 1 + 1e-9).max(initial=-1)) + 2


def _held(point: SteadyState, alpha: float) -> NDArray[np.float64]:
    """The linear model of the states, the flow, and a set-point that is held."""
    n = len(point.x)
    held = np.zeros((n + 1, n + 1))
    held[: n - 1, :n], held[n - 1, n - 1 :] = point.jacobian, (-alpha, alpha)
    return held


def _where_zero(measure: NDArray[np.float64], values: Complex) -> Complex:
    k = np.flatnonzero(measure[:-1] * measure[1:] < 0)
    share = measure[k] / (measure[k] - measure[k + 1])
    return np.asarray(values[k] + share * (values[k + 1] - values[k]))


def _least_distance(points: Complex) -> float:
    """From 0 to the line through them."""
    along = np.diff(points)
    share = -(points[:-1] * along.conj()).real / (np.abs(along) ** 2 + 1e-300)
    return float(np.abs(points[:-1] + share.clip(0, 1) * along).min()) + 1e-300
