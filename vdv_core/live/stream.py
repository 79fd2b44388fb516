"""The causal pass, fed with raw rows: it carries inputs on, and drops a held value's repeats."""

from collections.abc import Collection, Mapping

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.filtering.causal import CausalPass
from vdv_core.filtering.filters import check_filter
from vdv_core.filtering.result import Filtered
from vdv_core.filtering.sensors import sensor_names, sensor_sd
from vdv_core.filtering.sweep import Rows, held
from vdv_core.filtering.tracking import sensing_model
from vdv_core.scenarios.scenario import Scenario


class Stream:
    """A row's values are a reading of each state, a laboratory's of each, and the three inputs.

    `reach` is as in `CausalPass`.
    """

    def __init__(
        self,
        scenario: Scenario,
        method: str,
        sd: Mapping[str, float] | None,
        held_sensors: Collection[str],
        reach: float = 0.0,
    ) -> None:
        check_filter(method)
        if method == "particle":
            raise InputError("The particle filter cannot run live: use ekf or centered.", "method")
        self.scenario, self._method, self._given, self._reach = scenario, method, sd, reach
        self.sensors = sensor_names(scenario.states, 2 * len(scenario.states))
        self._held = [i for i, sensor in enumerate(self.sensors) if sensor in held_sensors]
        self._last = np.full(len(self.sensors) + 3, np.nan)
        self._pass: CausalPass | None = None
        sensor_sd(scenario, sd)  # what is wrong with these is said now, and not at the first row
        sensing_model(scenario)

    @property
    def earliest(self) -> float:
        return self._pass.earliest if self._pass else np.inf

    def take(self, t: Array, values: Array, lateness: Array | None = None) -> tuple[Filtered, Rows]:
        """The estimates, and the rows that they rest on."""
        count = len(self.sensors)
        carried = held(np.vstack((self._last, values)))
        readings = values[:, :count].copy()
        for i in self._held:
            readings[readings[:, i] == carried[:-1, i], i] = np.nan
        rows, self._last = Rows(t, readings, carried[1:, count:].copy()), carried[-1].copy()
        with np.errstate(all="ignore"):  # a filter that overflows is marked as lost
            run = self._pass or self._begin(rows, sensor_sd(self.scenario, self._given, readings))
            return run.filtered(run.take(rows, lateness=lateness)), rows

    def _begin(self, first: Rows, sd: Mapping[str, float]) -> CausalPass:
        self._first = first.at(np.arange(1))
        self._pass = CausalPass(self.scenario, first, sd, self._method, reach=self._reach)
        return self._pass

    def memory(self) -> list[Array]:
        if not self._pass:
            return [self._last]
        return [self._last, np.array([*self._pass.sd.values()]), *self._first, *self._pass.memory()]

    def recall(self, memory: list[Array]) -> None:
        """With only the first array, the filter starts anew under the last inputs."""
        self._last = memory[0]
        if len(memory) > 1:
            sd = dict(zip(self.sensors, memory[1].tolist(), strict=True))
            self._begin(Rows(*memory[2:5]), sd).recall(memory[5:])
