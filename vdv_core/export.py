"""Results as CSV."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from vdv_core.estimate import Estimate
from vdv_core.model import STATES, Array


def result_columns(estimates: Sequence[Estimate]) -> dict[str, Array]:
    """`t`, then each method's values, variances and, if `true` is there, absolute errors."""
    truth = next((estimate for estimate in estimates if estimate.method == "true"), None)
    columns = {"t": estimates[0].t}
    for estimate in estimates:
        parts = {"": estimate.mean}
        if estimate.variance is not None:
            parts["_var"] = estimate.variance
        if truth is not None and estimate is not truth:
            parts["_err"] = np.abs(estimate.mean - truth.mean)
        for suffix, values in parts.items():
            for state, column in zip(STATES, values.T, strict=True):
                columns[f"{estimate.method}_{state}{suffix}"] = column
    return columns


def csv_lines(columns: Mapping[str, Array]) -> Iterator[str]:
    """Every digit that a float holds, and an empty cell for NaN."""
    yield ",".join(columns) + "\n"
    for row in np.column_stack(list(columns.values())):
        yield ",".join(map(repr, row.tolist())).replace("nan", "") + "\n"
