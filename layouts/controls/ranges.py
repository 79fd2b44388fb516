"""The part of each key's limits that is worth dragging through, in one scenario."""

import math
from dataclasses import dataclass, replace

from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.scenario import Scenario

REACH = 30  # a logarithmic slider goes this many times below and above its value
_DEGREES = 50


@dataclass(frozen=True)
class Sizes:
    """What is usual in a scenario, for a key that is 0 or has no value."""

    concentration: float
    time: float
    flow: float

    @classmethod
    def of(cls, s: Scenario) -> "Sizes":
        sources = (f"{table}.{name}" for table in ("initial", "feed") for name in s.network.species)
        return cls(max(s[key] for key in sources) or 1.0, s.t_end, s.f_mean or s.v / s.t_end)


def tidy(value: float, digits: int = 1) -> float:
    return float(f"{value:.{digits}g}")


def ranged(row: Parameter, value: float | None, s: Scenario, sizes: Sizes) -> Parameter:
    """The built-in reactor's own rows mostly suit it as they stand."""
    inside = not value or row.slider[0] < value < row.slider[1]
    own = not s.reactions and row.group != "Energy balance" and "." not in row.key
    if row.integer or (own and inside):
        return row
    low, high = _range(row, value or 0.0, s, sizes)
    low, high = max(low, row.limits[0]), min(high, row.limits[1])
    return replace(row, slider=(low, high)) if low < high else row


def _range(row: Parameter, value: float, s: Scenario, sizes: Sizes) -> tuple[float, float]:
    if row.unit == "°C":
        middle = 10 * round(value / 10)
        return middle - _DEGREES, middle + _DEGREES
    if row.table == "initial" and row.of != "f":
        return 0, tidy(2 * sizes.concentration)
    if row.key == "step_at":
        return 0, sizes.time
    if row.key in ("step_f", "duty") or (row.table == "constants" and value < 0):
        usual = {"step_f": sizes.flow, "duty": _DEGREES * (s.ua or 0) / 5}.get(row.key, 0)
        reach = tidy(max(usual, 4 * abs(value)))
        return -reach, reach
    size = value or _usual(row, sizes)
    if row.slider[0] <= 0 or not size or row.key == "rho_cp":
        return row.slider
    return tidy(size / REACH), tidy(size * REACH)


def _usual(row: Parameter, sizes: Sizes) -> float:
    level = {"f": sizes.flow, "T": 10, "Tj": 10}.get(row.of, sizes.concentration)
    by_table = {
        "feed": level / 10,
        "initial": level,
        "variance": (level / 30) ** 2,
        "sd": level / 100,
        "constants": sizes.time**row.time_power,
    }
    by_key = {
        "f_mean": sizes.flow,
        "alpha": 10 / sizes.time,
        "beta": sizes.flow / math.sqrt(sizes.time) / 3,
        f"every_{row.of}": sizes.time / 30,
    }
    return by_table.get(row.table) or by_key.get(row.key, 0.0)
