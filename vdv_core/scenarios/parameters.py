"""One row for each number of a scenario. Validation, sliders, links and help all come from it."""

import math
import numbers
import re
from dataclasses import dataclass, replace
from typing import Any

from vdv_core.errors import InputError, quoted

GAS_CONSTANT = 8.314462618e-3  # kJ/(mol·K)
ZERO_CELSIUS = 273.15  # K
LARGEST = 1e12  # a rate constant past diffusion's limit, or a concentration as a peak's area
TEMPERATURES = (-200.0, 2000.0)  # °C

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Parameter:
    """`limits` bound what is accepted; `slider` is the part of that worth dragging through.

    A key that belongs to a constant or a state has a `table`, such as "initial", and says which one
    it is `of`. Its `default` holds until a value is stated; None means that it has none.
    """

    key: str
    group: str
    symbol: str  # "_" starts a subscript
    name: str
    unit: str  # {t} stands for the unit of time
    time_power: float  # the power of time in the unit
    limits: tuple[float, float]
    slider: tuple[float, float]  # logarithmic unless it starts at or below 0
    help: str
    integer: bool = False
    table: str = ""
    of: str = ""
    default: float | None = None

    @property
    def dotted(self) -> str:
        """The same for every way of writing the key."""
        return f"{self.table}.{self.of}" if self.table else self.key

    def shown(self, unit: str = "s", seconds: float = 1.0) -> tuple[float, str]:
        """The factor on a value, and its unit, where time is shown in a unit of these seconds."""
        return seconds**-self.time_power, self.unit.format(t=unit)

    @property
    def allowed(self) -> str:
        kind = "a whole number" if self.integer else "a number"
        low, high = (f"{limit:.12g}" for limit in self.limits)
        return f"{kind} from {low} to {high} {self.unit.format(t='s')}".rstrip()

    def check(self, value: object) -> float:
        """The value as a plain float, or an int for a whole-number parameter."""
        low, high = self.limits
        if type(value) is float and low <= value <= high and not self.integer:  # nearly always
            return value + 0.0
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            try:
                number = float(value) + 0.0  # turns -0.0 into 0.0, so that equal values hash alike
            except OverflowError:
                number = math.inf
            if low <= number <= high and (number.is_integer() or not self.integer):
                return int(number) if self.integer else number
        hint = " Leave out thousands separators." if isinstance(value, str) and "," in value else ""
        raise InputError(f"{self.key} must be {self.allowed}, not {quoted(value)}.{hint}", self.key)


def warmth(reference: Any, temperature: Any) -> Any:
    """Arrhenius' law: a constant grows by exp(energy · warmth) between two temperatures in °C."""
    return ((reference + ZERO_CELSIUS) ** -1 - (temperature + ZERO_CELSIUS) ** -1) * (
        1 / GAS_CONSTANT
    )


def read_number(text: str) -> float | str:
    """The number that someone typed, or the text itself for `check` to refuse."""
    cleaned = text.strip().replace("−", "-")
    if not _NUMBER.fullmatch(cleaned):
        return text
    # 20,000 is twenty thousand to some and twenty to others.
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},000", cleaned):
        return text
    number = float(cleaned.replace(",", "."))
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


# fmt: off
_ROWS = (
    Parameter("k1", "Reactions", "k_1", "A → B", "1/{t}", -1, (0, LARGEST), (1e-4, 1),
              "How fast A turns into the product B."),
    Parameter("k2", "Reactions", "k_2", "B → C", "1/{t}", -1, (0, LARGEST), (1e-4, 1),
              "How fast the product is lost to C."),
    Parameter("k3", "Reactions", "k_3", "2A → D", "L/(mol·{t})", -1, (0, LARGEST), (1e-5, 0.1),
              "The side reaction, which grows with CA²."),
    Parameter("f_mean", "Flow", "F̄", "Mean flow", "L/{t}", -1, (0, 1e4), (1e-3, 10),
              "Where the flow settles. The paper has 0."),
    Parameter("alpha", "Flow", "α", "Damping", "1/{t}", -1, (0, 1e3), (1e-3, 1),
              "How fast the flow returns to its mean."),
    Parameter("beta", "Flow", "β", "Noise", "L/{t}^1.5", -1.5, (0, 100), (1e-4, 1),
              "The strength of the kicks to the flow."),
    Parameter("caf", "Feed and tank", "C_Af", "Feed", "mol/L", 0, (0, LARGEST), (1e-3, 20),
              "The concentration of A in the feed."),
    Parameter("v", "Feed and tank", "v", "Volume", "L", 0, (1e-3, 1e6), (1, 1000),
              "A larger tank feels the flow less."),
    Parameter("t_end", "Horizon", "t_end", "Horizon", "{t}", 1, (1e-3, 1e8), (10, 5000),
              "How far ahead to predict."),
    Parameter("ca0", "Start", "C_A", "at the start", "mol/L", 0, (0, LARGEST), (0, 10),
              "The expected concentration of A at t = 0."),
    Parameter("cb0", "Start", "C_B", "at the start", "mol/L", 0, (0, LARGEST), (0, 5),
              "The expected concentration of B at t = 0."),
    Parameter("f0", "Start", "F", "at the start", "L/{t}", -1, (0, 1e4), (1e-3, 10),
              "The expected flow at t = 0."),
    Parameter("var_ca0", "Uncertainty at the start", "var C_A", "", "(mol/L)²", 0,
              (0, LARGEST**2), (1e-4, 10), "How unsure the starting CA is."),
    Parameter("var_cb0", "Uncertainty at the start", "var C_B", "", "(mol/L)²", 0,
              (0, LARGEST**2), (1e-4, 10), "How unsure the starting CB is."),
    Parameter("var_f0", "Uncertainty at the start", "var F", "", "(L/{t})²", -2, (0, 1e4),
              (1e-6, 10), "How unsure the starting flow is."),
    Parameter("step_f", "Step in the set-point", "ΔF̄", "Size", "L/{t}", -1, (-1e4, 1e4),
              (-0.1, 0.1), "How far the flow's set-point jumps."),
    Parameter("step_at", "Step in the set-point", "t_s", "Time", "{t}", 1, (0, 1e8), (0, 300),
              "When the set-point jumps, or a loop's upset comes."),
    Parameter("temp_offset", "Temperature", "ΔT", "Above the reference", "K", 0, (-500, 500),
              (-30, 30), "How much warmer the reactor is, where no log says."),
    Parameter("temp_ref", "Temperature", "T_ref", "Reference", "°C", 0, TEMPERATURES, (0, 200),
              "The temperature at which the rate constants hold."),
    Parameter("e1", "Temperature", "E_1", "A → B", "kJ/mol", 0, (0, 1000), (0, 150),
              "The activation energy of k1."),
    Parameter("e2", "Temperature", "E_2", "B → C", "kJ/mol", 0, (0, 1000), (0, 150),
              "The activation energy of k2."),
    Parameter("e3", "Temperature", "E_3", "2A → D", "kJ/mol", 0, (0, 1000), (0, 150),
              "The activation energy of k3."),
    Parameter("sd_ca", "Sensors", "C_A", "noise", "mol/L", 0, (0, LARGEST), (1e-3, 1),
              "The standard deviation of a reading of CA."),
    Parameter("sd_cb", "Sensors", "C_B", "noise", "mol/L", 0, (0, LARGEST), (1e-3, 1),
              "The standard deviation of a reading of CB."),
    Parameter("sd_f", "Sensors", "F", "noise", "L/{t}", -1, (0, 1e6), (1e-4, 1),
              "The standard deviation of a reading of F."),
    Parameter("order", "Methods", "N", "Order", "", 0, (2, 8), (2, 8),
              "The highest degree that Centered keeps, if fixed.", integer=True),
    Parameter("paths", "Methods", "n", "Paths", "", 0, (100, 1_000_000), (1000, 100_000),
              "How many paths the referee simulates.", integer=True),
    Parameter("seed", "Noise", "", "Seed", "", 0, (0, 2**32 - 1), (0, 9999),
              "One seed is one noise path.", integer=True),
)
_HEAT_ROWS = (
    Parameter("rho_cp", "Energy balance", "ρc_p", "Heat capacity", "kJ/(L·K)", 0, (1e-6, 1e3),
              (0.5, 5), "The heat that warms a litre by one degree."),
    Parameter("ua", "Energy balance", "UA", "Heat transfer", "kW/K", 0, (0, 1e9), (1e-3, 10),
              "How well heat passes to the jacket."),
    Parameter("temp_feed", "Energy balance", "T_f", "Feed", "°C", 0, TEMPERATURES, (0, 200),
              "The temperature of the feed."),
    Parameter("temp_jacket", "Energy balance", "T_j", "Jacket", "°C", 0, TEMPERATURES, (0, 200),
              "The temperature at which the jacket is held."),
    Parameter("jacket_capacity", "Energy balance", "C_j", "Jacket's capacity", "kJ/K", 0,
              (1e-6, 1e9), (1, 1000), "The heat that warms the jacket by one degree."),
    Parameter("duty", "Energy balance", "Q", "Duty", "kW", 0, (-1e9, 1e9), (-5, 5),
              "The heat put into the jacket; negative to cool."),
)
LOOP_LIMITS = "Limits, upset and sensors"
_CONTROL_ROWS = (
    Parameter("target", "Control", "", "Target", "mol/L", 0, (TEMPERATURES[0], LARGEST), (0, 2),
              "Where the controlled state should be, from t = 0."),
    Parameter("kc", "Control", "K_c", "PI gain", "L/{t} per mol/L", -1, (-LARGEST, LARGEST),
              (0, 1), "How far the PI moves the flow for an error."),
    Parameter("ti", "Control", "T_i", "Integral time", "{t}", 1, (0, 1e12), (5, 500),
              "Shorter removes an offset sooner; 0 for none."),
    Parameter("period", "Analyzer", "h", "Period", "{t}", 1, (1e-6, 1e9), (1, 100),
              "Time between readings, and so between moves."),
    Parameter("horizon", "MPC", "N", "Horizon", "periods", 0, (1, 200), (1, 60),
              "How far ahead the MPC plans.", integer=True),
    Parameter("move_cost", "MPC", "λ", "Move cost", "", 0, (0, 1e12), (1e-4, 10),
              "Higher makes the MPC's moves gentler."),
    Parameter("f_min", LOOP_LIMITS, "", "Lowest flow", "L/{t}", -1, (0, 1e4), (1e-3, 1),
              "The set-point never goes below this."),
    Parameter("f_max", LOOP_LIMITS, "", "Highest flow", "L/{t}", -1, (1e-12, 1e5), (1e-2, 10),
              "The set-point never goes above this."),
    Parameter("tolerance", LOOP_LIMITS, "±", "Tolerance", "mol/L", 0, (0, LARGEST), (1e-3, 1),
              "This near the target is on specification."),
    Parameter("upset", LOOP_LIMITS, "", "Upset in the feed", "", 0, (-1, 10), (-0.5, 0.5),
              "An unannounced step, as a share, at the step's time.", default=0.0),
)
# fmt: on

PARAMETERS = {row.key: row for row in _ROWS}  # the built-in reactor's
CONTROL_ROWS = [
    replace(p, key=f"control.{p.key}", table="control", of=p.key) for p in _CONTROL_ROWS
]
HEAT_PARAMETERS = {row.key: row for row in _HEAT_ROWS}
# For each kind of energy balance: the states that it adds, and the keys that it needs.
BALANCES = {
    "off": ((), ()),
    "reactor": (("T",), ("rho_cp", "ua", "temp_feed", "temp_jacket")),
    "jacket": (("T", "Tj"), ("rho_cp", "ua", "temp_feed", "jacket_capacity", "duty")),
}
STARTS = ("mean", "random")
CHOICES = {"start": STARTS, "order_rule": ("auto", "fixed"), "energy_balance": tuple(BALANCES)}
