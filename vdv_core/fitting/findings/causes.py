"""Tries what the fit left out, and ranks each by how much better it explains the readings."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.errors import InputError
from vdv_core.fitting.findings.misfit import fit_cure, missed_widely
from vdv_core.fitting.intervals.basins import Basin
from vdv_core.fitting.intervals.thresholds import clear_gain
from vdv_core.fitting.problem.chemistry import felt_states, is_felt, reactants
from vdv_core.fitting.problem.keys import AUTO, FLOW_KEYS, fittable
from vdv_core.fitting.problem.likelihood import Expansion, Likelihood
from vdv_core.fitting.problem.problem import Problem
from vdv_core.fitting.problem.unknowns import Unknown
from vdv_core.fitting.result import amount
from vdv_core.fitting.search.delays import likeliest_delay, room_for_delay, with_delay
from vdv_core.fitting.search.descent import descend, newton_step
from vdv_core.fitting.search.optima import search
from vdv_core.fitting.search.outliers import blanked
from vdv_core.results.estimate import Cure
from vdv_core.wording import listed

_BY_CHANCE = 3e-4  # for each cause that is tried
_HINT = 4.0  # a rough gain, from which a second fit is worth its time
_MOST_REFITS = 3
_MANY = 150  # readings
_TOO_WIDE = 1.3
_COARSE = 0.05  # a noise, as a share of its species' level
_FEWEST = 12  # readings, to show a delay or a drift
_DRIFT_GAIN = 20.0  # it is the best of many shapes and keys
_LEAST_DRIFT = 0.01  # of a constant, or of a sensor's level
_STEPS_TRIED = np.arange(1, 8) / 8  # of the log


@dataclass(frozen=True)
class Cause:
    """`gain` is in deviance."""

    gain: float
    text: str
    cures: tuple[Cure, ...] = ()


def causes(likelihood: Likelihood, basin: Basin, is_misfit: bool) -> list[Cause]:
    """Those that chance does not explain, the likeliest first."""
    problem, s = likelihood.problem, likelihood.scenario
    if repeats := list(_repeats(problem)):
        return repeats[:1]
    # A start that has a variance is estimated already.
    lacking = [
        key
        for key in problem.lacking
        if not (s.keys[key].table == "initial" and s[f"variance.{s.keys[key].of}"])
    ]
    moving = _movable_keys(likelihood)
    own = {unknown.row.dotted for unknown in likelihood.unknowns}
    more = [key for key in dict.fromkeys([*lacking, *moving]) if s.keys[key].dotted not in own]
    wider, u = likelihood.widened(basin.optimum.u, problem.unknowns_for(more))
    found = list(_delays(likelihood, basin)) if moving else []
    found += _scatters(likelihood, basin.optimum.at.z) if is_misfit else ()
    found += _charges(likelihood, basin, is_misfit) if problem.is_batch else ()
    if wider.deviance(u) < math.inf:
        at = wider.expansion(u) if more else basin.optimum.at
        found += _lacking_keys(wider, at, basin, lacking, is_misfit)
        found += _drifts(wider, at, len(basin.optimum.u), moving)
    ranked = sorted(found, key=lambda cause: -cause.gain)
    return [
        x for i, x in enumerate(ranked) if not any(x.cures == y.cures != () for y in ranked[:i])
    ]


def _repeats(problem: Problem) -> Iterator[Cause]:
    """Counted as readings, an analyzer's repeats narrow the intervals and look like a delay."""
    reports = (run.log.report for run in problem.runs if not problem.is_batch)
    held = [x for report in reports if report for x in report.held if x in problem.sensors]
    if held := list(dict.fromkeys(held)):
        names = listed([*map(problem.label, held)])
        text = f"The log repeats the last analysis of {names} until the next, and each was counted."
        option = " ".join(f"--held {sensor}" for sensor in held)
        cure = Cure(option, "Count each analysis once", (("held", ",".join(held)),))
        yield Cause(0.0, text, (cure,))


def _lacking_keys(
    wider: Likelihood, at: Expansion, basin: Basin, keys: Sequence[str], is_misfit: bool
) -> Iterator[Cause]:
    """Each key alone, and all of them together."""
    problem, fitted = wider.problem, np.arange(len(at.u)) < len(basin.optimum.u)
    own = {key: np.array([x.key == key for x in wider.unknowns]) for key in keys}
    gradient, information = at.gradient, at.information
    below, above = at.u - wider.lowest, wider.highest - at.u
    # On a long log that has failed a test, one Newton step is enough to rank the causes.
    is_rough = is_misfit and len(at.z) > _MANY

    def rough_gain(*tried: str) -> float:
        free = np.any([fitted, *(own[key] for key in tried)], axis=0)
        _, gain = newton_step(gradient[free], information[free][:, free], below[free], above[free])
        return _with_noise_refitted(gain, wider, {*tried} <= {*FLOW_KEYS, "f0"})

    def gain(*tried: str) -> float:
        """0 unless it is beyond chance."""
        more = np.any([own[key] for key in tried], axis=0)
        if is_rough:
            fall = rough_gain(*tried)
        else:
            fall = at.deviance - descend(wider, at.u, 0.5, fitted | more).deviance
        needed = clear_gain(basin.allowed, int(more.sum()), 0.01 if is_misfit else _BY_CHANCE)
        return fall - 2 * (more.sum() - 1) if fall > needed else 0.0

    everything = Cure(f"--fit {AUTO}", "Fit all that the log can show", fit=(AUTO,))
    if is_rough and keys[1:] and {*keys} <= {*problem.automatic} and missed_widely(wider, at.u):
        # So far off, the slopes say nothing of which key is at fault.
        text = f"{listed(list(keys), shown=12)} were not fitted, and may all be wrong."
        yield Cause(math.inf, text, (everything,))
        return
    rough = {key: rough_gain(key) for key in keys}
    hinted = sorted((key for key in keys if rough[key] > _HINT), key=lambda key: -rough[key])
    # A flow's noise that is somewhat off harms nothing, unless the tests say so.
    alone = [key for key in hinted if is_misfit or key not in ("alpha", "beta")]
    singles = {key: gain(key) for key in alone[:_MOST_REFITS]}
    for key in (key for key in singles if singles[key]):
        yield Cause(singles[key], _lacking_text(problem, key), (fit_cure(key),))
    if len(keys) > 1 and (is_misfit or any(singles.values())):
        joint = gain(*keys)
        if joint > max(singles.values(), default=0) + 2 * _HINT:
            first = f", above all {listed(hinted[:3])}" if hinted else ""
            text = f"The readings do not agree with several keys that were not fitted{first}."
            is_enough = {*hinted[:1]} <= {*problem.automatic} and {*keys} & {*problem.automatic}
            yield Cause(joint, text, (everything if is_enough else fit_cure(*keys),))


def _lacking_text(problem: Problem, key: str) -> str:
    row, value = problem.row(key), problem.scenario[key]
    if row.table == "energy" and not value:
        return f"The temperature changes, and {key} is zero, so {row.of} does not follow it."
    if row.table == "bias":
        return f"The {problem.label(row.of)} readings do not agree with the laboratory's."
    return f"{key} was not fitted, and the readings do not agree with its {amount(row, value)}."


def _with_noise_refitted(gain: float, likelihood: Likelihood, of_flow: bool = False) -> float:
    """From a fall in the sum of squares. A fitted noise has grown with the misfit, and shrinks."""
    counts = likelihood.problem.scales.counts
    count = sum(n for sensor, n in counts.items() if of_flow or sensor != "f")
    if not (count and likelihood.problem.noise_groups):
        return gain
    return max(gain, -count * math.log1p(-min(gain / count, 0.99))) if gain < math.inf else 0.0


def _charges(likelihood: Likelihood, basin: Basin, is_misfit: bool) -> Iterator[Cause]:
    """A batch's stated start may be in another unit, and so too far off for any slope to show."""
    problem, s = likelihood.problem, likelihood.scenario
    felt = felt_states(s, problem.scales.read)
    rows = (problem.row(f"initial.{x}") for x in reactants(s.network) if x in felt)
    stated = [row for row in rows if row.dotted not in problem.fitted]
    if not (stated and (is_misfit or missed_widely(likelihood, basin.optimum.u, _COARSE))):
        return
    with contextlib.suppress(InputError):  # too few readings to fit them too
        freed = replace(problem, keys=(*problem.keys, *(row.key for row in stated)))
        rival = search(Likelihood(freed, likelihood.pulse, logs=likelihood.logs)).best
        gain, more = basin.optimum.deviance - rival.deviance, len(stated) * len(problem.runs)
        if gain > clear_gain(basin.allowed, more, 0.01 if is_misfit else 10 * _BY_CHANCE):
            values = listed([f"{row.key} = {amount(row, s[row.key])}" for row in stated])
            text = f"The readings do not agree with the start {values}: check it, and its unit."
            keys = [row.key for row in stated if row.dotted not in problem.choices.known]
            yield Cause(gain - 2 * (more - 1), text, (fit_cure(*keys),) if keys else ())


def _scatters(likelihood: Likelihood, z: Array) -> Iterator[Cause]:
    """One for all the sensors whose noise is not fitted, and is too small."""
    problem, gain, names, factors = likelihood.problem, 0.0, [], []
    fitted = {sensor for unknown in likelihood.unknowns for sensor in unknown.sensors}
    for column, sensor in enumerate(problem.sensors):
        own = z[likelihood.sensors == column]
        if sensor not in fitted and len(own) and (square := float(np.mean(own**2))) > _TOO_WIDE**2:
            gain += len(own) * (square - 1 - math.log(square))
            names.append(problem.label(sensor))
            factors.append(f"{square**0.5:.2g}")
    if names:
        text = (
            f"The {listed(names)} readings scatter {listed(factors)} times as widely as the noise "
            "that was given: raise that, or let it be fitted."
        )
        yield Cause(gain, text)


def _delays(likelihood: Likelihood, basin: Basin) -> Iterator[Cause]:
    problem, u = likelihood.problem, basin.optimum.u
    for column, sensor in enumerate(problem.sensors):
        row = problem.row(f"delay.{sensor}")
        is_open = row.dotted not in (*problem.fitted, *problem.choices.known)
        if sensor == "f" or not is_open or problem.scales.counts[sensor] < _FEWEST:
            continue
        delay, hint = likeliest_delay(likelihood, u, sensor)
        if not hint > _HINT:
            continue
        longest = room_for_delay(likelihood, u, sensor, max(delay, problem.scenario[row.key]))
        late, own = with_delay(problem, sensor, delay, longest), np.arange(len(problem.sensors))
        early = [(log.t[:, None] <= longest) & (own == column) for log in likelihood.logs]
        rest = blanked(likelihood.logs, early)
        without = likelihood.on(rest)
        wider, start = Likelihood(late, likelihood.pulse, likelihood.unknowns, rest).widened(
            u, late.unknowns_for([row.key])
        )
        if max(without.deviance(u), wider.deviance(start)) < math.inf:
            refit = descend(wider, start, 0.1)
            gain = descend(without, u, 0.1).deviance - refit.deviance
            if gain > clear_gain(basin.allowed, 1, _BY_CHANCE):
                seconds = float(f"{wider.values(refit.u)[row.key]:.2g}")
                text = f"The {problem.label(sensor)} readings seem to be about "
                yield Cause(gain, f"{text}{amount(row, seconds)} late.", (fit_cure(row.key),))


def _movable_keys(likelihood: Likelihood) -> list[str]:
    """What may drift in a plant: none in a batch, or in a log too short to show it."""
    problem, s, scales = likelihood.problem, likelihood.scenario, likelihood.problem.scales
    analyzed = [x for x in s.states[:-1] if scales.counts[x]]
    if problem.is_batch or sum(scales.counts[x] for x in analyzed) < _FEWEST:
        return []
    felt, found = felt_states(s, scales.read), []
    for key in fittable(s, analyzed):
        row = s.keys[key]
        is_rate = row.table == "constants" and row.of in s.network.rate_constants
        is_fed = row.table == "feed" and row.of in reactants(s.network)
        if (is_rate or is_fed or row.table == "bias" or key == "ua") and is_felt(s, row, felt):
            found.append(key)
    return found


def _drifts(wider: Likelihood, at: Expansion, fitted: int, keys: Sequence[str]) -> Iterator[Cause]:
    """A key that moves slowly acts on each reading as a lasting change of its size then would."""
    if not keys:
        return
    problem = wider.problem
    ends = np.cumsum([0, *(log.t[-1] for log in wider.logs)])
    tables = [
        end + log.t[:, None] + 0 * log.readings for end, log in zip(ends, wider.logs, strict=False)
    ]
    share = wider.gathered(tables) / (ends[-1] or 1.0)
    dotted = {problem.scenario.keys[key].dotted for key in keys}
    for j, unknown in enumerate(wider.unknowns):
        if unknown.row.dotted in dotted - {*wider.model.structure.tracked}:
            others = at.mean_slopes[sorted({*range(fitted), j})]
            shapes = (share, *(share > step for step in _STEPS_TRIED))
            gain, move = _best_shape(at.z, others, [at.mean_slopes[j] * x for x in shapes])
            if (gain := _with_noise_refitted(gain, wider)) > _DRIFT_GAIN:
                yield from _drift(wider, unknown, at.u[j], move, gain)


def _best_shape(z: Array, others: Array, shapes: Sequence[Array]) -> tuple[float, float]:
    """The most that one takes off the sum of squares beside the others, and by what move."""
    inverse, best = np.linalg.pinv(others @ others.T, 1e-13, hermitian=True), (0.0, 0.0)
    for shape in shapes:
        own = shape - inverse @ (others @ shape) @ others
        if (size := float(own @ own)) > 1e-9 * float(shape @ shape):
            best = max(best, (float(own @ z) ** 2 / size, -float(own @ z) / size))
    return best


def _drift(
    wider: Likelihood, unknown: Unknown, u: float, move: float, gain: float
) -> Iterator[Cause]:
    problem, row, change = wider.problem, unknown.row, move * unknown.per_coordinate(u)
    size = problem.scales.levels[row.of] if row.table == "bias" else abs(unknown.value(u))
    if not size or abs(change) < _LEAST_DRIFT * size:
        return
    if row.table == "bias":
        by = amount(row, float(f"{abs(change):.2g}"))
        text = f"The {problem.label(row.of)} sensor seems to drift {'up' if change > 0 else 'down'}"
    else:
        name = "The feed" + f" of {row.of}" * (unknown.key != "caf") if row.table == "feed" else ""
        by = f"{abs(change / size):.0%}" if abs(change) < size else "its own size"
        text = f"{name or unknown.key} seems to {'rise' if change > 0 else 'fall'}"
    key = unknown.key
    track = ",".join(filter(None, (problem.scenario.track, key)))
    cure = Cure(f"--track {track}", f"Let {key} move", (("track", track),))
    yield Cause(gain, f"{text} by about {by} during the log.", (cure,))
