"""The places in a table where its time starts again, and what shows that a new run begins there."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vdv_core.logs.log import Floats
from vdv_core.logs.states import TEMPERATURE, Role

Indices = NDArray[np.intp]

_NEW_START = 0.15  # of the readings' range
_SAME_CURVE = 0.04  # likewise, as a root mean square
_NEW_TEMPERATURE = 1.0  # K


@dataclass(frozen=True)
class Block:
    """Rows of a table in the file's order: their numbers, times and values."""

    rows: Indices
    t: Floats
    values: dict[Role, Floats]

    def __getitem__(self, places: Indices | slice) -> "Block":
        values = {role: column[places] for role, column in self.values.items()}
        return Block(self.rows[places], self.t[places], values)

    def curve(self, role: Role) -> tuple[Floats, Floats]:
        """A role's distinct times, and its mean at each."""
        values = self.values.get(role, np.full(self.t.size, np.nan))
        present = ~np.isnan(values)
        t, group = np.unique(self.t[present], return_inverse=True)
        return t, np.bincount(group, values[present]) / np.bincount(group)

    @property
    def sensors(self) -> set[Role]:
        return {role for role, x in self.values.items() if role.is_sensor and not np.isnan(x).all()}

    @property
    def count(self) -> int:
        """Of distinct times."""
        return int(np.unique(self.t).size)


def restarts(table: Block, most: int, batch: bool) -> list[Block]:
    """The table cut where the time starts again; whole if its rows are merely out of order."""
    steps = np.diff(table.t)
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    t = -table.t if newest_first else table.t
    back = np.flatnonzero(np.diff(t) < 0) + 1
    if not back.size or back.size > 10 * most:
        return [table]
    cuts = [0]
    for at, end in pairwise([*back.tolist(), t.size]):
        before, after = t[cuts[-1] : at], t[at:end]
        overlap = min(before.max(), after.max()) - max(before.min(), after.min())
        early = after[0] - before.min() <= np.ptp(before) / 2
        pair = table[cuts[-1] : at], table[at:end]
        meet = overlap > 0 or (batch and has_new_temperature(*pair))
        if meet and early and pair[0].sensors & pair[1].sensors:
            cuts.append(at)
    blocks = [table[low:high] for low, high in pairwise([*cuts, t.size])]
    in_step = len({block.t.min() for block in blocks}) == 1 and len(cuts) == back.size + 1
    return blocks if in_step or back.size <= t.size / 4 else [table]


def is_copy(one: Block, other: Block) -> bool:
    """Whether two blocks have the very same readings where they meet, as two exports do."""
    pairs = [_at_common_times(one, other, role) for role in one.sensors & other.sensors]
    return any(x.size > 1 for x, _ in pairs) and all((x == y).all() for x, y in pairs)


def has_new_temperature(one: Block, other: Block) -> bool:
    first, second = (block.curve(TEMPERATURE)[1] for block in (one, other))
    if not (first.size and second.size):
        return False
    apart = max(first.min() - second.max(), second.min() - first.max())
    return bool(apart > 0 and abs(first.mean() - second.mean()) >= _NEW_TEMPERATURE)


def has_new_start(one: Block, other: Block) -> bool:
    for role in one.sensors & other.sensors:
        (t, x), (u, y) = one.curve(role), other.curve(role)
        scale = max(np.abs(x).max(), np.abs(y).max())
        if role.kind == "temperature":
            scale = 2 * _NEW_TEMPERATURE / _NEW_START
        if role.kind != "flow" and t[0] == u[0] and abs(x[0] - y[0]) > _NEW_START * scale:
            return True
    return False


def are_one_curve(one: Block, other: Block) -> bool:
    """Whether it would matter little if the two were taken together."""
    for role in one.sensors & other.sensors:
        (t, x), (u, y) = one.curve(role), other.curve(role)
        mine, theirs = _at_common_times(one, other, role)
        both = np.concatenate([x, y])
        if 2 * mine.size >= min(t.size, u.size):
            if np.sqrt(np.mean((mine - theirs) ** 2)) > _SAME_CURVE * np.ptp(both):
                return False
        else:  # rows that fill each other's gaps make a curve hardly longer than either
            woven = both[np.argsort(np.concatenate([t, u]), kind="stable")]
            if _length(woven) > 1.1 * max(_length(x), _length(y), np.ptp(both)):
                return False
    return True


def scattered(block: Block) -> Role | None:
    """A species whose readings at one time mostly lie too far apart for replicates."""
    for role, values in block.values.items():
        present = ~np.isnan(values)
        if not (role.is_sensor and role.is_concentration and present.any()):
            continue
        _, group, counts = np.unique(block.t[present], return_inverse=True, return_counts=True)
        off = np.abs(values[present] - block.curve(role)[1][group])[counts[group] > 1]
        if off.size >= 6 and np.median(off) > _NEW_START / 2 * np.abs(values[present]).max():
            return role
    return None


def _length(values: Floats) -> float:
    return float(np.abs(np.diff(values)).sum())


def _at_common_times(one: Block, other: Block, role: Role) -> tuple[Floats, Floats]:
    (t, x), (u, y) = one.curve(role), other.curve(role)
    _, mine, theirs = np.intersect1d(t, u, return_indices=True)
    return x[mine], y[theirs]
