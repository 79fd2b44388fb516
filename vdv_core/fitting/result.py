"""What a fit returns."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import block_diag

from vdv_core.arrays import Array
from vdv_core.fitting.problem.keys import NOISE_TABLES
from vdv_core.fitting.problem.runs import Run
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.fitted import covariance_of, saved_fit
from vdv_core.scenarios.parameters import Parameter, warmth
from vdv_core.scenarios.scenario import Scenario

MOST_WARNINGS = 3
# The codes of the notices that only say what was taken for granted.
NOTES = (
    "time-zero", "own-start", "set-aside", "shared-noise", "noise-free", "near-zero", "own-units",
    "unseen", "tracked", "faults", "forgotten-start",
)  # fmt: skip
# Where the data give a noise an upper bound only, its mean square is about this share of that.
_TYPICAL_SQUARE = 0.4
STATUSES = {
    "ok": "The data bound it on both sides.",
    "upper-bound": "The data give it an upper bound only.",
    "lower-bound": "The data give it a lower bound only.",
    "undetermined": "The data do not bound it at all.",
    "at-limit": "Its best value is on a limit.",
    "two-optima": "A second optimum is as good, and the interval spans both.",
    "misfit": "The model does not fit the readings, so the interval cannot be trusted.",
    "uneven-noise": "The noise grows with the reading, so the interval cannot be trusted.",
    "unconverged": "The search did not settle, so the interval cannot be trusted.",
    "pending": "Its interval is still being found.",
}


_AMOUNT = re.compile(r"\{=(-?(?:\d+\.?\d*(?:e[+-]\d+)?|nan|inf));(-?\d+\.?\d*);([^{}]*)\}")


class Finding(Notice):
    """A notice whose template may hold `amount`s, which follow the unit of time that is shown."""

    def text(self, unit: str = "s", seconds: float = 1.0) -> str:
        def shown(found: re.Match[str]) -> str:
            value = float(found[1]) * seconds ** -float(found[2])
            return f"{value:.4g} {found[3].replace('<t>', unit)}".rstrip()

        return _AMOUNT.sub(shown, super().text(unit, seconds))


def amount(row: Parameter, value: float, *, bare: bool = False) -> str:
    """Stands for a key's value in a `Finding`, with its unit unless `bare`."""
    unit = "" if bare else row.unit.replace("{t}", "<t>")
    return f"{{={float(value)!r};{row.time_power:g};{unit}}}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Fitted:
    """One constant, in the scenario's units.

    `low` and `high` end its 95% interval, and are NaN where the data set no end. `se` is its
    standard error from the likelihood's curvature, NaN unless both ends are set. `status` is one of
    `STATUSES`. `profile` (2, m) holds values, and the rise of -2 ln L at each with the others
    refitted; the interval is where that stays under `threshold`. `row` describes its key.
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
    row: Parameter = field(default=Parameter("", "", "", "", "", 0, (0, 0), (0, 0), ""), repr=False)

    @property
    def is_noise(self) -> bool:
        return self.row.table in NOISE_TABLES


@dataclass(frozen=True, eq=False)
class FittedRun:
    """The arrays are shaped as the run's readings, with NaN where they have nothing."""

    run: Run
    sensors: tuple[str, ...]
    residuals: Array  # the fitted filter's innovations, in standard deviations
    set_aside: Array  # the readings that were taken for outliers

    @property
    def read(self) -> list[str]:
        """The sensors that have readings."""
        return [self.sensors[i] for i in np.flatnonzero(np.isfinite(self.residuals).any(axis=0))]


@dataclass(frozen=True, eq=False)
class Arrhenius:
    """A constant as the runs at each temperature give it alone, with rough 95% intervals."""

    row: Parameter
    temperatures: Array  # °C
    estimates: Array
    low: Array
    high: Array
    scenario: Scenario

    def line(self, temperatures: Array) -> Array:
        """As all the runs give it together."""
        s = self.scenario
        exponent: Array = s[f"energy.{self.row.of}"] * warmth(s.temp_ref, temperatures)
        return s[self.row.key] * np.exp(exponent)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """`scenario` has the fitted values, and the first log's start; `scenarios` one for each log.

    `parameters` also holds the sensors' noise, as `sd_ca` and so on, and a later log's start as
    `ca0[2]` and so on. `correlation` is that of their estimates, in the same order. `agreed` of the
    `starts` that were searched from ended at this optimum. `alternatives` are other optima that the
    data cannot rule out. `adopted` are the keys that were not fitted, but set to suit the logs.
    `notices` are the findings, the gravest first. `covariance` is in the parameters' own units,
    and NaN for one that is too loosely known to have any. `runs` are the logs as they were fitted.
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
    covariance: Array | None = None
    earlier: str = ""  # the covariance that the scenario came with
    runs: tuple[FittedRun, ...] = ()
    arrhenius: Mapping[str, Arrhenius] = field(default_factory=dict)

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[0]

    @property
    def finished(self) -> bool:
        return all(fitted.status != "pending" for fitted in self.parameters.values())

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The few to act on first."""
        return tuple(notice for notice in self.notices if notice.code not in NOTES)[:MOST_WARNINGS]

    @property
    def folded(self) -> tuple[Notice, ...]:
        """The warnings after those."""
        return tuple(notice for notice in self.notices if notice.code not in NOTES)[MOST_WARNINGS:]

    @property
    def notes(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices if notice.code in NOTES)

    def saved(self, name: str = "") -> Scenario:
        """The scenario for a soft sensor on other logs of this plant.

        It has the constants' covariance and the choices that the log was read with. A sensor's
        noise that could not be told from zero is raised, or the filter would trust it blindly.
        """
        noises = {
            p.key: max(p.estimate, _TYPICAL_SQUARE**0.5 * p.high)
            for p in self.parameters.values()
            if p.row.table == "sd" and math.isnan(p.low) and p.high > 0
        }
        keys, covariance = covariance_of(self.scenario.replace(covariance=self.earlier))
        refitted = {p.row.dotted for p in self.parameters.values()}
        kept = [i for i, key in enumerate(keys) if key not in refitted]
        names, covariance = [keys[i] for i in kept], covariance[np.ix_(kept, kept)]
        if self.covariance is not None:
            names, covariance = [*names, *self.parameters], block_diag(covariance, self.covariance)
        choices = self.runs[0].run.log.about.choices if self.runs else {}
        return saved_fit(
            self.scenario.replace(**noises, **self._usual_starts()),
            names,
            covariance,
            choices,
            name,
        )

    def _usual_starts(self) -> dict[str, float]:
        """A first reading, in the place of a start that the tank forgot before it was read."""
        found = {}
        for name, p in self.parameters.items():
            is_lost = p.row.table == "initial" and name == p.key and math.isnan(p.low + p.high)
            if is_lost and self.runs[0].run.has_flow and p.row.of in self.runs[0].read:
                column = self.runs[0].run.rows.readings[:, self.runs[0].sensors.index(p.row.of)]
                found[p.key] = float(np.clip(column[np.isfinite(column)][0], *p.row.limits))
        return found


def fit_lines(fit: Fit) -> Iterator[str]:
    """The table as CSV, with every digit, and an empty cell for what the data do not bound."""
    yield "key,estimate,low,high,se,unit,status\n"
    for name, p in fit.parameters.items():
        numbers = ("" if math.isnan(x) else repr(x) for x in (p.estimate, p.low, p.high, p.se))
        yield ",".join((name, *numbers, p.unit, p.status)) + "\n"
