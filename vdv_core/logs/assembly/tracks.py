"""A series that has a role as numbers: valid ones only, in the model's units."""

from dataclasses import dataclass, field, replace

import numpy as np

from vdv_core.logs.assembly.roles import Pick
from vdv_core.logs.assembly.validity import (
    drop_codes,
    drop_impossible,
    drop_missing,
    note_strays,
)
from vdv_core.logs.cells.numbers import NumberReader, Survey
from vdv_core.logs.cells.sheet import Cells
from vdv_core.logs.cells.units import default_unit
from vdv_core.logs.log import Column, Floats, LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import LAB
from vdv_core.logs.tables.body import check_formulas
from vdv_core.logs.tables.quality import rejected
from vdv_core.logs.tables.stated_units import Scale, scale_by_cell, stated_unit

_MAYBE_KELVIN = 200


@dataclass(eq=False)
class Track:
    """`cells` are as the file has them; the rest is filled in by `convert`."""

    pick: Pick
    cells: Cells
    found: Survey
    qualities: list[Cells]
    units: Cells | None
    helpers: dict[int, str]  # the positions of those columns, and what each gives
    values: Floats = field(default_factory=lambda: np.empty(0))
    unit: str = ""
    unit_stated: bool = False

    def only(self, places: list[int]) -> "Track":
        return replace(self, cells=self.cells.only(places), values=self.values[places])

    def column(self, place: str) -> Column:
        series, count = self.pick.series, int(np.isfinite(self.values).sum())
        role = self.pick.role
        return Column(
            role.name,
            series.number,
            series.name,
            self.unit,
            self.unit_stated,
            count,
            place,
            role.label,
        )


def convert(
    track: Track,
    numbers: NumberReader,
    known: list[Track],
    options: Options,
    notes: list[str],
) -> None:
    """`known` are the tracks that have been converted."""
    role, cells = track.pick.role, track.cells
    check_formulas(cells)
    forced = options.unit(role)
    series, copy = track.pick.series, track.pick.copy
    if copy:  # its mark may stand where a unit would
        unit = "" if series.unit == copy.mark else series.unit
        series = replace(series, name=copy.header, unit=unit)
    stated = forced or stated_unit(series, role, True, notes)
    values = numbers.read(track.found, notes)
    drop_missing(cells, values, options.missing, notes)
    for quality in track.qualities:
        trusted = track.pick.series.tag is not None
        values[rejected(quality, ~np.isnan(values), cells.header, trusted, notes)] = np.nan
    drop_codes(cells, values, options.batch, notes)
    note_strays(cells, values, notes)
    if track.pick.optional and np.isnan(values).all():
        raise LogError("It has no numbers.")

    scale = None
    if units := track.found.units or (track.units and track.units.values):
        scale = scale_by_cell(cells, units, values, role, stated, bool(forced))
    track.unit_stated = bool(scale or stated)
    scale = scale or Scale.of(role, stated or _assumed_unit(track, values, known, notes))
    with np.errstate(over="ignore", invalid="ignore"):
        values = values * scale.factor + scale.offset
    drop_impossible(cells, role, values, notes)
    track.values, track.unit = values, scale.label


def _assumed_unit(track: Track, values: Floats, known: list[Track], notes: list[str]) -> str:
    role, title = track.pick.role, track.pick.series.title
    unit = default_unit(role.kind)
    if role.kind == "temperature":
        if (values > _MAYBE_KELVIN).sum() > (values <= _MAYBE_KELVIN).sum():
            raise LogError(
                f"{title} has no unit, and may be in K, °F or °C: say which "
                f"(--unit {role.name}=K).",
                "units",
            )
        notes.append(
            f"{title} has no unit, and was read in °C. If not, say so (--unit {role.name}=°F)."
        )
        return unit
    # An input is in the unit of a sensor of its kind, and a second sensor in the first one's.
    for other in known:
        sensor = other.pick.role
        if (
            sensor.is_sensor
            and sensor.kind == role.kind
            and (not role.is_sensor or role.name in (sensor.name, LAB + sensor.name))
        ):
            if other.unit != unit:
                notes.append(
                    f"{title} has no unit, and was read in {other.unit}, as {sensor.label} is. "
                    f"If not, say so (--unit {role.name}=UNIT)."
                )
            return other.unit
    return unit
