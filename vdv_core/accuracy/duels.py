"""The paper's own test, repeated: whose peak error is smaller on one draw?"""

from collections.abc import Mapping

import numpy as np

from vdv_core.arrays import Array
from vdv_core.reactor.model import RUNAWAY
from vdv_core.results.estimate import Estimate
from vdv_core.sampling.paths import BATCH, Schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.scenarios.scenario import Scenario

DRAWS = BATCH
PAIRS = (("carleman", "ekf"), ("centered", "ekf"), ("centered", "carleman"))


def win_shares(
    s: Scenario, plan: Schedule, estimates: Mapping[str, Estimate], *, random_start: bool
) -> Array:
    """(pairs, 2): how often the first of each pair wins, for CA and CB. A tie counts as half."""
    peaks = {method: np.zeros((2, DRAWS)) for pair in PAIRS for method in pair}
    points = Scrambles(DRAWS, s.seed, stream=1 + random_start)
    for row, x in enumerate(simulate(s, plan, DRAWS, points, random_start)):
        for method, peak in peaks.items():
            np.maximum(peak, np.abs(x[:2] - estimates[method].mean[row, :2, None]), out=peak)
    # On a path that ran away, every method has lost alike.
    peaks = {method: np.where(peak < RUNAWAY / 2, peak, RUNAWAY) for method, peak in peaks.items()}
    shares = []
    for one, other in PAIRS:
        tie = np.isclose(peaks[one], peaks[other], rtol=1e-6, atol=1e-6)
        shares.append(np.where(tie, 0.5, peaks[one] < peaks[other]).mean(axis=1))
    return np.array(shares)
