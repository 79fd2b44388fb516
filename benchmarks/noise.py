"""How many of the referee's paths the Reactor view's 95% band holds, on random reactors."""

import math

import numpy as np

from vdv_core import Scenario, preset
from vdv_core.arrays import Array
from vdv_core.operating.noise_cost import flow_sd, scatter
from vdv_core.operating.operation import operation
from vdv_core.reactor.model import model_of
from vdv_core.sampling.paths import BATCH, schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.stepper import Stepper

REACTORS = 120
# For each key, a middle value and the factor by which it may differ.
_RANGES = {
    "k1": (50 / 3600, 3),
    "k2": (100 / 3600, 3),
    "k3": (10 / 3600, 5),
    "alpha": (0.02, 10),
    "f_mean": (0.2, 4),
}


def random_reactor(rng: np.random.Generator) -> Scenario:
    """Its flow scatters by 5 to 49% of the mean."""
    keys = {key: middle * factor ** rng.uniform(-1, 1) for key, (middle, factor) in _RANGES.items()}
    beta = rng.uniform(0.05, 0.49) * keys["f_mean"] * math.sqrt(2 * keys["alpha"])
    return preset("doyle", beta=beta, t_end=600, var_ca0=0, var_cb0=0, **keys)


def share_held(s: Scenario) -> Array:
    """Of CA and of CB; NaN where no band is given."""
    steady = operation(s)
    assert steady.point is not None
    band, (ca, cb, _) = scatter(steady, steady.point.x[None]), steady.point.x
    model = model_of(s.replace(ca0=ca, cb0=cb, f0=s.f_mean, var_f0=flow_sd(s) ** 2))
    plan = schedule(model, np.linspace(300, 600, 4))
    paths = simulate(model, Stepper(model), plan, BATCH, Scrambles(BATCH, 0))
    offsets = np.vstack([x[:2].T - (ca, cb) for x in paths])
    held = ((band.low < offsets) & (offsets < band.high)).mean(axis=0)
    return np.where(np.isnan(band.low[0]), np.nan, held)


def main() -> None:
    rng = np.random.default_rng(0)
    shares = np.array([share_held(random_reactor(rng)) for _ in range(REACTORS)])
    for name, held in zip(("CA", "CB"), shares.T, strict=True):
        given = held[~np.isnan(held)]
        print(
            f"{name}: a band on {len(given)} of {REACTORS} reactors, "
            f"which holds {given.min():.1%} to {given.max():.1%} of the paths"
        )


if __name__ == "__main__":
    main()
