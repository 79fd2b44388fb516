"""Concentrations in units that no factor turns into one another, such as % and mol/L."""

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.assembly.roles import left_out
from vdv_core.logs.assembly.tracks import Track
from vdv_core.logs.cells.units import AS_WRITTEN, UNITS
from vdv_core.logs.log import LogError
from vdv_core.logs.options import Options

_FACTORS = UNITS["concentration"]


def of_one_scale(tracks: list[Track], options: Options, notes: list[str]) -> list[Track]:
    """The tracks that can be used together. Asks where the user must confirm a mixture."""
    amounts = [track for track in tracks if track.pick.role.is_concentration]
    sensors = [track for track in amounts if track.pick.role.is_sensor]
    lead = min(sensors, key=lambda one: (one.pick.optional, not one.unit_stated), default=None)
    if lead is None:
        return tracks
    dropped = []
    for track in amounts:
        pair = (lead, track)
        written = [one for one in pair if one.unit in AS_WRITTEN]
        if track.unit == lead.unit or not (written or _FACTORS[track.unit] != _FACTORS[lead.unit]):
            continue
        if not track.unit_stated and track in sensors:
            _assume(track, lead, notes)
        elif written and not all(options.unit(one.pick.role) for one in written):
            if not track.pick.optional:
                raise _mixed(lead, track, written)
            reason = LogError(f"It is in {track.unit}, and {lead.pick.role.label} in {lead.unit}.")
            notes.append(left_out(track.pick, reason))
            dropped.append(track)
    if lead.unit in AS_WRITTEN and not options.batch:
        notes.append(
            f"{lead.pick.role.label} is in {lead.unit}, and was read as it stands. The scenario's "
            f"starts, feeds and noises must be in {lead.unit} too."
        )
    return [track for track in tracks if track not in dropped]


def _assume(track: Track, lead: Track, notes: list[str]) -> None:
    """For a column with no unit, beside one that has."""
    if lead.unit in AS_WRITTEN and track.unit == "mol/L":
        track.unit = lead.unit
    elif track.unit == "mol/L" and _size(track) > _size(lead) / np.sqrt(_FACTORS[lead.unit]) > 0:
        role = track.pick.role.name
        raise LogError(
            f"{track.pick.series.title} has no unit, and its numbers are like those of "
            f"{lead.pick.role.label} in {lead.unit}: say which it is in "
            f"(--unit {role}={lead.unit}).",
            "units",
        )
    notes.append(
        f"{track.pick.series.title} has no unit, and was read in {track.unit}, "
        f"{'as' if track.unit == lead.unit else 'though'} {lead.pick.role.label} is in "
        f"{lead.unit}. If that is wrong, say so (--unit {track.pick.role.name}=UNIT)."
    )


def _size(track: Track) -> float:
    return float(np.abs(track.values[~np.isnan(track.values)]).max(initial=0))


def _mixed(lead: Track, other: Track, written: list[Track]) -> LogError:
    confirm = " ".join(
        f"--unit {quoted(pair) if ' ' in pair else pair}".replace("'", '"')
        for pair in dict.fromkeys(f"{one.pick.role.name}={one.unit}" for one in written)
    )
    return LogError(
        f"{lead.pick.series.title} is in {lead.unit} and {quoted(other.pick.series.name)} in "
        f"{other.unit}, which vdv cannot convert. Are their numbers on one scale, or do the "
        "reactions' coefficients allow for the two? If so, confirm the unit "
        f"({confirm}). If not, convert a column or leave it out "
        f"(--column {other.pick.role.name}=).",
        "units",
    )
