"""Names the cause of a misfit, or of a tracked movement, in an engineer's words."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vdv_core.arrays import Array, Flags
from vdv_core.filtering.checks import misfitting, outlier_gate
from vdv_core.filtering.diagnosis import SMALL, TIE, Explanation, Inquiry
from vdv_core.filtering.gaussian import Record
from vdv_core.filtering.sensors import DELAY, sensor_noise
from vdv_core.filtering.sweep import Pulse, Rows
from vdv_core.filtering.tracking import USUAL_DRIFT, tracked_keys
from vdv_core.reactor.model import Model
from vdv_core.results.clock import Clock
from vdv_core.results.estimate import Cure, Notice
from vdv_core.results.states import label, unit
from vdv_core.scenarios.keys import LAB
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import capitalized, listed

_CONVINCING = 8.0  # gain in ln L
_BEFORE, _AFTER = 3000, 7000  # rows about a misfit's beginning, that a long log is judged on
_MOVED = 16.0  # squared standard deviations, over all that is tracked


class Change(NamedTuple):
    shape: str  # step, ramp, passing, or constant
    size: float  # as `Inquiry.course` has it
    time: float


def cause_notices(
    s: Scenario,
    rows: Rows,
    sd: Mapping[str, float],
    excused: Flags,
    misfits: list[Notice],
    clock: Clock,
    pulse: Pulse,
) -> list[Notice]:
    """One notice in place of the `misfits`, if one explanation mends them."""
    begins = int(np.searchsorted(rows.t, misfits[0].time or 0.0))
    first = max(0, min(begins - _BEFORE, len(rows.t) - _BEFORE - _AFTER))
    part = slice(first, first + _BEFORE + _AFTER)
    own = s.replace(filter_start="log") if first else s
    inquiry = Inquiry(own, rows.at(part), sd, pulse, excused[part])
    ranked = inquiry.ranked()
    if not ranked or ranked[0].gain < _CONVINCING:
        return misfits
    best, *others = ranked
    tied = [one for one in others if best.gain - one.gain < TIE and one.key[:2] != "sd"]
    # A sensor's fault calls for another remedy than any change in the plant.
    rival = min(tied, key=lambda one: not one.key.startswith("bias."), default=None)
    change = _change(inquiry.rows.t, inquiry.course(best)) if best.drift else None
    time = clock.about(change.time, inquiry.rows.t[-1] - inquiry.rows.t[0]) if change else None
    text = _finding(s, best, change)
    mending = inquiry.mending(best)
    cures = tuple(_cures(s, mending or best, change))
    cures = (cures[0], *_cures(s, rival, None)) if rival else cures
    if not mending:
        text += " That explains the misfit best, but not all of it."
        return [*misfits, Notice("cause", text, time, cures=cures)]
    if rival:
        text += f" {capitalized(_noun(s, rival.key))} would explain the readings as well"
        text += f": {_decider(inquiry, best, rival)} would tell which."
    z = np.where(excused[part], np.nan, inquiry.base.innovations)
    names = [label([*sd][i], s.states).removeprefix("the ") for i in misfitting(z, outlier_gate(z))]
    text += (
        f" The model does not fit the {listed(names or ['sensors’'])} readings as it is, so the "
        "bands cannot be trusted."
    )
    return [Notice("misfit", text, misfits[0].time if time is None else time, cures=cures)]


def movement_notices(
    model: Model, rows: Rows, sd: Mapping[str, float], excused: Flags, record: Record, pulse: Pulse
) -> list[Notice]:
    """What tracking has found, and whether a drifting analyzer would have looked the same."""
    s, x, m = model.scenario, record.states[-1], model.flow + 1
    if not (names := tracked_keys(s)):
        return []
    places = [model.states.index(key) for key in names]
    mean, covariance = x[places], x[model.layout.places[np.ix_(places, places)]]
    if not mean @ np.linalg.lstsq(covariance, mean)[0] > _MOVED:
        return []
    sizes = np.abs(mean) / np.sqrt(covariance.diagonal())
    keys = [key for key, size in zip(names, sizes, strict=True) if size >= min(2, sizes.max())]
    moves = [
        f"{_subject(s, key)} {_amount(s, key, shift)} {'above' if shift > 0 else 'below'}"
        for key in keys
        for shift in [x[model.states.index(key)]]
    ]
    text = f"At the last row, tracking has {listed(moves)} the scenario's value."
    if all(key.startswith("bias.") for key in keys) or len(rows.t) > _BEFORE + _AFTER:
        return [Notice("moved", text)]
    exact = not sensor_noise(s, sd)[DELAY].any()
    inquiry = Inquiry(s, rows, sd, pulse, excused, record if exact else None)
    counts = inquiry.counts[: m - 1] * (inquiry.counts[m:-1] == 0 if len(sd) > m else 1)
    state = s.states[int(counts.argmax())]  # the busiest analyzer that no laboratory checks
    key, name = f"bias.{state}", label(state, s.states)
    is_open = counts.any() and key not in names
    gain = inquiry.moving(key, SMALL, {}).gain if is_open else -math.inf
    if gain > -TIE and len(names) > 1:  # one key alone is likelier than all of them together
        gain -= max(0.0, inquiry.moving([*names][int(sizes.argmax())], SMALL, {}).gain)
    if gain > -TIE:
        text += (
            f" A drift of the {name} sensor would explain the readings as well, and the estimate "
            f"of {name} would then be wrong: a laboratory reading of {name} would tell which."
        )
        return [Notice("ambiguous", text, cures=(_tracking(s, key),))]
    return [Notice("moved", text)]


def _change(t: Array, course: Array) -> Change:
    """The simplest account of a key's smoothed course."""
    times = np.linspace(t[0], t[-1], 200)
    course = np.interp(times, t, course)
    peak = int(np.abs(course).argmax())
    if np.ptp(course) < 0.4 * abs(course.mean()):
        return Change("constant", float(course.mean()), float(t[0]))
    if max(abs(course[0]), abs(course[-1])) < 0.4 * abs(course[peak]):
        return Change("passing", float(course[peak]), float(times[peak]))
    after = times - times[:-4, None]
    shapes = np.vstack((after > 0, np.maximum(after, 0) / after[:, -1:]))
    shapes -= shapes.mean(axis=1)[:, None]
    sizes = shapes @ course / np.square(shapes).sum(axis=1)
    best = int((sizes * (shapes @ course)).argmax())
    is_ramp, place = divmod(best, len(after))
    return Change("ramp" if is_ramp else "step", float(sizes[best]), float(times[place]))


def _finding(s: Scenario, one: Explanation, change: Change | None) -> str:
    row, subject = s.keys[one.key], capitalized(_subject(s, one.key))
    subject = _subject(s, one.key) if row.table == "constants" else subject
    if change is None:
        value = f"{one.value:.2g} {row.unit.format(t='s')}"
        if row.table == "delay":
            return f"The {_device(s, row.of)} seems to report {one.value:.3g} s late."
        return f"{subject} seems to be about {value}, which is not what the scenario says."
    up, amount = change.size > 0, _amount(s, one.key, change.size)
    verb, side = ("risen", "higher") if up else ("fallen", "lower")
    if row.table == "bias":
        subject, way = f"The {_device(s, row.of)}", "up" if up else "down"
        return subject + {
            "constant": f" seems to read {amount} too {'high' if up else 'low'}.",
            "passing": f" seems to have read up to {amount} too {'high' if up else 'low'} for a "
            "while, around {time}.",
            "step": f" seems to have jumped {way} by {amount} at about {{time}}.",
            "ramp": f" seems to have drifted {way} by {amount} since about {{time}}.",
        }[change.shape]  # fmt: skip
    return subject + {
        "constant": f" seems to be {amount} {side} than the scenario says.",
        "passing": f" seems to have been up to {amount} {side} for a while, around {{time}}.",
        "step": f" seems to have {verb} by {amount} at about {{time}}.",
        "ramp": f" seems to have {verb} gradually by {amount} since about {{time}}.",
    }[change.shape]  # fmt: skip


def _device(s: Scenario, sensor: str) -> str:
    name = label(sensor.removeprefix(LAB), s.states)
    if sensor not in s.states:
        return f"laboratory's analysis of {name}"
    return "flow meter" if sensor == "f" else f"{name} sensor"


def _subject(s: Scenario, key: str) -> str:
    row = s.keys[key]
    if row.table == "feed":
        fed = [x for x in s.network.species if s[f"feed.{x}"]]
        return "the feed" if len(fed) == 1 else f"the feed of {label(row.of, s.states)}"
    if row.table in ("bias", "delay", "sd"):
        return f"the {'noise' if row.table == 'sd' else row.table} of the {_device(s, row.of)}"
    own = {
        "v": "the volume, or the flow meter's gain,", "ua": "the heat transfer",
        "temp_feed": "the feed's temperature", "beta": "the flow's noise",
        "f_mean": "the mean flow",
    }  # fmt: skip
    return own.get(row.key, row.of or row.key)


def _noun(s: Scenario, key: str) -> str:
    row = s.keys[key]
    if row.table in ("bias", "delay"):
        return f"a {'drift' if row.table == 'bias' else 'delay'} of the {_device(s, row.of)}"
    return f"a change in {_subject(s, key)}"


def _amount(s: Scenario, key: str, shift: float) -> str:
    row = s.keys[key]
    if row.limits[0] < 0:
        return f"{abs(shift):.2g} {row.unit.format(t='s').replace('°C', 'K')}".rstrip()
    return f"{abs(math.expm1(min(shift, 50))):.0%}"


def _decider(inquiry: Inquiry, one: Explanation, other: Explanation) -> str:
    """A reading of the state on which the two differ most."""
    s, m = inquiry.s, len(inquiry.s.states)
    apart = np.square(one.record.states[:, :m] - other.record.states[:, :m]).mean(axis=0)
    size = np.square(one.record.states[:, :m]).mean(axis=0) + 1e-300
    biased = [s.keys[x.key].of for x in (one, other) if x.key.startswith("bias.")]
    state = biased[0] if biased else s.states[int((apart / size)[: m - 1].argmax())]
    if state == "f" or (not biased and "v" in (one.key, other.key)):
        return "a check of the flow meter"
    if not biased and "feed" in (s.keys[x.key].table for x in (one, other)):
        return "an analysis of the feed"
    kind = "second" if unit(state) == "°C" else "laboratory"
    return f"a {kind} reading of {label(state, s.states)}"


def _cures(s: Scenario, one: Explanation, change: Change | None) -> list[Cure]:
    if not one.drift:
        return [_setting(s, one.key, one.value)]
    tracking = _tracking(s, one.key, one.drift)
    if not change or change.shape != "constant":
        return [tracking]
    signed = s.keys[one.key].limits[0] < 0
    value = s[one.key] + change.size if signed else s[one.key] * math.exp(change.size)
    return [_setting(s, one.key, value), tracking]


def _setting(s: Scenario, key: str, value: float) -> Cure:
    value = float(f"{value:.3g}")
    name = _subject(s, key).partition(",")[0]
    text = f"Set {name} to {value:g} {s.keys[key].unit.format(t='s')}".rstrip()
    return Cure(f"--set {key}={value:g}", text, ((key, value),))


def _tracking(s: Scenario, key: str, drift: float = 0.0) -> Cure:
    """With what is tracked already, and a drift of its own if the usual one is far too slow."""
    is_new = s.keys[key].dotted not in tracked_keys(s)
    track = ",".join(filter(None, (s.track.replace(" ", ""), key * is_new))) or key
    option, changes = f"--track {track}", list[tuple[str, str | float]]([("track", track)])
    if drift > 2 * (s.get(f"drift.{key}") or USUAL_DRIFT):
        drift = min(float(f"{drift:.1g}"), 100.0)
        option += f" --set drift.{key}={drift:g}"
        changes.append((f"drift.{key}", drift))
    return Cure(option, f"Track {_subject(s, key).partition(',')[0]}", tuple(changes))
