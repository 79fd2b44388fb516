"""The Measurements view. An uploaded log comes with each request, and is never kept or cached."""

from dataclasses import dataclass

import numpy as np

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, now_or_later, then
from callbacks.uploads import unpack
from layouts import measurements
from layouts.markup import Answer
from vdv_core.accuracy.trial import MAX_PATHS
from vdv_core.errors import InputError
from vdv_core.filtering import filter_log, filtered_columns, log_lines, simulate_log
from vdv_core.filtering.overview import Overview, overview
from vdv_core.logs import Log
from vdv_core.methods.table import predict
from vdv_core.reactor.model import STATES
from vdv_core.results.estimate import Estimate, Progress
from vdv_core.results.export import csv_lines
from vdv_core.scenarios.parameters import PARAMETERS
from vdv_core.scenarios.scenario import Scenario

# Past this many rows a filter is not even tried in the request's own thread.
_QUICK_ROWS = {"ekf": 3000, "centered": 120, "particle": 0}
_MAX_PARTICLE_ROWS = 10**8  # rows times particles


@dataclass(frozen=True)
class _Run:
    scenario: Scenario
    log: Log
    method: str
    ahead: float
    simulated: bool

    def overview(self, progress: Progress) -> Overview:
        truth = self._truth() if self.simulated else None
        return overview(self.scenario, self.log, self.method, {}, self.ahead, truth, progress)

    def csv(self, progress: Progress) -> str:
        filtered = filter_log(self.scenario, self.log, self.method, progress=progress)
        return "".join(csv_lines(filtered_columns(filtered)))

    def _truth(self) -> Estimate:
        """The path that was measured, carried on through the forecast."""
        last = self.log.t[-1]
        end = min(last + self.ahead * (last or self.scenario.t_end), PARAMETERS["t_end"].limits[1])
        longer = self.scenario.replace(t_end=max(end, self.scenario.t_end))
        times = np.union1d(np.linspace(0, end, 401), self.log.t)
        return predict(longer, "true", times if len(times) <= 10_000 else self.log.t)

    @property
    def label(self) -> str:
        return f"Filtering {len(self.log.t):,} rows"

    @property
    def quick(self) -> bool:
        return len(self.log.t) <= _QUICK_ROWS[self.method]


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    run = _run(query)
    result = now_or_later(run.label, run.overview, try_now=run.quick)
    return then(result, lambda done: measurements.answer(query.scenario, done, query.display))


def columns(query: Query, cache: ResultCache) -> str | Job:
    """As text already: writing a long log's is slow work too."""
    run = _run(query)
    return now_or_later(run.label, run.csv, try_now=run.quick)


def template(query: Query) -> str:
    return "".join(log_lines(_simulated(query)))


def _run(query: Query) -> _Run:
    log = unpack(query.attachment) if query.attachment else _simulated(query)
    method = query.display["filter"]
    most = min(MAX_PATHS, _MAX_PARTICLE_ROWS // len(log.t))
    if method == "particle" and query.scenario.paths > most:
        raise InputError(
            f"For {len(log.t):,} rows, paths must be at most {most} on the page, not "
            f"{query.scenario.paths}. Lower Paths, choose another filter, or use the command line.",
            "paths",
        )
    ahead = query.display["ahead"] / 100
    return _Run(query.scenario, log, method, ahead, not query.attachment)


def _simulated(query: Query) -> Log:
    return simulate_log(query.scenario, _by_sensor(query, "every"), {})[0]


def _by_sensor(query: Query, setting: str) -> dict[str, float]:
    return {sensor: query.display[f"{setting}_{sensor}"] for sensor in STATES}
