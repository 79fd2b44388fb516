"""Results as CSV."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array
from vdv_core.results.estimate import Estimate
from vdv_core.results.referee import Referee

_QUANTILES = {"_q025": 0.025, "_q250": 0.25, "_q500": 0.5, "_q750": 0.75, "_q975": 0.975}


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
        if isinstance(estimate, Referee):
            parts |= {"_se": estimate.mean_se, "_var_se": estimate.variance_se}
            parts |= {suffix: estimate.quantile(level) for suffix, level in _QUANTILES.items()}
        for suffix, values in parts.items():
            for state, column in zip(estimate.states, values.T, strict=True):
                columns[f"{estimate.method}_{state}{suffix}"] = column
        if isinstance(estimate, Referee):
            columns |= {
                f"{estimate.method}_ran_away": estimate.ran_away,
                f"{estimate.method}_negative_flow": estimate.negative_flow,
            }
    return columns


def csv_lines(columns: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    """Every digit that a float holds, and an empty cell for NaN.

    Columns of text come last, and must need no quotes.
    """
    yield ",".join(columns) + "\n"
    numbers = [column for column in columns.values() if column.dtype.kind != "U"]
    texts = list(columns.values())[len(numbers) :]
    for row, *words in zip(np.column_stack(numbers), *texts, strict=True):
        yield ",".join((",".join(map(repr, row.tolist())).replace("nan", ""), *words)) + "\n"
