"""One path of the paper's order-2 Carleman SDE (7), on the Brownian path of `true`.

Splitting, strong order 1: drift and noise each have an exact exponential, so it is stable when
stiff. The noise's exponential solves the Stratonovich equation, hence the -D²/2 in the drift.
"""

import math

import numpy as np
from scipy.linalg import expm

from vdv_core.arrays import Array, Matrix, Vector
from vdv_core.carleman.embedding import drift_matrix, monomials, noise_matrix
from vdv_core.engine import kernel
from vdv_core.reactor.flow import exprel, step_time
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Estimate
from vdv_core.sampling.brownian import BrownianPath, brownian_path
from vdv_core.sampling.single import flow_path, starting_point


def bilinear(model: Model, t: Array, path: BrownianPath | None = None) -> Estimate:
    scenario, point, noise = model.scenario, starting_point(model), noise_matrix(model, 2)
    path, change = path or brownian_path(model), step_time(scenario)
    by_power = np.array((np.eye(len(noise)), noise, noise @ noise / 2))
    early, late = (drift_matrix(model, 2, time) - by_power[2] for time in (-math.inf, math.inf))

    def drifted(start: float, span: float) -> Array:
        before = min(max(change - start, 0.0), span)
        if 0 < before < span:
            return np.asarray(expm(late * (span - before)) @ expm(early * before))
        return np.asarray(expm((early if before else late) * span))

    nodes = np.empty((len(path.t), len(noise)))
    nodes[0] = np.prod(point ** monomials(len(point), 2), axis=1)
    # Runs of steps that share their length and their side of the change.
    side = np.sign(path.t[:-1] - change) + np.sign(path.t[1:] - change)
    breaks = 1 + np.flatnonzero((np.diff(path.step) != 0) | (np.diff(side) != 0))
    for first, stop in zip((0, *breaks), (*breaks, len(path.step)), strict=True):
        h, now = path.step[first], path.t[first]
        # The kick is timed so that F gets exactly its own transition.
        decay = 2 * scenario.alpha * h
        lead = h * (-math.log(exprel(-decay)) / decay if decay > 1e-6 else 0.5)
        maps = drifted(now + h - lead, lead) @ by_power @ drifted(now, h - lead)
        _kick(maps[0], maps[1], maps[2], path.increment[first:stop], nodes[first : stop + 1])
    columns = [np.interp(t, path.t, column) for column in nodes[:, 1 : 1 + model.flow].T]
    columns.append(flow_path(scenario, point[model.flow], path, t).to_times[:, 2])
    return Estimate(method="bilinear", t=t, mean=np.column_stack(columns), states=model.states)


@kernel
def _kick(plain: Matrix, once: Matrix, twice: Matrix, kicks: Vector, nodes: Matrix) -> None:
    """Each node is (plain + kick · once + kick² · twice) times the one before."""
    for step, kick in enumerate(kicks):
        for i in range(len(plain)):
            total = 0.0
            for j in range(len(plain)):
                total += (plain[i, j] + kick * (once[i, j] + kick * twice[i, j])) * nodes[step, j]
            nodes[step + 1, i] = total
