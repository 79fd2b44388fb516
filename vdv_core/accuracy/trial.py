"""Runs the referee, the draws and every order for one scenario, within a limit on the work."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from vdv_core.accuracy.duels import DRAWS, pairs_among, win_shares
from vdv_core.accuracy.scores import Errors, coverage, errors, has_spread
from vdv_core.accuracy.verdict import NAMES, Verdict, verdict
from vdv_core.arrays import Array
from vdv_core.carleman.following import moment_path
from vdv_core.errors import InputError
from vdv_core.methods.carleman import carleman
from vdv_core.methods.centered import sizes_of
from vdv_core.methods.table import left_out, predict
from vdv_core.reactor.model import Model, model_of
from vdv_core.results.estimate import Estimate, Progress, from_gaussians
from vdv_core.results.referee import Referee
from vdv_core.sampling.paths import schedule
from vdv_core.sampling.tally import Distribution
from vdv_core.scenarios.parameters import PARAMETERS, STARTS
from vdv_core.scenarios.scenario import Scenario

TIMES = 101
ORDERS = range(2, int(PARAMETERS["order"].limits[1]) + 1)
MAX_PATHS = 100_000
_MAX_PATH_STEPS = 6e9  # times the number of states
_MOST_MONOMIALS = 500  # in the paper's embedding, whose matrix is dense


@dataclass(frozen=True, eq=False)
class Trial:
    referee: Referee
    estimates: dict[str, Estimate]
    scores: dict[str, Errors]
    coverage: dict[str, Array]  # (n, m), for the m states that react
    mean_coverage: dict[str, Array]  # (m,), over the run
    wins: dict[str, Array]  # by start
    by_order: dict[str, Array]  # `Errors.largest` at each of ORDERS, NaN past the budget
    verdict: Verdict

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The rows of `wins`."""
        return pairs_among(self.estimates)


def check_affordable(s: Scenario) -> None:
    cost = schedule(model_of(s), _times(s)).cost * len(s.states)
    most = min(MAX_PATHS, max(1000, 1000 * int((_MAX_PATH_STEPS / cost - 2 * DRAWS) / 1000)))
    if s.paths > most:
        reason = "" if most == MAX_PATHS else " for a scenario that needs this many steps"
        raise InputError(
            f"paths must be at most {most} on the page{reason}, not {s.paths}. "
            "The command line takes up to 1000000.",
            "paths",
        )


def hold_trial(s: Scenario, progress: Progress = lambda _: None) -> Trial:
    model, t = model_of(s), _times(s)
    referee_part = 0.9 * s.paths / (s.paths + 2 * DRAWS)
    referee = predict(s, "mc", t, progress=lambda share: progress(referee_part * share))
    estimates = {method: predict(s, method, t) for method in NAMES if not left_out(s, method)}
    plan, scores, covered, wins = schedule(model, t), {}, {}, {}
    with np.errstate(all="ignore"):
        for method, estimate in estimates.items():
            assert estimate.variance is not None
            moments = (estimate.mean, estimate.variance)
            scores[method] = errors(*moments, referee)
            covered[method] = coverage(*moments, referee._distribution, has_spread(referee))
        average = {m: np.nansum(c, 0) / np.isfinite(c).sum(0) for m, c in covered.items()}
        for done, start in enumerate(STARTS, 1):
            wins[start] = win_shares(model, plan, estimates, random_start=start == "random")
            progress(referee_part + (0.9 - referee_part) * done / len(STARTS))
        by_order = _by_order(model, referee, "carleman" in estimates)
        overall = {method: float(shares.mean()) for method, shares in average.items()}
        result = verdict(scores, overall, referee, s.t_end)
    return Trial(_compact(referee), estimates, scores, covered, average, wins, by_order, result)


def _times(s: Scenario) -> Array:
    return np.linspace(0, s["t_end"], TIMES)


def _by_order(model: Model, referee: Referee, polynomial: bool) -> dict[str, Array]:
    sizes, n = sizes_of(model), len(model.states)
    about_origin, about_path = np.full((2, len(ORDERS), 2 * model.flow), np.nan)
    for row, order in enumerate(ORDERS):
        if polynomial and math.comb(n + order, n) <= _MOST_MONOMIALS:
            estimate = carleman(model, referee.t, order)
            assert estimate.variance is not None
            about_origin[row] = errors(estimate.mean, estimate.variance, referee).largest
    for row, order in enumerate(ORDERS):
        if (gaussians := moment_path(model, model.start, referee.t, order, sizes)) is None:
            break
        found = from_gaussians(model.states, gaussians)
        about_path[row] = errors(found["mean"], found["variance"], referee).largest
    return ({"carleman": about_origin} if polynomial else {}) | {"centered": about_path}


def _compact(referee: Referee) -> Referee:
    """In single precision where that is ample, so that a trial fits in a cache."""
    whole = referee._distribution
    kept = Distribution(whole.edges, whole.share.astype(np.float32))
    return dataclasses.replace(referee, _distribution=kept)
