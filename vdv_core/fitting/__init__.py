"""Fits a scenario's constants to logs, and says how well each is known."""

from vdv_core.fitting.fit import fit_logs, fit_stages
from vdv_core.fitting.problem.unknowns import BATCH, DEFAULT_KEYS, FITTABLE
from vdv_core.fitting.result import Fit, Fitted, fit_lines

__all__ = [
    "BATCH",
    "DEFAULT_KEYS",
    "FITTABLE",
    "Fit",
    "Fitted",
    "fit_lines",
    "fit_logs",
    "fit_stages",
]
