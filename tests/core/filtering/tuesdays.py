"""One simulated day of each kind, and a scenario as a good fit would save it."""

import functools

import numpy as np

from tests.core.filtering.plant import Plant, days
from vdv_core import preset, read_log
from vdv_core.scenarios.fitted import saved_fit

DOYLE = preset("doyle")
_DOUBT = np.diag(np.square([DOYLE.k1, DOYLE.k2, DOYLE.k3])) * 0.01**2
SAVED = saved_fit(DOYLE, ["k1", "k2", "k3"], _DOUBT, {"held": "cb"}, "plant")
PLANTS = {
    "healthy": Plant(),
    "elsewhere": Plant(start=(1, 0.3)),
    "decay": Plant(decay=0.15),
    "feed step": Plant(feed_step=-0.1),
    "late": Plant(delay=180),
    "biased": Plant(bias=0.1),
    "drifting": Plant(bias_drift=0.1, lab=True),
    "outliers": Plant(outliers=0.01),
    "trip": Plant(trip=(7200, 9000)),
}


@functools.cache
def _days():
    return dict(zip(PLANTS, days(list(PLANTS.values()), seed=1), strict=True))


def day(name):
    return _days()[name]


def log_of(name):
    columns = {"lab_cb": "LIMS"} if PLANTS[name].lab else None
    return read_log("".join(day(name).lines()).encode(), held="cb", columns=columns)
