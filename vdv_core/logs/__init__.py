"""Measurement logs: text files and workbooks as plants export them."""

from vdv_core.logs.cells.units import UNITS
from vdv_core.logs.joining import group_logs, join_logs, one_plant
from vdv_core.logs.limits import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from vdv_core.logs.log import About, Column, Log, LogError, Report
from vdv_core.logs.reader import Inspection, inspect_log, read_log, read_runs
from vdv_core.logs.several import read_files
from vdv_core.logs.states import BUILT_IN, state_name

__all__ = [
    "BUILT_IN",
    "MAX_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "UNITS",
    "About",
    "Column",
    "Inspection",
    "Log",
    "LogError",
    "Report",
    "group_logs",
    "inspect_log",
    "join_logs",
    "one_plant",
    "read_files",
    "read_log",
    "read_runs",
    "state_name",
]
