"""Late readings: the steps that take each of them at the time when it was sampled."""

import bisect
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.filtering.gaussian import Record
from vdv_core.filtering.sweep import Rows


class Plan(NamedTuple):
    steps: Rows
    sources: Indices  # the step that each goes on from
    ends: Indices | slice  # the step that gives each row's estimate
    # (rows, sensors): the step that first takes each reading, or -1 if it is from before the start.
    # None if no reading is late.
    firsts: Indices | None
    chain: Indices  # the steps that lead to the last, in the order of time

    def by_row(self, record: Record, early: float) -> Record:
        """From the steps' record. `early` is the innovation of a reading from before the start."""
        if self.firsts is None:
            return Record(*(part[self.ends] for part in record))
        z, variances, verdicts = (
            np.where(self.firsts < 0, blank, np.take_along_axis(part, self.firsts, axis=0))
            for part, blank in zip(record[1:4], (early, 0.0, 0.0), strict=True)
        )
        states, memory, history = record.states, record.memory, record.history
        return Record(states[self.ends], z, variances, verdicts, memory[self.ends], history[:0])


def as_sampled(rows: Rows, delays: Array) -> Plan:
    """In hindsight: one step after another, so that a row knows of readings yet to arrive."""
    n = len(rows.t)
    if not delays.any():
        return _straight(rows, 0)
    events, row, sensor = _events(rows, delays)
    order = np.argsort(events.t, kind="stable")
    order = order[events.t[order] >= rows.t[0]]
    place = np.full(len(events.t), -1)
    place[order] = np.arange(len(order))
    firsts = np.repeat(place[:n, None], rows.readings.shape[1], axis=1)
    firsts[row, sensor] = place[n:]
    # A row's estimate includes what was sampled at that very time.
    ends = np.searchsorted(events.t[order], rows.t, side="right") - 1
    return _straight(events.at(order), 0)._replace(ends=ends, firsts=firsts)


def as_arrived(rows: Rows, delays: Array, taken: int) -> Plan:
    """As it happened: a late reading leads back to its time, and the steps since are taken again.

    The first rows are steps already `taken`. `delays` are by sensor, or by row and sensor.
    """
    if not delays.any():
        return _straight(rows, taken)
    n = len(rows.t)
    events, late_rows, late_sensors = _events(rows, delays, taken)
    t = events.t.tolist()
    steps, sources = list(range(taken)), list(range(-1, taken - 1))  # each step's event and source
    line, chain, times = steps[:], steps[:], t[:taken]  # as known so far: events, steps and times
    first = np.full(len(t), -1)

    def go_on() -> None:
        """Through the events on the line that have no step yet."""
        new = range(len(steps), len(steps) + len(line) - len(chain))
        sources.extend([chain[-1] if chain else -1, *new][: len(new)])
        steps.extend(line[len(chain) :])
        chain.extend(new)

    done = taken
    for event, row in enumerate([*late_rows.tolist(), n], n):
        if row >= done:
            go_on()
            line += range(done, row)
            go_on()
            line += [row] * (row < n)
            times += t[done : min(row + 1, n)]
            done = row + 1
        if row < n and (place := bisect.bisect_right(times, t[event], hi=len(times) - 1)):
            line.insert(place, event)
            times.insert(place, t[event])
            del chain[place:]
    taking = np.array(steps)
    first[taking[::-1]] = np.arange(len(taking))[::-1]
    firsts = np.repeat(first[taken:n, None], rows.readings.shape[1], axis=1)
    firsts[late_rows - taken, late_sensors] = first[n:]
    return Plan(events.at(taking), np.array(sources), first[taken:n], firsts, np.array(chain))


def _straight(rows: Rows, taken: int) -> Plan:
    chain = np.arange(len(rows.t))
    return Plan(rows, chain - 1, slice(taken, None), None, chain)


def _events(rows: Rows, delays: Array, taken: int = 0) -> tuple[Rows, Indices, Indices]:
    """The rows without their late readings, and then a row for each of those; and whose it is."""
    delays = np.broadcast_to(delays, rows.readings[taken:].shape)
    row, sensor = np.nonzero((delays > 0) & ~np.isnan(rows.readings[taken:]))
    sampled, row, n = rows.t[taken + row] - delays[row, sensor], taken + row, len(rows.t)
    readings = np.vstack((rows.readings, np.full((len(row), delays.shape[1]), np.nan)))
    readings[n + np.arange(len(row)), sensor] = readings[row, sensor]
    readings[row, sensor] = np.nan
    inputs = rows.inputs[np.searchsorted(rows.t, sampled, side="right") - 1]
    return Rows(np.append(rows.t, sampled), readings, np.vstack((rows.inputs, inputs))), row, sensor
