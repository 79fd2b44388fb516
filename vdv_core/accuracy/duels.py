"""The paper's own test, repeated: whose peak error is smaller on one draw?"""

from collections.abc import Container, Mapping

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.model import Model
from vdv_core.results.estimate import Estimate
from vdv_core.sampling.paths import BATCH, Schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.stepper import Stepper

DRAWS = BATCH
PAIRS = (("carleman", "ekf"), ("centered", "ekf"), ("centered", "carleman"))


def pairs_among(methods: Container[str]) -> list[tuple[str, str]]:
    return [(one, other) for one, other in PAIRS if one in methods and other in methods]


def win_shares(
    model: Model, plan: Schedule, estimates: Mapping[str, Estimate], *, random_start: bool
) -> Array:
    """(pairs, m): how often the first of each pair wins, by state. A tie counts as half."""
    pairs, m, lost = pairs_among(estimates), model.flow, model.runaway
    peaks = {method: np.zeros((m, DRAWS)) for pair in pairs for method in pair}
    points = Scrambles(DRAWS, model.scenario.seed, stream=1 + random_start)
    for row, x in enumerate(simulate(model, Stepper(model), plan, DRAWS, points, random_start)):
        for method, peak in peaks.items():
            np.maximum(peak, np.abs(x[:m] - estimates[method].mean[row, :m, None]), out=peak)
    # On a path that ran away, every method has lost alike.
    peaks = {method: np.where(peak < lost / 2, peak, lost) for method, peak in peaks.items()}
    levels = np.fmin(np.fmax.reduce(np.abs(estimates["ekf"].mean[:, :m]), initial=0), 1)
    shares = []
    for one, other in pairs:
        tie = np.isclose(peaks[one], peaks[other], rtol=1e-6, atol=1e-6 * levels[:, None])
        shares.append(np.where(tie, 0.5, peaks[one] < peaks[other]).mean(axis=1))
    return np.array(shares)
