"""Predict the concentrations in a van de Vusse reactor whose feed flow is noisy.

The names in `__all__` are the public interface. Everything else may change.
"""

from vdv_core.errors import InputError
from vdv_core.filtering import FILTERS, Filtered, filter_log, predict_from
from vdv_core.fitting import Fit, fit_logs
from vdv_core.live import SoftSensor
from vdv_core.logs import Log, read_log
from vdv_core.methods.table import METHODS, predict
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.results.referee import Referee
from vdv_core.scenarios.files import load_scenario, save_scenario
from vdv_core.scenarios.presets import PRESETS, preset
from vdv_core.scenarios.scenario import Scenario

__all__ = [
    "FILTERS",
    "METHODS",
    "PRESETS",
    "Estimate",
    "Filtered",
    "Fit",
    "InputError",
    "Log",
    "Notice",
    "Referee",
    "Scenario",
    "SoftSensor",
    "filter_log",
    "fit_logs",
    "load_scenario",
    "predict",
    "predict_from",
    "preset",
    "read_log",
    "save_scenario",
]
