"""What a fit took for granted, which no reading could have contradicted."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from vdv_core.fitting.problem.chemistry import dimension
from vdv_core.fitting.problem.keys import name_of
from vdv_core.fitting.problem.likelihood import Likelihood
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.problem.units import MOLAR
from vdv_core.fitting.result import Finding, FittedRun, amount
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.keys import LAB
from vdv_core.wording import listed


def noise_notices(problem: Problem, exact: Collection[str]) -> Iterator[Notice]:
    fitted = {sensor for group in problem.noise_groups for sensor in group}
    for sensor in problem.sensors:
        if "sd" in problem.noise_tables(sensor) and sensor not in fitted:
            row = problem.row(f"sd.{sensor}")
            text = (
                f"{problem.label(sensor)} has too few readings to tell its own noise, so the "
                f"intervals rest on {row.key} = {amount(row, problem.noise[row.dotted])}: set that "
                "to what the sensor really has."
            )
            yield Finding("noise-held", text)
    for group in (group for group in problem.noise_groups if group[1:]):
        names, key = listed([*map(problem.label, group)]), problem.row(f"sd.{group[0]}").key
        text = f"{names} have too few readings for a noise each, so they share {key}."
        yield Notice("shared-noise", text)
    if met := [problem.label(x) for x in problem.sensors if x in exact and x in fitted]:
        text = (
            f"The model meets the {listed(met)} readings to the digits that are written, so "
            "their noise is only that of rounding."
        )
        yield Notice("noise-free", text)


def set_aside_notices(problem: Problem, runs: Sequence[FittedRun]) -> Iterator[Notice]:
    counts = sum(np.isfinite(run.set_aside).sum(axis=0) for run in runs)
    parts = [
        f"{n:,} of {problem.label(x)}"
        for x, n in zip(problem.sensors, np.ravel(counts), strict=True)
        if n
    ]
    for fitted in (run for run in runs if np.isfinite(run.set_aside).any()):
        first = float(fitted.run.rows.t[np.isfinite(fitted.set_aside).any(axis=1).argmax()])
        where = f" in {fitted.run.name.lower()}" * bool(fitted.run.name)
        text = (
            f"Readings far from all the others were set aside as outliers: {listed(parts)}. "
            f"The first is at {{time}}{where}."
        )
        yield Notice("set-aside", text, first).on(fitted.run.clock)
        return


def unit_notices(problem: Problem) -> Iterator[Notice]:
    """Where it matters that the readings are no molar concentrations."""
    s = problem.scenario
    units = {x: problem.units[x] for x in problem.scales.read if x in problem.units}
    if {*units.values()} <= {MOLAR}:
        return
    if len(units) > 1:
        own = listed([f"{problem.label(x)} in {unit}" for x, unit in units.items()], shown=16)
        if len({*units.values()}) == 1:
            own = (
                f"{listed([*map(problem.label, units)], shown=16)} in {next(iter(units.values()))}"
            )
        text = (
            f"The readings stand as they are written: {own}. The fit takes one unit of each for "
            "the same number of moles. Where that is not so, as with unequal molar masses or "
            "detector responses, convert them or the constants will be wrong."
        )
        yield Notice("own-units", text)
    rows = (problem.row(f"constants.{name}") for name in s.network.rate_constants)
    bound = [
        row
        for row in rows
        if (row.dotted in problem.fitted or s.get(row.key))
        and not ((size := dimension(s, row)) and not size.concentration)
    ]
    if bound:
        names = listed(
            [row.of + f" (in {row.unit.replace('{t}', 's')})" * bool(row.unit) for row in bound]
        )
        text = (
            f"Only a first-order rate is free of the readings' unit, so {names} "
            f"{'hold' if bound[1:] else 'holds'} for that unit, and not for mol/L."
        )
        yield Notice("own-units", text)


def tracking_notices(likelihood: Likelihood) -> Iterator[Notice]:
    s, tracked = likelihood.scenario, likelihood.model.structure.tracked
    if names := [name_of(s, s.keys[key]) for key in tracked]:
        text = f"{listed(names)} may move, so each value is that at the start of a log."
        yield Notice("tracked", text if names[1:] else text.replace("each value", "its value"))


def unseen_notices(problem: Problem) -> Iterator[Notice]:
    """The faults of a plant's sensors that its constants would absorb without a trace."""
    counts, known = problem.scales.counts, (*problem.fitted, *problem.choices.known)
    alone = [
        problem.label(x)
        for x in problem.units
        if counts[x] and not counts.get(LAB + x) and f"bias.{x}" not in known
    ]
    faults = [f"a constant bias of {listed(alone).replace(' and ', ' or ')}"] if alone else []
    faults += ["an error in the flow meter's gain"] * bool(counts["f"])
    if faults and problem.scales.flow_is_logged and not problem.is_batch:
        text = (
            f"With nothing to compare them with, the fit cannot see {', or '.join(faults)}: the "
            "constants would take it up."
        )
        yield Notice(
            "unseen", text + " A second sensor of a species would show its bias." * bool(alone)
        )
