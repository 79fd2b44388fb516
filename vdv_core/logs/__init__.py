"""Measurement logs: CSV, TSV and xlsx files as people save them."""

from vdv_core.logs.limits import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from vdv_core.logs.model import Column, Log, LogError, Report
from vdv_core.logs.reader import read_log
from vdv_core.logs.units import UNITS

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "UNITS",
    "Column",
    "Log",
    "LogError",
    "Report",
    "read_log",
]
