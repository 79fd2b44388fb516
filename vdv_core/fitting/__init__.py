"""Fits a scenario's constants to logs, and says how well each is known."""

from vdv_core.fitting.fit import fit_logs, fit_stages
from vdv_core.fitting.problem.keys import (
    AUTO,
    BATCH,
    DEFAULT_KEYS,
    FITTABLE,
    closed_vessel,
    default_keys,
    fittable,
)
from vdv_core.fitting.problem.problem import NOISE_LAWS, Choices
from vdv_core.fitting.result import Fit, Fitted, fit_lines

__all__ = [
    "AUTO",
    "BATCH",
    "DEFAULT_KEYS",
    "FITTABLE",
    "NOISE_LAWS",
    "Choices",
    "Fit",
    "Fitted",
    "closed_vessel",
    "default_keys",
    "fit_lines",
    "fit_logs",
    "fit_stages",
    "fittable",
]
