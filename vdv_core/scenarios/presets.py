"""The named scenarios. Stored links and files build on these values, so they never change."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.scenario import Scenario

# fmt: off
PRESETS: Mapping[str, Scenario] = MappingProxyType({
    # Bhatt and Sharma, Tables 1 and 3, as printed. They give no var_ca0 or var_cb0; 1 reproduces
    # their tables.
    "paper-1": Scenario(
        k1=0.01388, k2=0.02778, k3=0.002778, caf=0.0027, v=10, alpha=0.1, beta=0.044, f_mean=0,
        ca0=3, cb0=1.12, f0=0.009528, var_ca0=1, var_cb0=1, var_f0=0.01, t_end=200,
    ),
    "paper-2": Scenario(
        k1=0.0141, k2=0.0141, k3=0.00187, caf=0.00141, v=10, alpha=0.01, beta=0.044, f_mean=0,
        ca0=1.235, cb0=1, f0=0.0152, var_ca0=1, var_cb0=1, var_f0=0.09, t_end=400,
    ),
    # Kinetics, feed and F/v of Doyle et al. (1995), as in Bequette, Process Control, Module 5.
    # In this preset and the next, the noise and the variances are our choice.
    "doyle": Scenario(
        k1=50 / 3600, k2=100 / 3600, k3=10 / 3600, caf=10, v=10, alpha=0.05, beta=0.0075,
        f_mean=0.09528, ca0=3, cb0=1.117, f0=0.09528, var_ca0=0.04, var_cb0=0.01,
        var_f0=0.0005625, t_end=300,
    ),
    # Klatt and Engell's kinetics at 134.14 °C, and their activation energies.
    "klatt-engell": Scenario(
        k1=50.61457 / 3600, k2=50.61457 / 3600, k3=6.741558 / 3600, caf=5.1, v=10.01, alpha=0.05,
        beta=0.004, f_mean=0.05236, ca0=1.235, cb0=0.9, f0=0.05236, var_ca0=0.01, var_cb0=0.005,
        var_f0=0.00016, t_end=400, e1=81.135, e2=81.135, e3=71.172, temp_ref=134.14,
    ),
})
# fmt: on
DEFAULT_PRESET = "paper-1"


def preset(name: str, /, **changes: Any) -> Scenario:
    """The named scenario, with any keys changed."""
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(
            f"preset must be one of {', '.join(PRESETS)}, not {quoted(name)}.", "preset"
        )
    return PRESETS[name].replace(**changes)
