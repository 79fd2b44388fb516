"""Reads the innovations, and says in words where the log and the model disagree.

If the model fits, each sensor's standardized innovations are independent standard normals. Every
threshold grows with the length of the log, so that false alarms stay rare on a long one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtr, ndtri

from vdv_core.arrays import Array, Flags, Vector
from vdv_core.engine import inlined, kernel
from vdv_core.results.estimate import Notice

FALSE_ALARM = 1e-3  # for each kind of notice, on a whole log
BURST = 2  # more wild readings in a row than this are a misfit, not outliers
_OUTLIERS_NAMED = 3  # for each sensor
_RECOVERED_AFTER = 20  # readings
_MAX_STRETCHES = 5
# The misfits that are looked for: the innovations' mean and standard deviation under each.
MISFITS = ((0, 1.6), (0, 3), (0, 10), (0.6, 1), (-0.6, 1), (2, 1), (-2, 1))


@dataclass(frozen=True)
class _Misfit:
    start: int
    stop: int  # one past its last reading


def outlier_gate(innovations: Array) -> float:
    return float(-ndtri(FALSE_ALARM / 2 / max(np.isfinite(innovations).sum(), 1)))


def innovation_notices(
    t: Array, innovations: Array, gate: float, names: Sequence[str]
) -> list[Notice]:
    """From each row's time and innovations by sensor, which outliers must not have disturbed."""
    outliers, misfits = [], []
    for name, column in zip(names, innovations.T, strict=True):
        name, read = name.removeprefix("the "), ~np.isnan(column)
        if not read.any():
            continue
        times, z = t[read], np.clip(column[read], -1e100, 1e100)
        wild = _isolated(np.abs(z) > gate)
        if misfit := _misfit(np.where(wild, np.nan, z)):
            span = slice(misfit.start, misfit.stop)
            # Among readings that all fit badly, an outlier is one that stands out from them.
            wild[span] &= np.abs(z[span]) > gate * _rms(z[span][~wild[span]])
            misfits.append(_misfit_notice(name, times, z[span][~wild[span]], misfit))
        else:
            misfits += _too_wide(name, times, z[~wild])
        outliers += _outlier_notices(name, times[wild], z[wild])
    return sorted(misfits + outliers, key=lambda notice: notice.time or 0.0)


def misfitting(innovations: Array, gate: float) -> list[int]:
    """The sensors that `innovation_notices` would find a misfit in."""
    columns = (z[~np.isnan(z)] for z in innovations.T)
    return [
        i
        for i, z in enumerate(columns)
        if _misfit(np.where(_isolated(np.abs(z) > gate), np.nan, z))
    ]


def _isolated(flags: Flags) -> Flags:
    """The flags, without their runs of more than `BURST`."""
    if not flags.any():
        return flags
    starts = np.diff(flags, prepend=False) & flags
    run = np.cumsum(starts) * flags
    isolated: Flags = flags & (np.bincount(run)[run] <= BURST)
    return isolated


def _misfit(z: Array) -> _Misfit | None:
    """From the start of the first stretch that does not fit to the end of the last."""
    threshold = math.log(3 * len(MISFITS) * max(len(z), 1) / FALSE_ALARM)
    if not (strongest := _stretch(z, threshold)):
        return None
    earlier = _stretch(z[: strongest.start], threshold)
    start, stop = (earlier or strongest).start, strongest.stop
    for _ in range(_MAX_STRETCHES):
        if not (later := _stretch(z[stop:], threshold)):
            return _Misfit(start, stop)
        stop += later.stop
    return _Misfit(start, len(z))


def _stretch(z: Array, threshold: float) -> _Misfit | None:
    """Page's CUSUM for each of `MISFITS`. The one with the most evidence dates the change."""
    best, found = threshold, None
    for mean, sd in MISFITS:
        evidence, start, stop = _cusum(z, mean, sd, threshold)
        if evidence > best:
            best, found = evidence, _Misfit(start, stop)
    return found


@inlined
def evidence_of(z: float, mean: float, sd: float) -> float:
    """The logarithm of an innovation's odds for one of `MISFITS`."""
    z = min(max(z, -1e100), 1e100)
    return (z * z - (z - mean) ** 2 * (1 / (sd * sd))) / 2 - math.log(sd)


@kernel
def _cusum(z: Vector, mean: float, sd: float, threshold: float) -> tuple[float, int, int]:
    """The most evidence for a misfit, where the first alarm's stretch began, and its peak."""
    evidence = most = 0.0
    start = stop = 0
    for i, value in enumerate(z):
        if not math.isnan(value):
            # Capped, so that a single reading is never enough.
            evidence += min(evidence_of(value, mean, sd), 0.9 * threshold)
        start = i + 1 if evidence < 0 and most <= threshold else start
        evidence = max(evidence, 0.0)
        if evidence > most:
            most, stop = evidence, i + 1
    return most, start, stop


def _misfit_notice(name: str, times: Array, z: Array, misfit: _Misfit) -> Notice:
    when = "from {time} on"
    if len(times) - misfit.stop >= _RECOVERED_AFTER:
        when = f"for about {misfit.stop - misfit.start:,} readings from {{time}}"
    mean, rms = float(z.mean()), _rms(z)
    if abs(mean) > max(0.4, rms / 2) or rms < 1.3:
        side = "above" if mean > 0 else "below"
        finding = f"they lie {_size(mean)} standard deviations {side} its predictions on average"
        if abs(mean) < 0.2:
            finding = "they stay above or below its predictions for long stretches"
        remedy = "Check the sensor's unit and calibration, and the scenario's parameters and start"
    else:
        finding = f"they scatter {_size(rms)} times as widely as it expects"
        remedy = "Raise this sensor's sd or the flow noise β, or check the scenario's parameters"
    template = (
        f"The model does not fit the {name} readings {when}: {finding}, so the bands cannot be "
        f"trusted. {remedy}."
    )
    return Notice("misfit", template, float(times[misfit.start]))


def _too_wide(name: str, times: Array, z: Array) -> list[Notice]:
    z = z[z != 0]  # an exact reading of an exact prediction says nothing about the bands
    total = float(np.sum(z**2))
    if not 0 < total < len(z) / 4 or chdtr(len(z), total) > FALSE_ALARM / 3:
        return []
    template = (
        f"From {{time}} on, the {name} readings lie {_size(math.sqrt(len(z) / total))} times "
        "closer to the predictions than the model expects, so the bands are wider than they need "
        "be. Lower this sensor's sd or the flow noise β."
    )
    return [Notice("too-wide", template, float(times[0]))]


def _outlier_notices(name: str, times: Array, z: Array) -> list[Notice]:
    largest = np.argsort(-np.abs(z), kind="stable")
    named, others = largest[:_OUTLIERS_NAMED], largest[_OUTLIERS_NAMED:]
    notices = [
        Notice(
            "outlier",
            f"The {name} reading at {{time}} is an outlier, {_size(z[i])} standard deviations "
            f"{'above' if z[i] > 0 else 'below'} the prediction. It was used: if it is a fault, "
            "empty its cell.",
            float(times[i]),
        )
        for i in named
    ]
    if len(others):
        template = (
            f"{name} has {len(z):,} outliers in all, and all were used. The {len(named)} largest "
            "are named; the first of the others is at {time}."
        )
        notices.append(Notice("outliers", template, float(times[others.min()])))
    return notices


def _rms(z: Array) -> float:
    return math.sqrt(np.mean(z**2))


def _size(value: float) -> str:
    size = abs(value)
    return f"{size:.1f}" if size < 10 else f"{size:,.0f}" if size < 1e6 else "over a million"
