"""What a filter returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns
from vdv_core.scenarios.keys import LAB


class Joint(NamedTuple):
    """Each row's Gaussian of all that the filter carries, tracked and fitted keys included."""

    states: tuple[str, ...]
    gaussians: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Filtered(Estimate):
    """The estimate after the readings of each distinct time `t` (n,), in s from the first row.

    `covariance` is (n, states, states). `innovations` are the readings' distances from their
    predictions in standard deviations, NaN where no reading was used; of several readings by one
    sensor at one time, the largest. `nis` (n,) is the sum of the squares over all of a time's
    readings: chi-squared with one degree of freedom for each, if the model fits. `sd` is the
    sensor noise that was assumed. `inputs` (n, 3) are the log's set-point, feed and temperature
    from each time on, NaN where the scenario's held. `log_likelihood` is the EKF's, and NaN for the
    other filters. If `smoothed`, means and covariances rest on the later readings too.

    `tracked` gives each tracked key's value and variance (n, 2). `lab_innovations` are those of the
    laboratory's readings, if the log has any. `status` (n,) is empty where all is well, and else
    has words such as "trip" or "rejected:cb".
    """

    variance: Array
    covariance: Array
    innovations: Array
    nis: Array
    sd: Mapping[str, float]
    inputs: Array | None = None
    log_likelihood: float = math.nan
    smoothed: bool = False
    tracked: Mapping[str, Array] = field(default_factory=dict)
    lab_innovations: Array | None = None
    status: NDArray[np.str_] | None = None
    joint: Joint | None = field(default=None, repr=False)


def filtered_columns(filtered: Filtered) -> dict[str, Array]:
    """The columns of `vdv filter`: `t`, the means, the variances, the innovations and the NIS;
    then the laboratory's innovations, and what is tracked.
    """
    columns = result_columns([filtered])
    for state, column in zip(filtered.states, filtered.innovations.T, strict=True):
        columns[f"{filtered.method}_{state}_innovation"] = column
    columns[f"{filtered.method}_nis"] = filtered.nis
    if filtered.lab_innovations is not None:
        for state, column in zip(filtered.states, filtered.lab_innovations.T, strict=True):
            columns[f"{filtered.method}_{LAB}{state}_innovation"] = column
    for key, (values, variances) in ((key, both.T) for key, both in filtered.tracked.items()):
        columns |= {f"{filtered.method}_{key}": values, f"{filtered.method}_{key}_var": variances}
    return columns
