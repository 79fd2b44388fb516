"""What a filter returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from vdv_core.arrays import Array
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns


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
    """

    variance: Array
    covariance: Array
    innovations: Array
    nis: Array
    sd: Mapping[str, float]
    inputs: Array | None = None
    log_likelihood: float = math.nan
    smoothed: bool = False


def filtered_columns(filtered: Filtered) -> dict[str, Array]:
    """The columns of `vdv filter`: `t`, the means, the variances, the innovations and the NIS."""
    columns = result_columns([filtered])
    for state, column in zip(filtered.states, filtered.innovations.T, strict=True):
        columns[f"{filtered.method}_{state}_innovation"] = column
    columns[f"{filtered.method}_nis"] = filtered.nis
    return columns
