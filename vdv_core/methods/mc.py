"""The referee: moments and quantiles of many simulated paths, with starts drawn from x(0)."""

import numpy as np

from vdv_core.arrays import Array
from vdv_core.methods.true import step_notices
from vdv_core.reactor.model import Model
from vdv_core.results.diagnostics import first, last_time_before
from vdv_core.results.estimate import Notice, Progress
from vdv_core.results.referee import Referee
from vdv_core.sampling.paths import BATCH, schedule, simulate
from vdv_core.sampling.sobol import Scrambles
from vdv_core.sampling.splits import Fates
from vdv_core.sampling.stepper import Stepper
from vdv_core.sampling.tally import Tally

# Moments have not settled once this share of the paths has run away, or once a few paths carry
# the variance: a large kurtosis together with a large relative standard error.
_RUNAWAY_SHARE = 1e-3
_KURTOSIS = 50
_VARIANCE_ERROR = 0.1


def mc(model: Model, t: Array, progress: Progress | None = None) -> Referee:
    scenario, stepper = model.scenario, Stepper(model)
    plan, points = schedule(model, t), Scrambles(scenario.paths, scenario.seed)
    tally = Tally(len(t), len(model.states), points.size, model.runaway)
    fates = Fates(model, t[-1])
    while tally.paths < scenario.paths:
        count = min(BATCH, scenario.paths - tally.paths)
        fates.add(tally.add(simulate(model, stepper, plan, count, points), count))
        if progress:
            progress(tally.paths / scenario.paths)

    mean, variance, mean_se, variance_se, kurtosis = tally.moments()
    heavy = (kurtosis > _KURTOSIS) & (variance_se > _VARIANCE_ERROR * variance)
    unsettled = first(heavy[:, :-1].any(axis=1) | (tally.ran_away > _RUNAWAY_SHARE * tally.paths))
    trusted_until = scenario.t_end if unsettled == len(t) else last_time_before(unsettled, t)
    notices = [*step_notices(model, plan.longest), *_path_notices(tally, t, stepper.undefined)]
    if unsettled < len(t):
        template = (
            "The referee's means and variances do not settle from {time} on, because a few wild "
            "paths dominate them: use its median and quantiles."
        )
        notices.insert(0, Notice("unsettled", template, float(t[unsettled])))
    if split := fates.sentence(tally.paths):
        notices.insert(0, Notice("split", split, float(t[-1])))
    return Referee(
        method="mc",
        t=t,
        mean=mean,
        variance=variance,
        trusted_until=trusted_until,
        notices=tuple(notices),
        states=model.states,
        paths=tally.paths,
        mean_se=mean_se,
        variance_se=variance_se,
        ran_away=tally.ran_away,
        negative_flow=tally.backwards / tally.paths,
        _distribution=tally.distribution(),
        _stable_steps=plan.stable,
    )


def _path_notices(tally: Tally, t: Array, undefined: str | None) -> list[Notice]:
    notices = []
    if lost := int(tally.ran_away[-1]):
        template = (
            f"{lost:,} of the referee's {tally.paths:,} paths ({100 * lost / tally.paths:.3g}%) "
            "ran away, the first by {time}: they count in its quantiles, but not in its means and "
            "variances."
        )
        time = float(t[first(tally.ran_away > 0)])
        notices.append(Notice("runaway", template, time))
        if undefined:
            notices.append(Notice("undefined", f"{undefined} Those paths count as run away.", time))
    if tally.backwards.any():
        weights = np.gradient(t) if len(t) > 1 else None
        share = np.average(tally.backwards, weights=weights) / tally.paths
        amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
        text = f"The referee's paths spend {amount} of the time at negative flow."
        notices.append(Notice("negative-flow", text))
    return notices
