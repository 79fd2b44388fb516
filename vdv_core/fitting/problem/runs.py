"""Each log as the fit takes it: from its time zero, with a column for each of the fit's sensors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sensors import sensor_names
from vdv_core.filtering.sweep import Rows, rows_of
from vdv_core.logs import Log
from vdv_core.results.clock import Clock
from vdv_core.results.states import labels
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

_SAME_TEMPERATURE = 0.5  # K


@dataclass(frozen=True, eq=False)
class Run:
    """Time zero is `lead` seconds before the log's first row. `name` is empty for a lone log."""

    log: Log
    name: str
    rows: Rows
    lead: float = 0.0

    @property
    def clock(self) -> Clock:
        """For times from time zero."""
        clock = self.log.clock
        start = self.log.timestamps(self.log.t[:1] - self.lead)[0] if clock.start else None
        return replace(clock, start=start, lead=clock.lead - self.lead)

    @property
    def temperature(self) -> float | None:
        """In °C, if the log gives one and it stays."""
        given = self.rows.inputs[:, 2]
        steady = np.ptp(given) < _SAME_TEMPERATURE
        return float(np.median(given)) if steady else None

    @property
    def has_flow(self) -> bool:
        flows = np.append(self.log.of("f"), self.log.inputs[:, 0])
        return bool(np.nan_to_num(flows).any())

    def with_readings(self, readings: Array) -> "Run":
        return replace(self, rows=self.rows._replace(readings=readings))

    def without(self, unused: Flags) -> "Run":
        return self.with_readings(np.where(unused, np.nan, self.rows.readings))

    def from_first_row(self) -> "Run":
        if not self.lead > 0:
            return self
        t, readings, inputs = (column[1:] for column in self.rows)
        return replace(self, rows=Rows(t - t[0], readings, inputs), lead=0.0)

    def from_time_zero(self) -> "Run":
        """Rows before it are left out, and the first row's inputs hold from it."""
        lead, (t, readings, inputs) = self.log.about.lead or 0.0, self.rows[:3]
        if not lead:
            return self
        first = int(np.searchsorted(t + lead, 0))
        if first == len(t):  # a count down to some moment, which was not the start
            return self
        rows = Rows(
            np.append(0, t[first:] + lead),
            np.vstack((np.nan * readings[0], readings[first:])),
            np.vstack((inputs[max(first - 1, 0)], inputs[first:])),
        )
        return replace(self, rows=rows, lead=lead)


def runs_of(s: Scenario, logs: Sequence[Log] | Log) -> tuple[list[Run], tuple[str, ...]]:
    """Each from its first row. And the sensors: one for each state, and then a laboratory's."""
    logs = [logs] if isinstance(logs, Log) else logs
    if isinstance(logs, str) or not isinstance(logs, Sequence) or not logs:
        raise InputError(f"logs must be a list of one or more Log, not {quoted(logs)}.", "logs")
    runs = []
    for number, log in enumerate(logs, 1):
        rows, name = rows_of(log, s.states), f"Log {number}" * (len(logs) > 1)
        if np.isnan(rows.readings).all():
            wanted = listed(labels(s.states), shown=20).replace(" and ", " or ")
            raise InputError(f"{name or 'The log'} has no readings of {wanted} to fit to.", "log")
        runs.append(Run(log, name, rows))
    columns = max(run.rows.readings.shape[1] for run in runs)
    for i, run in enumerate(runs):
        if lacking := columns - run.rows.readings.shape[1]:
            runs[i] = run.with_readings(
                np.pad(run.rows.readings, ((0, 0), (0, lacking)), constant_values=np.nan)
            )
    return runs, tuple(sensor_names(s.states, columns))
