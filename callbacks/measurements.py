"""The Measurements view. An uploaded log comes with each request, and is never kept or cached."""

from dataclasses import dataclass, replace

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, now_or_later, then
from callbacks.uploads import unpack
from layouts import measurements
from layouts.markup import Answer
from vdv_core.accuracy.trial import MAX_PATHS
from vdv_core.errors import InputError
from vdv_core.filtering import filter_log, log_lines, simulate_log
from vdv_core.filtering.columns import forecast, log_columns
from vdv_core.filtering.forecast import forecast_end
from vdv_core.filtering.overview import Overview, Window, overview
from vdv_core.filtering.sensors import USUAL_SHARE, sensor_sd
from vdv_core.filtering.tracking import levels
from vdv_core.logs import Log
from vdv_core.results.estimate import Estimate, Progress
from vdv_core.results.export import csv_lines
from vdv_core.scenarios.scenario import Scenario

# Past this many rows a filter is not even tried in the request's own thread.
_QUICK_ROWS = {"ekf": 10_000, "centered": 300, "particle": 0}
# What a row of other work costs, in rows of the EKF.
_SMOOTHING_COST = 2
_WRITING_COST = 2
_MAX_PARTICLE_ROWS = 10**8  # rows times particles


@dataclass(frozen=True)
class _Run:
    scenario: Scenario
    log: Log
    method: str
    smooth: bool
    ahead: float
    truth: Estimate | None
    window: Window | None

    def overview(self, progress: Progress) -> Overview:
        return overview(
            self.scenario, self.log, self.method, {}, self.ahead, self.truth, progress,
            smooth=self.smooth, window=self.window,
        )  # fmt: skip

    def csv(self, progress: Progress) -> str:
        """Of what is drawn, and so not smoothed by a filter that has no smoother."""
        s, smooth = self.scenario, self.smooth and self.method == "ekf"
        filtered = filter_log(s, self.log, self.method, progress=progress, smooth=smooth)
        seconds = forecast_end(s, filtered.t[-1], self.ahead) - filtered.t[-1]
        ahead = forecast(s, filtered, seconds) if self.ahead else None
        return "".join(csv_lines(log_columns(self.log, filtered, ahead)))

    @property
    def label(self) -> str:
        return f"Filtering {len(self.log.t):,} rows"

    def is_quick(self, *, writing: bool) -> bool:
        cost = 1 + _SMOOTHING_COST * self.smooth + _WRITING_COST * writing
        return len(self.log.t) * (cost if self.method == "ekf" else 1) <= _QUICK_ROWS[self.method]


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    run = _run(query, query.display["ahead"] / 100)
    result = now_or_later(run.label, run.overview, try_now=run.is_quick(writing=False))
    display = replace(query.display, units={**run.log.about.units, **query.display.units})

    def drawn(done: Overview) -> Answer:
        shown = measurements.answer(done, display, simulated=not query.attachment)
        return (
            shown if query.attachment else replace(shown, worked_out=_usual_noise(query.scenario))
        )

    return then(result, drawn)


def columns(query: Query, cache: ResultCache) -> str | Job:
    """As text already: writing a long log's is slow work too."""
    if query.forecast and not query.display["ahead"]:
        raise InputError("There is no forecast to download: raise Forecast above 0.", "ahead")
    run = _run(query, query.display["ahead"] / 100 if query.forecast else 0.0)
    return now_or_later(run.label, run.csv, try_now=run.is_quick(writing=True))


def template(query: Query) -> str:
    return "".join(log_lines(_simulated(query, None)[1]))


def _run(query: Query, ahead: float) -> _Run:
    if query.attachment:
        s, log, truth = query.scenario, unpack(query.attachment), None
        s = s.replace(track=(s.track or "auto") * query.display["tracking"])
    else:
        s, log, truth = _simulated(query, ahead)
    method = query.display["filter"]
    most = min(MAX_PATHS, _MAX_PARTICLE_ROWS // len(log.t))
    if method == "particle" and query.scenario.paths > most:
        raise InputError(
            f"For {len(log.t):,} rows, paths must be at most {most} on the page, not "
            f"{query.scenario.paths}. Lower Paths, choose another filter, or use the command line.",
            "paths",
        )
    return _Run(s, log, method, query.display["smooth"], ahead, truth, query.window)


def _simulated(query: Query, ahead: float | None) -> tuple[Scenario, Log, Estimate]:
    """With its scenario, so that the log is filtered with the very noise that it was made with."""
    s = query.scenario.replace(**_usual_noise(query.scenario))
    every = {state: query.display[f"every_{state}"] for state in s.states}
    return s, *simulate_log(s, every, {}, ahead=ahead)


def _usual_noise(s: Scenario) -> dict[str, float]:
    """For the sensors whose noise has no value."""
    if not (lacking := [state for state in s.states if s.get(f"sd.{state}") is None]):
        return {}
    shares = dict(zip(s.network.species, USUAL_SHARE * levels(s), strict=False))
    usual = sensor_sd(s, None) | {state: sd for state, sd in shares.items() if sd > 0}
    return {s.keys[f"sd.{state}"].key: float(f"{usual[state]:.2g}") for state in lacking}
