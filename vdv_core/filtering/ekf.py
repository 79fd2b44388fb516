"""The EKF's prediction from one row to the next.

A solver's set-up costs more than a short gap does, so those take Dormand-Prince steps of order 8
here. Long and stiff gaps go to LSODA.
"""

import math
from collections.abc import Sequence
from operator import truediv

import numpy as np
from scipy.integrate import DOP853

from vdv_core.filtering.gaussian import LOST, is_lost
from vdv_core.methods.ekf import ekf_slope
from vdv_core.reactor.model import TRIANGLE, Array, Gaussian, flow_spread, relaxation_rate
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.scenario import Scenario
from vdv_core.solvers import integrate

_STEP_RTOL = 1e-4  # on a cautious estimate: the true error is far smaller
_LSODA_RTOL = 1e-8
# Past this many of the fastest time constants, or this many tries, LSODA is the cheaper way.
_EXPLICIT_SPAN = 12
_EXPLICIT_TRIES = 24

# Weights of the start and the 12 slopes: in stages 2 to 12, the result and its two error terms.
_TABLEAU = np.pad(
    np.vstack((DOP853.A[1:], DOP853.B, DOP853.E5[:12], DOP853.E3[:12])), ((0, 0), (1, 0))
)


class EkfPredictor:
    """Not for sharing between threads: it reuses its arrays."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._slope = scenario, ekf_slope(scenario)
        self._weights, self._terms = np.zeros_like(_TABLEAU), np.zeros((13, 9))
        self._stages = list(zip(self._weights[:11], self._terms[2:], strict=True))
        self._reach = 0.5  # the longest first step, in time constants
        self._ends, self._start_weights = self._weights[11:], self._weights[:12, 0]

    def advance(self, x: Gaussian, _time: float, gap: float) -> Gaussian:
        return self._explicit(x, gap) or self._implicit(x, [gap])[0]

    def path(self, x: Gaussian, _time: float, offsets: Sequence[float]) -> list[Gaussian]:
        states: list[Gaussian] = []
        now = 0.0
        for offset in offsets:
            # One call of LSODA serves many times at once.
            after = self._explicit(x, offset - now) if len(offsets) < 8 else None
            if after is None:
                return states + self._implicit(x, [end - now for end in offsets[len(states) :]])
            states.append(x := after)
            now = offset
        return states

    def notices(self) -> list[Notice]:
        return []

    def _explicit(self, x: Gaussian, left: float) -> Gaussian | None:
        s = self._scenario
        washout = abs(x[2]) / s.v
        rate = max(s.k1 + 2 * s.k3 * abs(x[0]) + washout, s.k2 + washout, s.alpha)
        if rate * left > _EXPLICIT_SPAN:
            return None
        h = left / (int(rate * left / self._reach) + 1)
        for attempt in range(_EXPLICIT_TRIES):
            after, error = self._step(x, h)
            if not error < 1e100:
                break
            growth = 0.9 * (error + 1e-8) ** -0.125
            if not attempt and error > 1e-3:  # the next gap will start much as this one did
                self._reach = max(0.1, rate * h * growth)
            if error <= 1:
                if h == left:
                    return after
                x, left = after, left - h
            h = left / math.ceil(left / h / growth)
        self._terms.fill(0)  # a zero weight does not cancel a leftover NaN
        return None

    def _step(self, x: Gaussian, h: float) -> tuple[Gaussian, float]:
        """The state after one step, and its error as a share of the tolerance."""
        slope, terms = self._slope, self._terms
        np.multiply(_TABLEAU, h, self._weights)
        self._start_weights.fill(1)
        terms[0] = x
        terms[1] = slope(terms[0], 0.0)
        for weights, term in self._stages:
            term[:] = slope(weights.dot(terms), 0.0)
        after, fifth, third = self._ends.dot(terms).tolist()

        ca, cb, f, paa, _, _, pbb, _, pff = after
        level = 1e-7 * (abs(ca) + abs(cb)) + 1e-20
        a, b = math.sqrt(abs(paa)) + level, math.sqrt(abs(pbb)) + level
        c = math.sqrt(abs(pff)) + 1e-7 * abs(f) + 1e-20
        # Errors count against the standard deviations, since those weigh the next reading.
        sizes = (a + 1e4 * level, b + 1e4 * level, c + 1e-3 * abs(f))
        scale = (*sizes, a * a, a * b, a * c, b * b, b * c, c * c)
        high, low = math.hypot(*map(truediv, fifth, scale)), math.hypot(*map(truediv, third, scale))
        return after, high * high / (math.hypot(high, 0.1 * low) + 1e-300) / _STEP_RTOL

    def _implicit(self, x: Gaussian, offsets: Sequence[float]) -> list[Gaussian]:
        s = self._scenario
        floor = 1e-9 * typical_levels(s, x, offsets[-1])
        rows = integrate(
            self._slope,
            x,
            np.array(offsets),
            rate=relaxation_rate(s, x, offsets[-1]) + s.alpha,
            rtol=_LSODA_RTOL,
            atol=np.concatenate((1e-3 * floor, floor[TRIANGLE[0]] * floor[TRIANGLE[1]])),
        )
        return [LOST.copy() if is_lost(row) else row for row in rows.tolist()]


def typical_levels(s: Scenario, x: Gaussian, duration: float) -> Array:
    """Roughly the largest that each state gets over a time from x. Never 0."""
    concentration = max(abs(x[0]), abs(x[1]), s.caf, math.sqrt(abs(x[3] + x[6])), 1e-12)
    flow = max(abs(x[2]), s.f_mean, math.sqrt(abs(x[8])), flow_spread(s, duration), 1e-12)
    return np.array([concentration, concentration, flow])
