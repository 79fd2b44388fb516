"""The soft sensor: continuous-discrete filters over a measurement log."""

from vdv_core.filtering.filters import FILTERS, filter_log
from vdv_core.filtering.forecast import predict_from
from vdv_core.filtering.result import Filtered, filtered_columns
from vdv_core.filtering.sensors import DEFAULT_SD
from vdv_core.filtering.simulation import log_lines, simulate_log

__all__ = [
    "DEFAULT_SD",
    "FILTERS",
    "Filtered",
    "filter_log",
    "filtered_columns",
    "log_lines",
    "predict_from",
    "simulate_log",
]
