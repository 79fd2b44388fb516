"""The model that a soft sensor runs: what is tracked or was fitted is one more state."""

import functools
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vdv_core.arrays import Array
from vdv_core.carleman.following import linearized_path
from vdv_core.errors import InputError, quoted
from vdv_core.filtering.sensors import BIAS, DELAY
from vdv_core.filtering.sweep import Rows
from vdv_core.reactor.gaussian import independent, layout
from vdv_core.reactor.model import NO_INPUTS, Model, model_of
from vdv_core.reactor.structure import FEED, SET_POINT
from vdv_core.results.states import unit
from vdv_core.scenarios.fitted import can_be_uncertain, covariance_of
from vdv_core.scenarios.keys import can_move
from vdv_core.scenarios.scenario import Scenario
from vdv_core.wording import listed

USUAL_DRIFT = 0.03  # of a value, per √h
ROOT_HOUR = 60.0  # √s
_WIDEST = 1.0  # the deviation of a logarithm: a fit that knows less than this has no usable figure
_START_DOUBT = 0.5  # of a species' level
_START_DEGREES = 10.0
_RESIDENCES = 10  # until a tank has forgotten its start
_SETTLING = np.geomspace(1e-6, 1, 25)
_LONG_BATCH = 1e6  # s

Walks = Mapping[str, tuple[float, float]]  # by dotted key: its drift, and its doubt at the start


def tracked_keys(s: Scenario) -> dict[str, str]:
    """Each tracked key, dotted, and the name that it was given by."""
    found: dict[str, str] = {}
    stated = [k.removeprefix("drift.") for k, x in s.named if k.startswith("drift.") and x]
    for word in filter(None, (*(word.strip() for word in s.track.split(",")), *stated)):
        for key in movable(s) if word == "auto" else [_checked(s, word)]:
            found.setdefault(s.keys[key].dotted, s.keys[key].dotted if key in s.states else key)
    return found


def movable(s: Scenario) -> list[str]:
    """What `auto` tracks: the rate constants and the feeds that are not 0."""
    keys = [f"constants.{name}" for name in s.network.rate_constants]
    keys += [f"feed.{name}" for name in s.network.species if s.f_mean or s.f0 or s.beta]
    return [short_name(s, key) for key in keys if s.get(key)]


def short_name(s: Scenario, key: str) -> str:
    row = s.keys[key]
    return row.of if s.keys.spellings.get(row.of) == row.key else row.key


def _checked(s: Scenario, key: str) -> str:
    if not (can_be_uncertain(s, key) and can_move(s.keys[key])):
        known = listed([*movable(s), "v", f"bias.{s.states[0]}"], shown=12)
        raise InputError(
            f"{quoted(key)} cannot be tracked. Constants, feeds, v and biases can, such as "
            f"{known}; auto is the rate constants and the feeds.",
            "track",
        )
    if s.keys[key].table != "bias" and not s[key]:
        raise InputError(
            f"{key} is 0, and its drift is a share of its value: give it one to track it.", "track"
        )
    return key


def walks_of(s: Scenario) -> dict[str, tuple[float, float]]:
    """What is tracked may have moved for an hour before the first row."""
    drifts = {key: s.get(f"drift.{key}") for key in tracked_keys(s)}
    return {
        key: (USUAL_DRIFT if drift is None else drift, max(drift or 0.0, USUAL_DRIFT))
        for key, drift in drifts.items()
    }


def sensing_model(
    s: Scenario, rows: Rows | None = None, noise: Array | None = None, walks: Walks | None = None
) -> Model:
    """A start from the log needs the first of its `rows`, and `noise` for biases and delays."""
    walks = walks_of(s) if walks is None else walks
    fitted, covariance = covariance_of(s) if s.covariance else ((), np.empty((0, 0)))
    plain = model_of(s, frozenset(key for key in fitted if key.startswith("energy.")))
    start = plain.start
    if s.filter_start == "log" and rows is not None:
        start = _start_from(plain, rows, noise)
    keys = tuple(key for key in dict.fromkeys((*fitted, *walks)) if s[key] or _is_signed(s, key))
    if not keys:
        return plain if start is plain.start else replace(plain, start=start)

    signed = frozenset(key for key in keys if _is_signed(s, key))
    sizes = np.array([_size(s, key) if key in signed else 1.0 for key in keys])
    drifts, doubts = np.array([walks.get(key, (0.0, 0.0)) for key in keys]).T * sizes
    m, n = len(plain.states), len(plain.states) + len(keys)
    joint = np.diag(np.append(np.zeros(m), doubts**2))
    joint[:m, :m] = start[plain.layout.places]
    if kept := [i for i, key in enumerate(fitted) if key in keys]:
        scale = np.array([
            1.0 if key in signed else 1 / max(s[key], covariance[i, i] ** 0.5 / _WIDEST)
            for i, key in enumerate(fitted) if i in kept
        ])  # fmt: skip
        own = slice(m, m + len(kept))
        joint[own, own] += covariance[np.ix_(kept, kept)] * scale * scale[:, None]
    return Model(
        s,
        replace(plain.structure, tracked=keys, signed=signed),
        np.append(plain.values, drifts / ROOT_HOUR),
        np.concatenate((start[:m], np.zeros(len(keys)), joint[layout(n).triangle])),
    )


def _is_signed(s: Scenario, key: str) -> bool:
    return s.keys[key].limits[0] < 0 or key.startswith("energy.")


def _size(s: Scenario, key: str) -> float:
    """What a drift is a share of."""
    row = s.keys[key]
    return float(levels(s)[s.states.index(row.of)]) if row.table == "bias" else abs(s[key])


def values_of(model: Model, key: str, gaussians: Array, inputs: Array) -> Array:
    """(n, 2): a tracked key's value and variance, in its own unit."""
    place, value = model.states.index(key), model.scenario[key]
    mean, variance = gaussians[:, place], gaussians[:, model.layout.variances[place]]
    if key in model.structure.signed:
        return np.column_stack((value + mean, variance))
    moved = np.exp(mean) * value
    if model.structure.slots[key] == FEED:  # a logged feed is what the factor applies to
        logged = inputs[:, FEED - SET_POINT]
        moved = np.where(np.isnan(logged), moved, np.exp(mean) * logged)
    return np.column_stack((moved, moved * moved * variance))


@functools.lru_cache(maxsize=16)
def levels(s: Scenario) -> Array:
    """Each state's usual size: its largest on the noise-free way from the scenario's start."""
    found: Array = np.abs(_settling(model_of(s), NO_INPUTS)).max(axis=0)
    return np.where(found > 0, found, 1e-3 * found.max())


def _settling(model: Model, inputs: Array) -> Array:
    """The states on the way to rest, under the first inputs, as far as they can be followed."""
    s, n = model.scenario, len(model.states)
    quiet = model_of(s.replace(beta=0, step_f=0))
    flow = model.values_at(0.0, inputs)[SET_POINT]
    end = min(_RESIDENCES * s.v / flow, 1e9) if flow > 0 else _LONG_BATCH
    x = independent(model.start[:n], np.zeros(n))
    path = np.vstack((x, linearized_path(quiet, x, end * _SETTLING, 0.0, inputs, 1e-3)))[:, :n]
    return path[(np.abs(path) < model.runaway).all(axis=1)]


def _start_from(model: Model, rows: Rows, noise: Array | None) -> Array:
    """Where the reactor would rest, or what the first row reads, with a doubt wide enough for a
    start anywhere else. A closed vessel has no such rest, and begins with the scenario's charge.
    """
    s, n, flow = model.scenario, len(model.states), model.flow
    set_point = model.values_at(rows.t[0], rows.inputs[0])[SET_POINT]
    mean, size = model.start[:n].copy(), np.abs(model.start[:n])
    if set_point > 0:
        path = _settling(model, rows.inputs[0])
        mean, size = path[-1], np.maximum(np.abs(path[-1]), levels(s))
    read = rows.readings[0, :n].copy()
    if noise is not None:
        read = np.where(noise[DELAY, :n] > 0, np.nan, read - noise[BIAS, :n])
    # A reading that is many times too large is left for the filter to judge.
    known = np.abs(read) < 5 * np.maximum(size, levels(s))
    mean = np.where(known & ((read > 0) | (set_point <= 0)), read, mean)
    sd = _START_DOUBT * np.where(known, np.fmax(np.abs(read), np.maximum(size, levels(s))), size)
    sd[[unit(state) == "°C" for state in model.states]] = _START_DEGREES
    mean[flow] = set_point
    wander = s.beta / math.sqrt(2 * s.alpha) if s.alpha else math.sqrt(s.var_f0)
    # Without a reading, the flow is taken to be at its set-point, give or take its noise.
    sd[flow] = max(wander, sd[flow] if known[flow] else 0.0)
    return independent(mean, sd * sd)
