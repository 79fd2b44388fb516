"""The runs among the rows of a table: told by a column, or one below the other."""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vdv_core.logs.assembly.restarts import (
    Block,
    are_one_curve,
    has_new_start,
    has_new_temperature,
    is_copy,
    restarts,
    scattered,
)
from vdv_core.logs.assembly.strands import Strand
from vdv_core.logs.cells.marks import run_name, temperature_in
from vdv_core.logs.cells.sheet import as_text
from vdv_core.logs.limits import MAX_RUNS
from vdv_core.logs.log import Floats, LogError
from vdv_core.logs.options import Options
from vdv_core.logs.states import REPLICATE, RUN, TEMPERATURE, Role
from vdv_core.logs.times.seconds import leads, read_times
from vdv_core.wording import listed, rows_text

_ONE_LOG = "If it is one log, say so (--column run=)."
_SWITCH = {"", "on", "off", "true", "false", "yes", "no", "good", "bad", "run", "stop"}
_LONG = 10_000  # rows; so long a table of clock times is a plant's, and is not parsed twice


@dataclass(frozen=True)
class Run:
    """`label` is its name in the file, and `title` any text there that may give its temperature."""

    strands: list[Strand]
    label: str = ""
    title: str = ""

    @property
    def temperature(self) -> float | None:
        return temperature_in(self.title)


def check_count(count: int) -> None:
    if count > MAX_RUNS:
        raise LogError(f"The table has more than {MAX_RUNS} runs: split it. {_ONE_LOG}", "columns")


class RunRows:
    """Finds the runs among the rows of one table."""

    def __init__(self, whole: Run, options: Options, notes: list[str]) -> None:
        self.whole, self.options, self.notes = whole, options, notes
        self.table = table = whole.strands[0].table
        assert table.body
        self.body = table.body
        clock = whole.strands[0].clock
        self.strands = [strand for strand in whole.strands if strand.clock == clock]
        self.by_time = options.columns.get(RUN) == "time" or (
            clock is not None and table.labels.get(RUN) == clock.column
        )
        self.is_dated = self.wraps = False

    def runs(self) -> list[Run]:
        block = self.block()
        if block is None:
            return [self.whole]
        found = [
            (one, ", ".join(filter(None, (self.whole.label, label, own))), f"{title} {text}")
            for part, label, text in self._by_column(block)
            for one, own, title in self._within(part)
        ]
        if len(found) == 1:
            return [self.whole]
        check_count(len(found))
        # A row that only other columns of times fill goes with the row above it.
        owners = np.empty(block.rows.size, np.intp)
        for i, (one, _, _) in enumerate(found):
            owners[np.searchsorted(block.rows, one.rows)] = i
        whose = {
            strand: owners[
                (np.searchsorted(block.rows, strand.times.cells.rows, "right") - 1).clip(0)
            ]
            for strand in self.whole.strands
        }
        runs = []
        for i, (_, label, title) in enumerate(found):
            places = {strand: np.flatnonzero(own == i).tolist() for strand, own in whose.items()}
            strands = [strand.only(at) for strand, at in places.items() if at]
            runs.append(Run(strands, label, f"{title} {self.whole.title}"))
        return runs

    def block(self) -> Block | None:
        """The rows at the first column of times. None if there is no cause to look at them."""
        times = self._times()
        if times is None:
            return None
        numbers = [np.array(strand.times.cells.rows) for strand in self.strands]
        rows = np.unique(np.concatenate(numbers))
        t, values = np.empty(rows.size), dict[Role, Floats]()
        for strand, own, seconds in zip(self.strands, numbers, times, strict=True):
            places = np.searchsorted(rows, own)
            t[places] = seconds
            for track in strand.tracks:
                values.setdefault(track.pick.role, np.full(rows.size, np.nan))[places] = (
                    track.values
                )
        return Block(rows, t, values)

    def _times(self) -> list[Floats] | None:
        columns = [strand.times for strand in self.strands]
        numbers = [column.numbers for column in columns if column.numbers is not None]
        asked = RUN in self.options.columns or self.options.batch
        if not (numbers or asked) and len(self.body.rows) > _LONG:
            return None
        try:
            times = read_times(columns, self.options, [])
            starts = leads(columns, times)
        except LogError:  # times of day may be readable run by run
            alike = [np.zeros(len(column.cells.rows)) for column in columns]
            return alike if RUN in self.table.labels else None
        self.is_dated = times[0].start is not None
        self.wraps = any(one.period for one in times) and not asked
        if len(numbers) == len(columns):
            return numbers
        return [one.seconds + start for one, start in zip(times, starts, strict=True)]

    def _labels(self, role: Role, block: Block) -> list[str]:
        """Each row's run or replicate. An empty cell means that of the row above."""
        if role not in self.table.labels:
            return [""] * block.rows.size
        labels, last = [], ""
        for cell in self.body.columns[self.table.labels[role]].values:
            labels.append(last := as_text(cell) or last)
        return [labels[i] for i in np.searchsorted(self.body.rows, block.rows).tolist()]

    def _by_column(self, block: Block) -> list[tuple[Block, str, str]]:
        """Each part with its label and title, as the other ways to divide a block have them."""
        if self.by_time or RUN not in self.table.labels:
            return [(block, "", "")]
        groups = _grouped(self._labels(RUN, block))
        asked = RUN in self.options.columns
        # A chromatograph numbers each injection as a run, and a pump runs or does not.
        is_switch = {name.casefold() for name in groups} <= _SWITCH
        if not asked and (2 * len(groups) > block.rows.size or is_switch):
            return [(block, "", "")]
        parts = {name: block[np.array(places)] for name, places in groups.items()}
        if not (asked or self.options.batch or self._overlap(block, list(parts.values()))):
            return [(block, "", "")]
        check_count(len(parts))
        column = self.table.labels[RUN]
        self.table.uses[column] = RUN.name
        header = self.table.layout.headers[column]
        return [
            (part, f"{header} {name}" if len(name) < 3 or name.isdecimal() else name[:60], name)
            for name, part in parts.items()
        ]

    def _overlap(self, whole: Block, parts: list[Block]) -> bool:
        """A plant numbers its batches too, but its log goes on."""
        repeats = sum(part.count for part in parts) > whole.count + len(parts)
        again = not self.is_dated and len(restarts(whole, MAX_RUNS, batch=False)) > 1
        return not self.wraps and (repeats or again)

    def _within(self, block: Block) -> list[tuple[Block, str, str]]:
        if not self.is_dated and (parts := self._by_restart(block) or self._by_temperature(block)):
            return parts
        if self.options.batch and (role := scattered(block)):
            self.notes.append(
                f"The readings of {role.label} at one time differ widely, and were taken for "
                "replicates. If they are of several runs, name the column that tells them apart "
                "(--column run=NAME)."
            )
        return [(block, "", "")]

    def _by_restart(self, block: Block) -> list[tuple[Block, str, str]]:
        blocks = restarts(block, MAX_RUNS, self.options.batch)
        if len(blocks) == 1:
            return []
        warmer = [has_new_temperature(*pair) for pair in pairwise(blocks)]
        titles = [self._title(one) for one in blocks]
        stated = {temperature_in(title) for title in titles}
        if not (self.by_time or len(stated) > 1):
            blocks, titles = self._without_replicates(block, blocks, warmer, titles)
        pairs = list(pairwise(blocks))
        if not pairs or (self.wraps and not any(warmer)):
            return []
        rows = rows_text(int(one.rows[0]) for one in blocks[1:])
        signs = {
            "a new temperature": any(warmer) or len(stated) > 1,
            "a new start": any(has_new_start(a, b) for a, b in pairs if min(a.count, b.count) > 2),
            "a header or an empty row": any(self._is_set_apart(one) for one in blocks[1:]),
        }
        if not self.by_time:
            if not any(signs.values()):
                return self._unsure(pairs, rows)
            seen = listed([sign for sign, shows in signs.items() if shows])
            self.notes.append(
                f"The time starts again at {rows}, with {seen}, "
                f"so the table was read as {len(blocks)} runs. {_ONE_LOG}"
            )
        return [
            (one, run_name(title) or _degrees(one) * any(warmer), title)
            for one, title in zip(blocks, titles, strict=True)
        ]

    def _without_replicates(
        self, whole: Block, blocks: list[Block], warmer: list[bool], titles: list[str]
    ) -> tuple[list[Block], list[str]]:
        """Joins each block to the one above, if it is its replicate or its copy."""
        labels = self._labels(REPLICATE, whole)
        starts = np.cumsum([0, *(one.rows.size for one in blocks)]).tolist()
        kept = [0]
        for i, pair in enumerate(pairwise(blocks), 1):
            is_next = labels[starts[i]] not in labels[starts[kept[-1]] : starts[i]]
            if warmer[i - 1] or not (is_next or is_copy(*pair)):
                kept.append(i)
        cuts = pairwise([*(starts[i] for i in kept), starts[-1]])
        return [whole[low:high] for low, high in cuts], [titles[i] for i in kept]

    def _unsure(self, pairs: list[tuple[Block, Block]], rows: str) -> list[tuple[Block, str, str]]:
        if any(min(a.count, b.count) > 2 and not are_one_curve(a, b) for a, b in pairs):
            raise LogError(
                f"The time starts again at {rows}. Are these {len(pairs) + 1} runs, each with its "
                "own start (--column run=time), or one log whose rows are out of order "
                "(--column run=)?",
                "runs",
            )
        if all(min(a.count, b.count) > 2 for a, b in pairs):
            self.notes.append(
                f"The time starts again at {rows}, but the readings follow one curve, so they "
                "were taken together. If they are separate runs, say so (--column run=time)."
            )
        return []

    def _by_temperature(self, block: Block) -> list[tuple[Block, str, str]]:
        """For a table sorted by time, in which one time has several temperatures."""
        degrees = block.values.get(TEMPERATURE)
        if degrees is None or np.isnan(degrees).any() or block.count == block.t.size:
            return []
        levels = np.unique(degrees)
        if not 1 < levels.size <= min(MAX_RUNS, block.t.size / 2) or np.diff(levels).min() < 1:
            return []
        parts = [block[np.flatnonzero(degrees == level)] for level in levels]
        shared = sum(part.count for part in parts) - block.count
        if shared < (1 if self.options.batch else block.count / 2):
            return []
        self.notes.append(
            f"The same times have {len(parts)} temperatures, so the table was read as "
            f"{len(parts)} runs. {_ONE_LOG}"
        )
        return [(part, _degrees(part), "") for part in parts]

    def _above(self, block: Block) -> range:
        """The numbers of the rows between a block and the data above it."""
        first = int(block.rows[0])
        at = bisect_left(self.body.rows, first)
        return range(self.body.rows[at - 1] + 1 if at else 0, first)

    def _is_set_apart(self, block: Block) -> bool:
        spacing = np.median(np.diff(block.rows))  # a file may be double-spaced
        return len(self._above(block)) >= (1 if self.table.long else spacing)

    def _title(self, block: Block) -> str:
        lines = {n: " ".join(map(as_text, cells)) for n, cells in self.table.layout.above[-3:]}
        lines |= self.body.remarks
        return "; ".join(lines[n] for n in self._above(block)[-10:] if n in lines)


def _grouped(labels: list[str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        groups.setdefault(label, []).append(place)
    return groups


def _degrees(block: Block) -> str:
    values = block.curve(TEMPERATURE)[1]
    return f"{np.median(values):.4g} °C" if values.size else ""
