"""How far an estimate is from Centered's, which is the judge wherever it has converged."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from vdv_core.accuracy.verdict import NAMES
from vdv_core.arrays import Flags
from vdv_core.methods.table import predict
from vdv_core.reactor.model import model_of
from vdv_core.results.diagnostics import trusted_rows
from vdv_core.results.estimate import Estimate, Notice
from vdv_core.results.referee import Referee
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import capitalized, listed

# Far off is a mean by over a standard deviation, or a variance by over this factor.
FAR_FACTOR = 2
# Differences under these shares of the largest mean or variance are too small to see.
_LEAST_MEAN = 0.02
_LEAST_VARIANCE = 1e-3
_SCOUTS = 512  # paths


@dataclass(frozen=True, eq=False)
class Distance:
    """In the m states that react. The (n, m) flags are set too where the judge is not trusted."""

    mean: float  # the largest error, as a share of the largest mean
    variance: float  # the largest error, as a share of the variance
    doubtful_mean: Flags
    doubtful_variance: Flags
    far: bool  # whether it is known to be far off at some time


def judge_of(scenario: Scenario, estimates: Mapping[str, Estimate]) -> Estimate:
    """Centered at its own choice of order, at the estimates' times."""
    if scenario.order_rule == "auto" and "centered" in estimates:
        return estimates["centered"]
    t = next(iter(estimates.values())).t
    return predict(scenario.replace(order_rule="auto"), "centered", t)


def distances(estimates: Mapping[str, Estimate], judge: Estimate) -> dict[str, Distance]:
    """Of each estimate that has moments and is not the judge."""
    judged = {m: e for m, e in estimates.items() if m in NAMES and e is not judge}
    trusted, m = trusted_rows(judge), judge.states.index("f")
    if not (judged and trusted):
        unknown = np.ones((len(judge.t), m), dtype=bool)
        return {method: Distance(np.nan, np.nan, unknown, unknown, False) for method in judged}
    # As (method, mean or variance, state, time).
    moments = np.array([(e.mean.T[:m], e.variance.T[:m]) for e in (judge, *judged.values())])  # type: ignore[union-attr]
    (mean, variance), others = np.abs(moments[0, ..., :trusted]), moments[1:, ..., :trusted]
    with np.errstate(all="ignore"):
        level = mean.max(axis=1, keepdims=True) + 1e-12
        floor = _LEAST_VARIANCE * variance.max(axis=1, keepdims=True) + (1e-6 * level) ** 2
        mean_error = np.abs(others[:, 0] - moments[0, 0, :, :trusted])
        variance_error = (others[:, 1] - variance) / np.maximum(variance, floor)
        doubtful = np.ones((len(judged), 2, m, len(judge.t)), dtype=bool)
        sound_mean = mean_error <= np.maximum(np.sqrt(variance), _LEAST_MEAN * level)
        sound_variance = (variance_error < FAR_FACTOR - 1) & (variance_error > 1 / FAR_FACTOR - 1)
        doubtful[:, 0, :, :trusted], doubtful[:, 1, :, :trusted] = ~sound_mean, ~sound_variance
        means = np.fmax.reduce(mean_error / level, axis=(1, 2))
        variances = np.fmax.reduce(np.abs(variance_error), axis=(1, 2))
    return {
        method: Distance(
            float(means[i]), float(variances[i]), doubtful[i, 0].T, doubtful[i, 1].T,
            bool(doubtful[i, ..., :trusted].any()),
        )
        for i, method in enumerate(judged)
    }  # fmt: skip


def distance_sentence(found: Mapping[str, Distance], judge: Estimate) -> str:
    """Empty where the judge is trusted at the start at most."""
    trusted, parts = trusted_rows(judge), list[str]()
    for method, distance in found.items():
        if trusted and judge.t[trusted - 1] > 0 and np.isfinite(distance.mean + distance.variance):
            name = "Centered at its fixed order" if method == "centered" else NAMES[method]
            verb = "is within" if not distance.far else "is far off, by up to"
            mean, variance = _share(distance.mean), _share(distance.variance)
            amounts = (
                f"{mean} and {variance}"
                if parts
                else f"{mean} in a mean and {variance} in a variance"
            )
            parts.append(f"{name} {verb} {amounts}")
    until = ", while that can be trusted" if trusted < len(judge.t) else ""
    return f"Against Centered at order {judge.order}{until}, {'; '.join(parts)}." if parts else ""


def unchecked_notice(methods: Iterable[str], judge: Estimate) -> Notice | None:
    names = [NAMES[method] for method in methods if method != "centered"]
    if not names or trusted_rows(judge) == len(judge.t):
        return None
    template = (
        f"{capitalized(listed(names))} cannot be trusted after {{time}}: the spread is then too "
        "wide even for Centered's series, so only the referee can judge."
    )
    return Notice("unchecked", template, judge.trusted_until)


def split_paths(scenario: Scenario, judge: Estimate) -> Referee | None:
    """Where Centered is not trusted on a typed network, a few paths tell if that is a split."""
    if trusted_rows(judge) == len(judge.t) or model_of(scenario).is_built_in:
        return None
    referee = predict(scenario.replace(paths=_SCOUTS), "mc", np.linspace(0, judge.t[-1], 51))
    return referee if any(notice.code == "split" for notice in referee.notices) else None


def split_notice(scenario: Scenario, judge: Estimate) -> Notice | None:
    referee = split_paths(scenario, judge)
    return next(one for one in referee.notices if one.code == "split") if referee else None


def _share(share: float) -> str:
    if share >= 9.995:
        return f"{share:,.0f} times" if share < 1e6 else "over a million times"
    return "0.01%" if share < 1e-4 else f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
