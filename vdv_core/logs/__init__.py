"""Measurement logs: text files and workbooks as plants export them."""

from vdv_core.logs.limits import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from vdv_core.logs.model import Column, Log, LogError, Report
from vdv_core.logs.reader import Inspection, inspect_log, read_log
from vdv_core.logs.units import UNITS

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "UNITS",
    "Column",
    "Inspection",
    "Log",
    "LogError",
    "Report",
    "inspect_log",
    "read_log",
]
