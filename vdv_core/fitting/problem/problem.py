"""A fit as it is posed: the reactor, the runs, the keys, and what the user said."""

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vdv_core.arrays import Flags
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sensors import by_sensor
from vdv_core.fitting.problem.automatic_keys import (
    automatic_keys,
    automatic_reference,
    showing_keys,
)
from vdv_core.fitting.problem.keys import (
    AUTO,
    FLOW_KEYS,
    NOISE_TABLES,
    SENSOR_TABLES,
    checked_keys,
    is_closed,
)
from vdv_core.fitting.problem.runs import Run, runs_of
from vdv_core.fitting.problem.scales import Scales, last_digits, scales_of
from vdv_core.fitting.problem.units import in_units, species_units
from vdv_core.fitting.problem.unknowns import Unknown, is_random, unknown_of
from vdv_core.logs import Log
from vdv_core.results.states import label
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.parameters import LARGEST, Parameter
from vdv_core.scenarios.scenario import Scenario

NOISE_LAWS = {"constant": ("sd",), "proportional": ("sd_rel",), "both": ("sd", "sd_rel")}


@dataclass(frozen=True)
class Choices:
    """`sd` gives sensors their noise, and `noise` is one of `NOISE_LAWS`; None is constant,
    with a check of that.

    `known` are keys that the user has set: "auto" leaves them, and no advice is to fit them.
    `stated` are further keys whose values are the user's own, and not a preset's.
    """

    sd: Mapping[str, float] = field(default_factory=dict)
    noise: str | None = None
    known: Collection[str] = ()
    stated: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    """`keys` are as they were spelt, without the noises. In `choices` all keys are dotted."""

    scenario: Scenario
    runs: Sequence[Run]
    sensors: tuple[str, ...]
    keys: tuple[str, ...]
    choices: Choices
    scales: Scales
    units: Mapping[str, str]  # of each species
    longest_delays: Mapping[str, float] = field(default_factory=dict)  # by key, once scanned

    @functools.cached_property
    def fitted(self) -> frozenset[str]:
        return frozenset(self.scenario.keys[key].dotted for key in self.keys)

    @functools.cached_property
    def is_batch(self) -> bool:
        flowing = any(run.has_flow for run in self.runs) or self.fitted & {*FLOW_KEYS[1:]}
        return is_closed(self.scenario) and not flowing

    @functools.cached_property
    def automatic(self) -> list[str]:
        given = self.choices.known, self.choices.stated
        return automatic_keys(self.scenario, self.runs, self.scales, *given)

    @property
    def lacking(self) -> list[str]:
        """What the logs can show, and is neither fitted nor known."""
        keys = showing_keys(self.scenario, self.runs, self.scales, self.choices.known)
        return [key for key in keys if self.row(key).dotted not in self.fitted]

    def row(self, key: str) -> Parameter:
        return in_units(self.scenario, self.scenario.keys[key], self.units)

    def label(self, sensor: str) -> str:
        state = label(sensor.removeprefix(LAB), self.scenario.states)
        return state if sensor in self.scenario.states else f"lab {state}"

    def place(self, sensor: str) -> int:
        """Of the state that it reads."""
        states = self.scenario.states
        return states.index(sensor if sensor in states else sensor.removeprefix(LAB))

    def unknowns_for(self, keys: Iterable[str]) -> list[Unknown]:
        """Each run has its own start."""
        ones = (unknown_of(self.scenario, k, self.row(k), self.fitted, self.scales) for k in keys)
        return [
            replace(one, log=log, high=self.longest_delays.get(one.row.key, one.high))
            for one in ones
            for log in range(len(self.runs) if one.is_start else 1)
        ]

    @functools.cached_property
    def unknowns(self) -> list[Unknown]:
        found = self.unknowns_for(self.keys)
        for table in NOISE_LAWS["both"]:
            for group in self.noise_groups:
                if table in self.noise_tables(group[0]):
                    (one,) = self.unknowns_for([self.row(f"{table}.{group[0]}").key])
                    low = self._rounding(group[0]) if self.noise_tables(group[0])[1:] else 0
                    low = max(one.low, low * (table == "sd"))
                    found.append(replace(one, sensors=group, low=low))
        return found

    def _rounding(self, sensor: str) -> float:
        """The least constant noise beside a proportional one, or a 0.00 would count as exact."""
        values = np.concatenate(
            [run.rows.readings[:, self.sensors.index(sensor)] for run in self.runs]
        )
        return float(
            last_digits(values[~np.isnan(values)], self.scales.levels[sensor]).min() / 12**0.5
        )

    def noise_tables(self, sensor: str) -> tuple[str, ...]:
        """Those of its noises that are to be fitted."""
        tables = NOISE_LAWS[(sensor in self.units and self.choices.noise) or "constant"]
        given = {
            "sd": sensor in self.choices.sd,
            "sd_rel": f"sd_rel.{sensor}" in self.choices.known,
        }
        return tuple(table for table in tables if self.scales.counts[sensor] and not given[table])

    @functools.cached_property
    def noise_groups(self) -> list[tuple[str, ...]]:
        """The sensors whose noise is fitted. Species with too few readings may share one."""
        s, counts = self.scenario, self.scales.counts
        needed = sum(len(self.runs) if key.startswith("initial.") else 1 for key in self.fitted)
        wanted, total = [x for x in self.sensors if self.noise_tables(x)], sum(counts.values())
        if total < needed or (total == needed and wanted):
            more = " and the sensors' noise, unless that is given" if total == needed else ""
            raise InputError(
                f"Too few readings: {total} cannot determine {needed} "
                f"constant{'s' * (needed != 1)}{more}. Fit fewer keys, or add readings.",
                "keys",
            )
        if not needed and not wanted:
            raise InputError("There is nothing to fit: name at least one key.", "keys")
        # A model that can pass through all of a sensor's readings would take its noise for zero.
        too_few = min(needed, 2) if is_random(s, self.fitted) else needed
        groups: list[tuple[str, ...]] = [(x,) for x in wanted if counts[x] > too_few]
        scarce = [x for x in wanted if counts[x] <= too_few and s.get(f"sd.{x}") is None]
        for unit in dict.fromkeys(self.units.values()):
            group = tuple(x for x in scarce if self.units.get(x) == unit)
            groups += [group] * (sum(counts[x] for x in group) > too_few)
        return groups

    @functools.cached_property
    def noise(self) -> dict[str, float]:
        """The value of every sensor's `sd` and `sd_rel`, for where it is not fitted."""
        s, found = self.scenario, {}
        fitted = {sensor for group in self.noise_groups for sensor in group}
        for sensor in self.sensors:
            sd = s.get(f"sd.{sensor}")
            if sensor in fitted and "sd" not in self.noise_tables(sensor):
                sd = self.choices.sd.get(sensor, 0.0)
            usual = 0.02 * self.scales.levels[sensor] if self.place(sensor) < len(self.units) else 0
            found[f"sd.{sensor}"] = (usual or self.scales.roughness[sensor]) if sd is None else sd
            if sensor in self.units:
                found[f"sd_rel.{sensor}"] = s[f"sd_rel.{sensor}"]
        return found

    def with_runs(self, runs: Sequence[Run]) -> "Problem":
        scales = scales_of(self.scenario, self.sensors, [run.rows for run in runs])
        return replace(self, runs=runs, scales=scales)


def problem_of(
    s: Scenario, logs: Sequence[Log] | Log, keys: Iterable[str] | str, choices: Choices
) -> Problem:
    if choices.noise not in (None, *NOISE_LAWS):
        raise InputError(
            f"noise must be constant, proportional or both, not {quoted(choices.noise)}.", "noise"
        )
    (runs, sensors), named = runs_of(s, logs), checked_keys(s, keys)
    sd = by_sensor(choices.sd, "sd", sensors, LARGEST)
    s = s.replace(**{f"sd.{sensor}": value for sensor, value in sd.items()})
    known, stated = (
        {s.keys[key].dotted if key in s.keys else key for key in given}
        for given in (choices.known, choices.stated)
    )
    spelt = {s.keys[key].dotted: key for key in named if key != AUTO}
    is_batch = is_closed(s) and not any(run.has_flow for run in runs)
    runs = [r.from_time_zero() if is_batch or r.log.about.lead_given else r for r in runs]
    runs = [run.without(_sampled_before(s, run, sensors, spelt)) for run in runs]
    if choices.noise == "proportional":
        _check_above_zero(s, runs, sd)
    scales = scales_of(s, sensors, [run.rows for run in runs])
    wanted = (
        automatic_keys(s, runs, scales, known, stated)
        if AUTO in named or s.filter_start == "log"
        else []
    )
    automatic = {s.keys[key].dotted: key for key in wanted}
    if s.filter_start == "log":  # a saved fit, whose own start was that of another day
        spelt |= {k: x for k, x in automatic.items() if k.startswith("initial.") and k not in spelt}
    if AUTO in named:
        spelt = automatic | spelt
        if "temp_ref" not in known:
            s = s.replace(temp_ref=automatic_reference(s, scales, spelt))
    for key in spelt.values():
        row = s.keys[key]
        if row.table in SENSOR_TABLES and not scales.counts.get(row.of):
            raise InputError(f"{key} cannot be fitted, as no log has that sensor.", "keys")
    own = tuple(key for key in spelt.values() if s.keys[key].table not in NOISE_TABLES)
    choices = Choices(sd, choices.noise, known, known | stated)
    return Problem(s, runs, sensors, own, choices, scales, species_units(s, runs))


def _check_above_zero(s: Scenario, runs: Sequence[Run], given: Collection[str]) -> None:
    for place, name in enumerate(s.network.species):
        later = (run.rows.readings[run.rows.t > 0, place] for run in runs)
        if name not in given and any((readings <= 0).any() for readings in later):
            raise InputError(
                f"{label(name, s.states)} has a reading of zero or less, which a noise that is "
                "only proportional cannot give: choose the noise both.",
                "noise",
            )


def _sampled_before(
    s: Scenario, run: Run, sensors: Sequence[str], fitted: Collection[str]
) -> Flags:
    """The readings that are of a time before the start, by a delay that is given."""
    delays = [0.0 if f"delay.{x}" in fitted else s[f"delay.{x}"] for x in sensors]
    return run.rows.t[:, None] < np.array(delays)
