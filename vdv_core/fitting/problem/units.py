"""Readings in %, mg/L, absorbance and their like are fitted as they stand, in that unit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vdv_core.errors import InputError
from vdv_core.fitting.problem.chemistry import dimension, species_beside
from vdv_core.fitting.problem.runs import Run
from vdv_core.results.states import label, place_of
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.scenario import Scenario

MOLAR = "mol/L"


def species_units(s: Scenario, runs: Sequence[Run]) -> dict[str, str]:
    """A species that is not read has the unit of the others, if they share one."""
    found: dict[str, tuple[str, Run]] = {}
    for run in runs:
        for sensor in run.log.sensors:
            place = place_of(sensor.removeprefix(LAB), s.network.species)
            if place is None or np.isnan(run.log.of(sensor)).all():
                continue
            species, units = s.states[place], run.log.about.units
            unit = units.get(sensor) or units.get(species, MOLAR)
            other, source = found.setdefault(species, (unit, run))
            if other != unit:
                raise InputError(
                    f"{source.name or 'The log'} has {label(species, s.states)} in {other}, and "
                    f"{run.name.lower() or 'its second sensor'} in {unit}: convert one of them.",
                    "units",
                )
    shared = {unit for unit, _ in found.values()}
    usual = shared.pop() if len(shared) == 1 else MOLAR
    return {name: found[name][0] if name in found else usual for name in s.network.species}


def in_units(s: Scenario, row: Parameter, units: Mapping[str, str]) -> Parameter:
    """The key's row, with the species' own unit in the place of mol/L."""
    if row.table != "constants":
        unit = units.get(row.of.removeprefix(LAB), MOLAR)
        return replace(row, unit=unit) if row.unit == MOLAR != unit else row
    size = dimension(s, row)
    own = {units[name] for name in species_beside(s.network, row.of)}
    if not (size and size.concentration) or own <= {MOLAR}:
        return row
    unit, power = own.pop() if len(own) == 1 else "readings' unit", abs(size.concentration)
    if (size.concentration, size.time) == (1, 0):
        return replace(row, unit=unit)
    amount = f"({unit})" if "/" in unit or " " in unit else unit
    parts = {1: list[str](), -1: list[str]()}
    parts[1 if size.concentration > 0 else -1].append(amount + f"^{power:g}" * (power != 1))
    if size.time:
        parts[1 if size.time > 0 else -1].append(
            "{t}" + f"^{abs(size.time):g}" * (abs(size.time) != 1)
        )
    above, below = "·".join(parts[1]) or "1", "·".join(parts[-1])
    below = f"({below})" if len(parts[-1]) > 1 else below
    return replace(row, unit=f"{above}/{below}" if below else above)
