"""What a fit returns."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from vdv_core.arrays import Array
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario

STATUSES = {
    "ok": "The data bound it on both sides.",
    "upper-bound": "The data give it an upper bound only.",
    "lower-bound": "The data give it a lower bound only.",
    "undetermined": "The data do not bound it at all.",
    "at-limit": "Its best value is on a limit.",
    "two-optima": "A second optimum is as good, and the interval spans both.",
    "misfit": "The model does not fit the readings, so the interval cannot be trusted.",
    "unconverged": "The search did not settle, so the interval cannot be trusted.",
    "pending": "Its interval is still being found.",
}


class Finding(Notice):
    """A notice whose template may hold `amount`s, which follow the unit of time that is shown."""

    def text(self, unit: str = "s", seconds: float = 1.0) -> str:
        def shown(found: re.Match[str]) -> str:
            parameter = PARAMETERS[found[1]]
            label = "" if found[3] else parameter.unit.format(t=unit)
            return f"{float(found[2]) * seconds**-parameter.time_power:.4g} {label}".rstrip()

        return re.sub(r"\{(\w+)=([^}!]+)(!?)\}", shown, super().text(unit, seconds))


def amount(key: str, value: float, *, bare: bool = False) -> str:
    """Stands for a key's value in a `Finding`, with its unit unless `bare`."""
    return f"{{{key}={float(value)!r}{'!' * bare}}}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """One constant, in the scenario's units.

    `low` and `high` end its 95% interval, and are NaN where the data set no end. `se` is its
    standard error from the likelihood's curvature, NaN unless both ends are set. `status` is one of
    `STATUSES`. `profile` (2, m) holds values, and the rise of -2 ln L at each with the others
    refitted; the interval is where that stays under `threshold`.
    """

    key: str
    estimate: float
    unit: str
    low: float = math.nan
    high: float = math.nan
    se: float = math.nan
    status: str = "pending"
    profile: Array | None = None
    threshold: float = math.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """`scenario` has the fitted values, and the first log's start; `scenarios` one for each log.

    `parameters` also holds the sensors' noise, as `sd_ca` and so on, and a later log's start as
    `ca0[2]` and so on. `correlation` is that of their estimates, in the same order. `agreed` of the
    `starts` that were searched from ended at this optimum. `alternatives` are other optima that the
    data cannot rule out. `adopted` are the keys that were not fitted, but set to suit the logs.
    `notices` are the findings, the gravest first.
    """

    scenarios: tuple[Scenario, ...]
    parameters: Mapping[str, Fitted]
    log_likelihood: float
    correlation: Array
    readings: int
    starts: int
    agreed: int
    alternatives: tuple[Mapping[str, float], ...] = ()
    adopted: Mapping[str, float] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[0]

    @property
    def finished(self) -> bool:
        return all(fitted.status != "pending" for fitted in self.parameters.values())


def fit_lines(fit: Fit) -> Iterator[str]:
    """The table as CSV, with every digit, and an empty cell for what the data do not bound."""
    yield "key,estimate,low,high,se,unit,status\n"
    for name, p in fit.parameters.items():
        numbers = ("" if math.isnan(x) else repr(x) for x in (p.estimate, p.low, p.high, p.se))
        yield ",".join((name, *numbers, p.unit, p.status)) + "\n"
