"""Whether paths have parted between steady states, as they do in a tank near ignition.

Each path is let come to rest under the mean flow, and counts for the steady state that it reaches.
"""

import math

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.reactor.flow import flow_law
from vdv_core.reactor.model import Model
from vdv_core.sampling.stepper import Stepper

_SETTLING = 200  # residence times
_SAME = 1e-2  # of a state's size


class Fates:
    """`rests` (k, states) are the steady states that were reached, and `counts` how often."""

    def __init__(self, model: Model, time: float) -> None:
        self._model, self._stepper = model, Stepper(model)
        self._flow = flow_law(model.scenario, time).f_set
        self.rests, self.counts = np.empty((0, len(model.states))), np.empty(0)

    def add(self, x: Array) -> None:
        """Of (states, count) paths. The built-in reactor has but one steady state."""
        if self._model.is_built_in or not self._flow:
            return
        points = x.T[(np.abs(x) < self._model.runaway).all(axis=0)]
        if not len(points):
            return
        # If the outermost paths end alike, so do those between them.
        outermost = self._at_rest(points[np.union1d(points.argmin(axis=0), points.argmax(axis=0))])
        if len(outermost) and self._alike(outermost, outermost[0]).all():
            self._count(outermost[:1], len(points))
        elif len(outermost):
            self._count(self._at_rest(points), 1)

    def _at_rest(self, points: Array) -> Array:
        """Without those that do not settle."""
        model, rows = self._model, np.arange(len(points))
        residence, points = model.scenario.v / self._flow, points.copy()
        points[:, model.flow] = self._flow
        flows = np.tile([_SETTLING * residence, self._flow, self._flow], (len(points), 1))
        self._stepper.follow(points, rows, rows, flows, tolerance=1e-5)
        moving = np.abs(model.drift(points)) * residence
        return np.asarray(points[(moving <= 0.1 * self._margin(points)[..., :-1]).all(axis=1)])

    def _margin(self, points: Array) -> Array:
        sizes = np.abs(points)
        return np.asarray(_SAME * (sizes + _SAME * sizes.max(axis=-1, keepdims=True)))

    def _alike(self, points: Array, rest: Array) -> Flags:
        return np.asarray((np.abs(points - rest) <= self._margin(rest)).all(axis=1))

    def _count(self, points: Array, weight: int) -> None:
        while len(points):
            rest, own = points[0], self._alike(points, points[0])
            if not (known := self._alike(self.rests, rest)).any():
                self.rests, self.counts = np.vstack((self.rests, rest)), np.append(self.counts, 0)
                known = np.append(known, True)
            self.counts[known.argmax()] += weight * own.sum()
            points = points[~own]

    def sentence(self, paths: int) -> str | None:
        """A notice's template, if a thousandth of the paths or more have gone another way."""
        if len(self.counts) < 2 or np.sort(self.counts)[-2] < 1e-3 * paths:
            return None
        states, two = self._model.states, np.argsort(self.counts)[-2:]
        apart = np.abs(np.diff(self.rests[two], axis=0)[0])
        state = states.index("T") if "T" in states else int(apart[:-1].argmax())
        low, high = two[np.argsort(self.rests[two, state])]
        share = self.counts[high] / paths
        error = 2 * math.sqrt(share * (1 - share) / paths)
        amount = f"{share:.1%} ± {error:.1%}" if error < 0.01 else f"{share:.0%} ± {error:.0%}"
        upper, lower = (f"{self.rests[k, state]:.3g}" for k in (high, low))
        ways = (
            f"have ignited, and head for {upper} °C, while the others stay near {lower} °C"
            if states[state] == "T"
            else f"head for {states[state]} = {upper} mol/L, and the others for {lower}"
        )
        return (
            f"The paths split between two steady states: by {{time}}, {amount} of them {ways}. "
            "A mean between the two describes neither, so go by the quantiles."
        )
