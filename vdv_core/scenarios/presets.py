"""The named scenarios. Stored links and files build on these values, so they never change."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.keys import flattened
from vdv_core.scenarios.scenario import PLACEHOLDERS, Scenario

# fmt: off
# Where typed reactions run if no preset is named: no flow, nothing in it, and no constants yet.
EMPTY_VESSEL = Scenario(
    k1=0, k2=0, k3=0, caf=0, v=1, alpha=0.1, beta=0, f_mean=0, ca0=0, cb0=0, f0=0, var_ca0=0,
    var_cb0=0, var_f0=0, t_end=PLACEHOLDERS["t_end"], unset=tuple(PLACEHOLDERS),
)


def _typed(reactions: str, **keys: Any) -> Scenario:
    return EMPTY_VESSEL.replace(reactions=reactions, **flattened(keys))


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
    # The kinetics of Doyle et al. in a closed vessel.
    "batch": Scenario(
        k1=50 / 3600, k2=100 / 3600, k3=10 / 3600, caf=0, v=1, alpha=0.1, beta=0, f_mean=0, ca0=1,
        cb0=0, f0=0, var_ca0=0, var_cb0=0, var_f0=0, t_end=300,
    ),
    # From here on the noise and the variances are our choice.
    # Klatt and Engell's benchmark, as Chen, Kremling and Allgöwer (1995) give it.
    "jacketed": _typed(
        "A -> B ; k1 ; dh1\nB -> C ; k2 ; dh2\nA -> 0.5 D ; k3 * A^2 ; dh3",
        t_end=600, v=10.01, f_mean=0.03946, f0=0.03946, alpha=0.02, beta=0.00197, var_f0=9.73e-5,
        energy_balance="jacket", temp_ref=114.2, temp_feed=104.9, rho_cp=2.811942, ua=0.2408,
        jacket_capacity=10, duty=-0.3093056,
        constants={"k1": 0.004095708, "k2": 0.004095708, "k3": 0.000634731, "dh1": 4.2, "dh2": -11,
                   "dh3": -41.85},
        energy={"k1": 81.135, "k2": 81.135, "k3": 71.172}, feed={"A": 5.1},
        initial={"A": 2.14, "B": 1.09, "T": 114.2, "Tj": 112.9},
        variance={"A": 0.01, "B": 0.0025, "T": 1, "Tj": 1},
    ),
    # Bequette's diabatic tank (Process Control, Module 8), at a flow just above that of ignition.
    "exothermic": _typed(
        "A -> B ; k ; dh",
        t_end=108000, v=1000, f_mean=0.25, f0=0.25, alpha=0.0003, beta=0.0009, var_f0=0.00135,
        energy_balance="reactor", temp_ref=50, temp_feed=24.85, temp_jacket=24.85, rho_cp=2.092,
        ua=0.17433, constants={"k": 9.4808e-5, "dh": -24.937}, energy={"k": 49.556},
        feed={"A": 10}, initial={"A": 8.2, "B": 1.8, "T": 41}, variance={"A": 0.01, "T": 0.25},
    ),
    # Acetic acid and ethanol, whose equilibrium constant is 4 (Berthelot and Péan de Saint-Gilles,
    # 1862). The rates are our choice.
    "ester": _typed(
        "Acid + Alcohol <-> Ester + Water ; kf, kr\n2 Alcohol -> Ether + Water ; ks",
        t_end=1800, v=50, f_mean=0.08333, f0=0.08333, alpha=0.005, beta=0.0025, var_f0=0.000625,
        constants={"kf": 0.0008, "kr": 0.0002, "ks": 2e-5}, feed={"Acid": 5, "Alcohol": 7},
        initial={"Acid": 5, "Alcohol": 7}, variance={"Acid": 0.04, "Alcohol": 0.09},
    ),
    # Cells X that grow on a substrate S by Monod's law (1949). The values are our choice.
    "chemostat": _typed(
        "S -> 0.5 X ; mu * X * S / (Ks + S)",
        t_end=144000, v=2, f_mean=0.0001111, f0=0.0001111, alpha=0.0002, beta=3.33e-7,
        var_f0=2.78e-10, constants={"mu": 0.00025, "Ks": 0.02}, feed={"S": 0.1},
        initial={"S": 0.05, "X": 0.02}, variance={"S": 1e-5, "X": 1e-6},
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
