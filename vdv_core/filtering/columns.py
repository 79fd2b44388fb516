"""The table that `vdv filter` prints and the page downloads."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array
from vdv_core.filtering.forecast import predict_from, untold
from vdv_core.filtering.result import Filtered, filtered_columns
from vdv_core.logs import Log
from vdv_core.results.estimate import Estimate
from vdv_core.results.export import result_columns
from vdv_core.scenarios.scenario import Scenario

FORECAST_ROWS = 100


def forecast(scenario: Scenario, filtered: Filtered, seconds: float) -> Estimate:
    """At even times after the last row, up to `seconds` after it."""
    shares = np.arange(1, FORECAST_ROWS + 1)
    ahead = predict_from(scenario, filtered, filtered.t[-1] + seconds * shares / FORECAST_ROWS)
    return replace(ahead, notices=untold(ahead.notices, filtered.notices))


def log_columns(
    log: Log, filtered: Filtered, ahead: Estimate | None = None
) -> dict[str, NDArray[Any]]:
    """The filter's columns, `forecast` if one follows the rows, any `timestamp`, `status`."""
    columns: dict[str, NDArray[Any]] = filtered_columns(filtered)
    if ahead:
        later, empty = result_columns([ahead]), np.full(len(ahead.t), np.nan)
        columns = {name: np.append(rows, later.get(name, empty)) for name, rows in columns.items()}
        columns["forecast"] = np.repeat(["0", "1"], [len(filtered.t), len(ahead.t)])
    if log.start:
        columns["timestamp"] = timestamps(log.start, log.t[0] + columns["t"])
    if filtered.status is not None:
        columns["status"] = np.append(filtered.status, np.full(len(ahead.t) if ahead else 0, ""))
    return columns


def timestamps(start: datetime, t: Array) -> NDArray[np.str_]:
    """In ISO 8601, all with as many digits as the finest needs."""
    moments = Log([0], [[0]], start=start, sensors=["f"]).timestamps(t)
    fractions = np.array([moment.microsecond for moment in moments])
    digits = "milliseconds" if fractions.any() else "seconds"
    digits = "microseconds" if (fractions % 1000).any() else digits
    return np.array([moment.isoformat(timespec=digits) for moment in moments])
