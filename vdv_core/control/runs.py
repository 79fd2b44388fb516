"""Each controller on the seed's own path, and on many paths."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vdv_core.arrays import Array, Indices
from vdv_core.control.loop import Loop
from vdv_core.control.mpc import Mpc
from vdv_core.control.noise import Noise, drawn, seeds_own
from vdv_core.control.open import OpenLoop
from vdv_core.control.pi import Pi
from vdv_core.control.planning import steps_in_a_period
from vdv_core.control.scores import Scores, Scoring, integral_errors
from vdv_core.control.simulation import Controller, Trace, simulate
from vdv_core.control.timeline import Timeline, timeline, usual_times
from vdv_core.errors import InputError, quoted
from vdv_core.results.estimate import Notice, Progress
from vdv_core.results.export import result_columns
from vdv_core.results.referee import Referee
from vdv_core.sampling.sobol import MOST_SCRAMBLES
from vdv_core.sampling.stepper import STABLE_STEP_COST
from vdv_core.sampling.tally import Tally

CONTROLLERS: Mapping[str, Callable[[Loop, int], Controller]] = {
    "open": OpenLoop,
    "pi": Pi,
    "mpc": Mpc,
}
# Work is counted in explicit steps of one state. A controller may have this much for each of the
# scenario's `paths`, which is a second or two in all.
_WORK_FOR_A_PATH = 3000
_FEWEST_PATHS = 50
_BATCH = 2000
_MOST_NUMBERS = 4_000_000  # in one of a batch's arrays


@dataclass(frozen=True, eq=False)
class Path:
    """One run. The set-point is `set_points[k]` from `moved[k]` on."""

    t: Array
    states: Array
    moved: Array
    set_points: Array
    iae: float
    failures: int


@dataclass(frozen=True, eq=False)
class Band:
    """Many runs. `columns` are those of `mc`, and the mean set-point from each time on."""

    paths: int
    columns: dict[str, Array]
    scores: Scores
    notices: tuple[Notice, ...]
    failures: int
    moves: int  # of all paths together


def check_controllers(methods: Iterable[str]) -> None:
    for method in methods:
        if method not in CONTROLLERS:
            known = ", ".join(CONTROLLERS)
            raise InputError(f"Unknown loop {quoted(method)}. The loops are {known}.", "methods")


def one_path(
    loop: Loop, method: str, times: Array | None = None, progress: Progress | None = None
) -> Path:
    """On the seed's own noise, which is that of the method `true`."""
    if times is None:
        return _usual_path(_Run(loop.as_seen_by(method), method, progress))
    steps = timeline(loop, times)
    return _path(_Run(loop, method, progress), steps, seeds_own(loop.model, steps))


@dataclass(frozen=True)
class _Run:
    loop: Loop
    method: str
    progress: Progress | None = field(compare=False)


@functools.lru_cache(maxsize=24)  # a drag changes one loop of the three
def _usual_path(run: _Run) -> Path:
    return _path(run, *_usual_course(run.loop.as_seen_by("open")))


@functools.lru_cache(maxsize=4)
def _usual_course(loop: Loop) -> tuple[Timeline, Noise]:
    steps = timeline(loop, usual_times(loop))
    return steps, seeds_own(loop.model, steps)


def _path(run: _Run, steps: Timeline, noise: Noise) -> Path:
    loop, t = run.loop, steps.t
    trace = simulate(loop, steps, noise, CONTROLLERS[run.method](loop, 1), run.progress)
    iae, set_points = float(integral_errors(loop, steps, trace)[0]), trace.set_points[:, 0]
    return Path(
        t[steps.outputs], trace.states[..., 0], t[steps.moves], set_points, iae, trace.failures
    )


def work_of(loop: Loop, method: str, steps: Timeline) -> float:
    """For one path."""
    m, n = loop.model.flow, loop.horizon
    work = len(steps.t) * (m + 2) * (STABLE_STEP_COST if steps.stable else 1.0)
    if method == "mpc":
        filtering = 30 * (m + 2) ** 2 * (2 + min(loop.delay / loop.period, len(steps.moves)))
        work += len(steps.moves) * (filtering + 4 * m * n * (n + 16) * steps_in_a_period(loop))
    return work


def paths_for(loop: Loop, method: str, steps: Timeline) -> int:
    """The scenario's `paths`, or as many as a costly loop can have in about the same time."""
    s, model = loop.plant, loop.model
    felt = method != "open" and loop.sd + loop.sd_rel
    if not (model.is_random(model.start) or felt):
        return 1
    affordable = s.paths * _WORK_FOR_A_PATH / work_of(loop, method, steps)
    return min(s.paths, max(int(float(f"{affordable:.1g}")), _FEWEST_PATHS))


def many_paths(
    loop: Loop,
    methods: Sequence[str] = tuple(CONTROLLERS),
    times: Array | None = None,
    progress: Progress | None = None,
) -> dict[str, Band]:
    """Path k has the same start and the same noise under every controller."""
    t = usual_times(loop) if times is None else times
    steps = timeline(loop, t)
    tallies = [_Tallies(loop, method, steps, paths_for(loop, method, steps)) for method in methods]
    rows = max(len(steps.t), len(t) * len(loop.model.states))
    width = min(_BATCH, loop.plant.paths, max(_MOST_NUMBERS // rows, 2))
    whole, done = sum(one.paths * work_of(loop, one.method, steps) for one in tallies), 0.0

    def told(before: float, work: float, share: float) -> None:
        if progress:
            progress(min((before + work * share) / whole, 1.0))

    for batch in range(math.ceil(max(one.paths for one in tallies) / width)):
        noise = drawn(loop.model, steps, batch, width)
        for one in tallies:
            if (count := min(width, one.paths - batch * width)) > 0:
                work = count * work_of(loop, one.method, steps)
                own, controller = noise.of(slice(count)), CONTROLLERS[one.method](loop, count)
                one.add(simulate(loop, steps, own, controller, functools.partial(told, done, work)))
                done += work
    return {one.method: one.band(t) for one in tallies}


class _Tallies:
    def __init__(self, loop: Loop, method: str, steps: Timeline, paths: int) -> None:
        self.method, self.paths, self._loop, self._steps = method, paths, loop, steps
        model, size = loop.model, math.ceil(paths / MOST_SCRAMBLES)
        self._tally = Tally(len(steps.outputs), len(model.states), size, model.runaway)
        self._scoring, self._failures = Scoring(loop, steps), 0
        self._set_points = np.zeros(len(steps.moves))

    def add(self, trace: Trace) -> None:
        with np.errstate(all="ignore"):
            self._tally.add(trace.states, trace.states.shape[-1])
            self._scoring.add(trace)
        self._set_points += trace.set_points.sum(axis=1) / self.paths
        self._failures += trace.failures

    def band(self, t: Array) -> Band:
        tally, steps = self._tally, self._steps
        with np.errstate(all="ignore"):
            mean, variance, mean_se, variance_se, _ = tally.moments()
        if self.paths == 1:
            mean_se = variance_se = 0 * mean
        moves, backwards = self.paths * len(steps.moves), tally.backwards / self.paths
        referee = Referee(
            method=self.method,
            t=t,
            mean=mean,
            variance=variance,
            states=self._loop.model.states,
            paths=self.paths,
            mean_se=mean_se,
            variance_se=variance_se,
            ran_away=tally.ran_away,
            negative_flow=backwards,
            _distribution=tally.distribution(),
        )
        f_set = self._set_points[_latest(steps.moves, steps.outputs)]
        columns = result_columns([referee]) | {f"{self.method}_f_set": f_set}
        notices = _notices(self._failures, moves, float(backwards.mean()))
        return Band(self.paths, columns, self._scoring.scores(), notices, self._failures, moves)


def _latest(moves: Array | Indices, times: Array | Indices) -> Indices:
    return np.searchsorted(moves, times, side="right") - 1


def _notices(failures: int, moves: int, backwards: float) -> tuple[Notice, ...]:
    notices = []
    if failures:
        text = (
            f"{failures:,} of the MPC's {moves:,} steps did not converge. Each made the best move "
            "that it had found, or kept the last one if it had no prediction."
        )
        notices.append(Notice("not-converged", text))
    if backwards >= 0.005:
        text = (
            f"The noise makes the flow negative for {max(backwards, 0.01):.0%} of the time: the "
            "model allows that, but a real feed does not run backwards."
        )
        notices.append(Notice("negative-flow", text))
    return tuple(notices)


def columns_of(
    loop: Loop, paths: Mapping[str, Path], bands: Mapping[str, Band]
) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    for method, band in bands.items():
        path = paths[method]
        columns |= band.columns
        columns |= {
            f"{method}_{x}_path": path.states[:, i] for i, x in enumerate(loop.plant.states)
        }
        columns[f"{method}_f_set_path"] = path.set_points[_latest(path.moved, path.t * (1 + 1e-11))]
    return columns
