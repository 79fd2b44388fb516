"""The soft sensor: continuous-discrete filters over a measurement log."""

from vdv_core.filtering.filters import FILTERS, filter_log
from vdv_core.filtering.forecast import between
from vdv_core.filtering.result import Filtered, filtered_columns
from vdv_core.filtering.sensors import DEFAULT_SD
from vdv_core.filtering.simulation import MAX_SIMULATED_ROWS, log_lines, simulate_log

__all__ = [
    "DEFAULT_SD",
    "FILTERS",
    "MAX_SIMULATED_ROWS",
    "Filtered",
    "between",
    "filter_log",
    "filtered_columns",
    "log_lines",
    "simulate_log",
]
