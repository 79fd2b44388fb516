"""The latest rows of a filter that runs for ever, and the readings that they rest on."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vdv_core.arrays import Array
from vdv_core.filtering.result import Filtered

RECENT = 3000  # rows


class Recent:
    """Rows come in blocks, and a block goes once the later ones hold `RECENT` rows."""

    def __init__(self) -> None:
        self._blocks, self._rows = deque[tuple[Filtered, Array, Array]](), 0

    def add(self, filtered: Filtered, t: Array, values: Array) -> None:
        """`t` is when each row of `values` was sampled."""
        self._blocks.append((replace(filtered, joint=None), t, values))
        self._rows += len(filtered.t)
        while self._rows - len(self._blocks[0][0].t) >= RECENT:
            self._rows -= len(self._blocks.popleft()[0].t)

    @property
    def newest(self) -> Filtered | None:
        return self._blocks[-1][0] if self._blocks else None

    @property
    def misfits(self) -> bool:
        """Whether any row of the newest block does."""
        status = self.newest.status if self.newest else None
        return status is not None and any("misfit" in text for text in set(status.tolist()))

    def joined(self, part: Callable[[Filtered], Any], *shape: int) -> Any:
        """That part of the last `RECENT` rows. `shape` is a row's, for when there are none."""
        parts = [part(block) for block, _, _ in self._blocks]
        return np.concatenate(parts or [np.empty((0, *shape))])[-RECENT:]

    def tracked(self, key: str) -> Array:
        values: Array = self.joined(lambda block: block.tracked[key], 2)
        return values

    def readings(self) -> tuple[Array, Array]:
        """Times and values, in the order in which they were sampled."""
        t, values = (np.concatenate([block[i] for block in self._blocks]) for i in (1, 2))
        order = np.argsort(t, kind="stable")
        return t[order], values[order]
