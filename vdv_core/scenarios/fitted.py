"""What a fit leaves in a scenario for the soft sensor: two texts, with an entry on each line."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.scenarios.keys import can_move
from vdv_core.scenarios.parameters import read_number

if TYPE_CHECKING:
    from vdv_core.scenarios.scenario import Scenario


def saved_fit(
    s: "Scenario",
    keys: Sequence[str],
    covariance: Array,
    choices: Mapping[str, str] = {},
    name: str = "",
) -> "Scenario":
    """A fitted scenario, ready for another log. `covariance` is in the keys' own units."""
    kept = [
        i
        for i, key in enumerate(keys)
        if can_be_uncertain(s, key) and 0 < covariance[i, i] < math.inf
    ]
    lines = [
        f"{s.keys[keys[i]].key} {s.keys[keys[j]].key} {float(covariance[i, j])!r}"
        for place, i in enumerate(kept)
        for j in kept[place:]
        if math.isfinite(covariance[i, j])
    ]
    written = (
        f"{key} = {value if _is_plain(value) else json.dumps(value)}"
        for key, value in choices.items()
    )
    return s.replace(
        name=name or s.name,
        outliers="reject",
        filter_start="log",
        covariance="\n".join(lines),
        log_choices="\n".join(written),
    )


def can_be_uncertain(s: "Scenario", key: str) -> bool:
    if key not in s.keys:
        return False
    row = s.keys[key]
    counts = row.of in s.states if row.table == "bias" else row.key in s.parameters
    return counts and (can_move(row) or row.table == "energy")


def covariance_of(s: "Scenario") -> tuple[tuple[str, ...], Array]:
    """The uncertain keys, dotted, and their covariance, without any that the network lacks."""
    entries = {
        (s.keys[one].dotted, s.keys[other].dotted): value
        for one, other, value in covariance_entries(s.covariance)
        if can_be_uncertain(s, one) and can_be_uncertain(s, other)
    }
    keys = tuple(one for (one, other), value in entries.items() if one == other and value)
    rows = [[entries.get((a, b), entries.get((b, a), 0.0)) for b in keys] for a in keys]
    matrix = np.array(rows).reshape(len(keys), len(keys))
    sd = np.sqrt(matrix.diagonal())
    if keys and np.linalg.eigvalsh(matrix / sd / sd[:, None])[0] < -1e-6:
        raise InputError(
            "covariance holds correlations that cannot all be true: save the fit again.",
            "covariance",
        )
    return keys, matrix


def covariance_entries(text: str) -> list[tuple[str, str, float]]:
    entries = []
    for line in filter(str.strip, text.split("\n")):
        one, other, number, *more = *line.split(), "", ""
        value = read_number(number)
        if (
            any(more)
            or isinstance(value, str)
            or not (0 if one == other else -1e30) <= value < 1e30
        ):
            raise InputError(
                "Each line of covariance must hold two keys and a number, such as k1 k2 2.5e-8, "
                f"and a key's own must not be negative. It has {quoted(line)}.",
                "covariance",
            )
        entries.append((one, other, float(value)))
    return entries


def choices_of(s: "Scenario") -> dict[str, str]:
    """How the fitted log was read, for `read_log(remembered=...)`."""
    choices = {}
    for line in filter(str.strip, s.log_choices.split("\n")):
        key, equals, value = (part.strip() for part in line.partition("="))
        try:
            choices[key] = json.loads(value) if value.startswith('"') else value
        except ValueError:
            equals = ""
        if not equals:
            raise InputError(
                f"Each line of log_choices must be like held = cb, not {quoted(line)}.",
                "log_choices",
            )
    return choices


def _is_plain(value: str) -> bool:
    return value.isprintable() and value == value.strip() and not value.startswith('"')
