"""One path of the paper's order-2 Carleman SDE (7), on the Brownian path of `true`.

Splitting, strong order 1: drift and noise each have an exact exponential, so it is stable when
stiff. The noise's exponential solves the Stratonovich equation, hence the -D²/2 in the drift.
"""

import numpy as np
from scipy.linalg import expm
from scipy.special import exprel

from vdv_core.carleman.embedding import drift_matrix, noise_matrix, powers
from vdv_core.methods.true import starting_point, true
from vdv_core.reactor.model import Array
from vdv_core.results.estimate import Estimate
from vdv_core.sampling.brownian import BrownianPath, brownian_path
from vdv_core.scenarios.scenario import Scenario


def bilinear(scenario: Scenario, t: Array, path: BrownianPath | None = None) -> Estimate:
    path = path or brownian_path(scenario)
    noise = noise_matrix(scenario, 2)
    drift = drift_matrix(scenario, 2) - noise @ noise / 2
    state = np.prod(starting_point(scenario, path) ** powers(2), axis=1)
    nodes = [state]
    for h in np.unique(path.step):  # steps only grow, so this is in order of time
        # The kick is timed so that F gets exactly its own transition.
        decay = 2 * scenario.alpha * h
        lead = h * (-np.log(exprel(-decay)) / decay if decay > 1e-6 else 0.5)
        before, after = expm(drift * (h - lead)), expm(drift * lead)
        by_power = np.vstack([after @ k @ before for k in (np.eye(10), noise, noise @ noise / 2)])
        kicks = path.increment[path.step == h]
        for kick_powers in np.vander(kicks, 3, increasing=True):
            state = kick_powers.dot(by_power.dot(state).reshape(3, -1))
            nodes.append(state)
    ca, cb = (np.interp(t, path.t, column) for column in np.array(nodes)[:, 1:3].T)
    flow = true(scenario, t, path).f
    return Estimate(method="bilinear", t=t, mean=np.column_stack((ca, cb, flow)))
