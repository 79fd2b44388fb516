"""Follows the growing files of one plant, and gives the soft sensor's rows as they come."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vdv_core.arrays import Array
from vdv_core.errors import InputError, quoted
from vdv_core.filtering import Filtered, filter_log
from vdv_core.live.feed import TIME, VALUES, Feed
from vdv_core.live.recent import RECENT, Recent
from vdv_core.live.stream import Stream
from vdv_core.logs import Log
from vdv_core.logs.assembly.merge import merge
from vdv_core.logs.joining import SPARSER
from vdv_core.logs.options import Options, make_options, time_zone
from vdv_core.logs.remembering import with_wishes
from vdv_core.logs.states import INPUTS
from vdv_core.logs.times.zones import between
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.fitted import choices_of
from vdv_core.scenarios.scenario import Scenario

SETTLE = 0.25  # s that a row waits for more lines of its time; four times as long for other files
REACH = 4 * 3600.0  # s by which a line may come late, and still be used
_INQUIRY = 300  # rows, at least, between two searches for a misfit's cause
_STOPPED = (5, 30.0)  # the data have stopped after this many usual gaps, and at least so many s


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The recent rows, oldest first. `t` is in s from the first row ever, which is at `start`.

    `readings` has the states' sensors and then the laboratory's. `age` is the s since the leading
    file last grew, and `problems` are the latest warnings about the files.
    """

    states: tuple[str, ...]
    t: Array
    mean: Array
    variance: Array
    tracked: dict[str, Array]  # (n, 2): value and variance
    status: NDArray[np.str_]
    readings: Array
    log: Log | None  # the recent readings and inputs
    cause: Notice | None  # of the misfit in the last row, as `inquire` found it
    units: dict[str, str]  # the flow's, as its file states it
    start: datetime | None
    age: float
    stopped: bool
    catching_up: bool
    problems: tuple[str, ...]


class Follower:
    """`options` are those of `read_log`. A path of "-" is standard input. Threads may share it.

    The file with the most frequent readings leads: another file's row waits until that one has
    reached its time. A line that comes later than that is used from the next row on.
    """

    def __init__(
        self,
        scenario: Scenario,
        paths: Sequence[str | os.PathLike[str]],
        method: str = "ekf",
        *,
        sd: Mapping[str, float] | None = None,
        warn: Callable[[str], object] | None = None,
        settle: float = SETTLE,
        **options: Any,
    ) -> None:
        self._told, self._problems, self._lock = warn, deque[str](maxlen=5), threading.RLock()
        self.options, held = _reading_options(scenario, options)
        self.stream = Stream(scenario, method, sd, held, REACH)
        self.feeds = [Feed(os.fspath(path), self.options, self._warn) for path in paths]
        self._settle = settle * (1 if len(paths) == 1 else 4)
        self._reached = deque[tuple[float, float]]()  # when the leader reached which time
        self._grew = [_modified(feed) for feed in self.feeds]
        self._recent = Recent()
        m = len(scenario.states)
        self._late = np.empty((0, 1 + 2 * m + 3))
        # The feed on whose scale times are, and the first row's time on it.
        self._zero: tuple[int, float] | None = None
        self._twins: dict[str, int] = {}  # for a state in several files, which is the laboratory's
        self.last = -math.inf
        self._since_inquiry = _INQUIRY
        self._cause: Notice | None = None
        self.has_lab = any(role in self.options.roles.labs for role in self.options.wishes)

    @property
    def has_more(self) -> bool:
        """Whether another `poll` at once would find more."""
        return any(feed.tail.has_more and feed.latest <= self._leader.latest - self._lead(feed)
                   for feed in self.feeds)  # fmt: skip

    @property
    def has_ended(self) -> bool:
        return self._leader.tail.has_ended and not self.has_more

    @property
    def start(self) -> datetime | None:
        """The first row's moment."""
        if self._zero is None or (moment := self.feeds[self._zero[0]].parser.start) is None:
            return None
        moment = moment.astimezone(time_zone(zone)) if (zone := self.options.zone) else moment
        return Log([0], [[0]], start=moment, sensors=["f"]).timestamps([self._zero[1]])[0]

    def poll(self) -> Filtered | None:
        """Reads what is new, up to some thousands of lines, and never waits."""
        with self._lock:
            for i, feed in enumerate(self.feeds):
                is_news = feed.tail.place.offset and not feed.tail.has_more
                if feed.read() and is_news:
                    self._grew[i] = time.time()
            t, values = self._due()
            if not len(t):
                return None
            roles = (*self.options.roles.sensors, *self.options.roles.labs, *INPUTS)
            t, values = merge(t, values, roles, np.arange(len(t)), [])
            lateness = None
            if len(self._late):  # they join the first new row
                lateness = np.append(t[0] - self._late[:, 0], np.zeros(len(t)))
                t = np.append(np.full(len(self._late), t[0]), t)
                values, self._late = np.vstack((self._late[:, 1:], values)), self._late[:0]
            filtered, rows = self.stream.take(t, values, lateness)
            self.last = float(t[-1])
            sampled = t if lateness is None else t - lateness
            self._recent.add(filtered, sampled, np.hstack((rows.readings, rows.inputs)))
            self._since_inquiry += len(filtered.t)
            return filtered if self.has_lab else replace(filtered, lab_innovations=None)

    @property
    def _leader(self) -> Feed:
        flow = len(self.stream.scenario.states) - 1
        return min(self.feeds, key=lambda x: (not x.has[flow], x.spacing, not x.has[:-3].any()))

    def _lead(self, feed: Feed) -> float:
        """What takes that file's times to the leader's scale."""
        return _lead(self._leader, feed)

    def _due(self) -> tuple[Array, Array]:
        """The rows whose turn has come, timed from the first row."""
        leader, now = self._leader, time.monotonic()
        if not self._reached or self._reached[-1][1] != leader.latest:
            self._reached.append((now, leader.latest))
        while len(self._reached) > 1 and self._reached[1][0] <= now - self._settle:
            self._reached.popleft()
        is_ripe = self._reached[0][0] <= now - self._settle
        latest = [np.nextafter(x.latest + self._lead(x), -math.inf) for x in self.feeds]
        until = max(min(latest), self._reached[0][1] if is_ripe else -math.inf)
        if leader.tail.has_more:
            until = np.nextafter(leader.latest, -math.inf)
        until = math.inf if leader.tail.has_ended else until
        until = min(
            [until, *(t for t, x in zip(latest, self.feeds, strict=True) if x.tail.has_more)]
        )
        due = [feed.rows[:, TIME] + self._lead(feed) <= until for feed in self.feeds]
        if not (any(x.any() for x in due) and leader.has[:-3].any()):
            return np.empty(0), np.empty(0)
        self._find_twins()
        if self._zero is None:
            firsts = (
                (x.rows[:, TIME].min() + self._lead(x), i)
                for i, x in enumerate(self.feeds)
                if len(x.rows) and x.has[:-3].any()
            )
            first = min(firsts)[1]
            self._zero = first, float(self.feeds[first].rows[:, TIME].min())
        parts = []
        for i, (feed, taken) in enumerate(zip(self.feeds, due, strict=True)):
            rows, feed.rows = feed.rows[taken], feed.rows[~taken]
            rows[:, TIME] += _lead(self.feeds[self._zero[0]], feed) - self._zero[1]
            parts.append(np.column_stack((rows[:, TIME], self._as_sensors(i, rows[:, VALUES]))))
        rows = np.vstack(parts)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if self.last < 0:  # a set-point from before the first reading holds at it
            rows[:, 0] = np.maximum(rows[:, 0], 0)
        late = rows[:, 0] <= self.last + 1e-6
        self._keep_late(rows[late])
        return rows[~late, 0], rows[~late, 1:]

    def _find_twins(self) -> None:
        """Of a state that two files have, the far rarer readings are the laboratory's."""
        states = self.stream.scenario.states
        m = len(states)
        for i, state in enumerate(states):
            gaps = {
                k: np.fmin.reduce(feed.gaps[[i, m + i]], initial=math.inf)
                for k, feed in enumerate(self.feeds)
                if feed.has[[i, m + i]].any()
            }
            if state not in self._twins and len(gaps) > 1:
                rarest = max(gaps, key=gaps.__getitem__)
                if gaps[rarest] / SPARSER >= min(gaps.values()) < math.inf:
                    self._twins[state] = rarest
        if self._zero is None:
            self.has_lab |= bool(self._twins) or any(x.has[m:-3].any() for x in self.feeds)

    def _as_sensors(self, feed: int, values: Array) -> Array:
        states = self.stream.scenario.states
        for state, lab in self._twins.items():
            own, other = states.index(state), states.index(state) + len(states)
            if feed == lab or np.isnan(values[:, own]).all():
                source, target = (own, other) if feed == lab else (other, own)
                values[:, target] = np.fmin(values[:, source], values[:, target])
                values[:, source] = np.nan
        return values

    def _keep_late(self, rows: Array) -> None:
        """Without what has been taken already, as a file that was written anew repeats it."""
        if not len(rows):
            return
        if self._recent.newest:
            t, values = self._recent.readings()
            for row in rows:
                same = values[np.abs(t - row[0]) < 1e-6] == row[1:]
                row[1:][same.any(axis=0)] = np.nan
        old = (rows[:, 0] < self.stream.earliest) & ~np.isnan(rows[:, 1:-3]).all(axis=1)
        if old.any():
            self._warn(f"Readings came too late to be used, in {old.sum():,} of the lines.")
        rows[old, 1:-3] = np.nan
        self._late = np.vstack((self._late, rows[~np.isnan(rows[:, 1:]).all(axis=1)]))[-RECENT:]

    def snapshot(self) -> Snapshot:
        with self._lock:
            states, leader = self.stream.scenario.states, self._leader
            newest, joined, m = self._recent.newest, self._recent.joined, len(states)
            t, log = joined(lambda block: block.t), None
            readings = np.full((len(t), 2 * m), np.nan)
            if newest:
                times, values = self._recent.readings()
                times, values = times[times >= t[0]], values[times >= t[0]]
                log = Log(
                    times, values[:, :-3], None, values[:, -3:], self.start, self.stream.sensors
                )
                row, sensor = np.nonzero(~np.isnan(log.readings))
                readings[np.searchsorted(t, times[row]), sensor] = log.readings[row, sensor]
            status = joined(lambda block: block.status).astype(str)
            flow = leader.parser.columns.get("f")
            age = max(0.0, time.time() - self._grew[self.feeds.index(leader)])
            usual = leader.spacing if leader.spacing < math.inf else 0.0
            return Snapshot(
                states=states,
                t=t,
                mean=joined(lambda block: block.mean, m),
                variance=joined(lambda block: block.variance, m),
                tracked={x: self._recent.tracked(x) for x in (newest.tracked if newest else ())},
                status=status,
                readings=readings,
                log=log,
                cause=self._cause if newest and "misfit" in str(status[-1]) else None,
                units={"f": flow.unit} if flow and flow.unit_stated else {},
                start=self.start,
                age=age,
                stopped=self.has_ended or age > max(_STOPPED[0] * usual, _STOPPED[1]),
                catching_up=self.has_more,
                problems=tuple(self._problems),
            )

    def inquire(self) -> Notice | None:
        """Now and then, while the model does not fit, seeks the cause in the recent rows."""
        if self._since_inquiry < _INQUIRY or not (newest := self._recent.newest):
            return None
        if not self._recent.misfits:
            self._cause = None
            return None
        if self.has_more:
            return None
        self._since_inquiry, s, log = 0, self.stream.scenario, self.snapshot().log
        assert log is not None
        s = s.replace(filter_start="log") if log.t[0] else s
        notices = filter_log(s, log, sd=newest.sd).notices
        self._cause = next((x for x in notices if x.code in ("misfit", "cause") and x.cures), None)
        return self._cause

    def unmet_choices(self) -> list[str]:
        """The series that were chosen for a role, and that no file has shown so far."""
        return [
            f"The series {quoted(wish.choice)}, chosen for {role.label}, is in none of the files."
            for role, wish in self.options.wishes.items()
            if not any(role.name in feed.parser.columns for feed in self.feeds)
        ]

    def _warn(self, text: str) -> None:
        self._problems.append(text)
        if self._told:
            self._told(text)

    def memory(self) -> tuple[dict[str, Any], list[Array]]:
        """All that it needs to go on: what JSON can hold, and the filter's arrays."""
        plain = {
            "feeds": [feed.memory() for feed in self.feeds], "late": self._late.tolist(),
            "zero": self._zero, "twins": self._twins, "last": self.last, "has_lab": self.has_lab,
        }  # fmt: skip
        return plain, self.stream.memory()

    def recall(self, plain: dict[str, Any], arrays: list[Array]) -> None:
        for feed, memory in zip(self.feeds, plain["feeds"], strict=True):
            feed.recall(memory)
        self._late = np.array(plain["late"]).reshape(-1, self._late.shape[1])
        self._zero, self._twins = plain["zero"], plain["twins"]
        self.last, self.has_lab = plain["last"], plain["has_lab"]
        self.stream.recall(arrays)


def _reading_options(s: Scenario, given: dict[str, Any]) -> tuple[Options, list[str]]:
    """And the held sensors, whose repeats are dropped here and not a batch of lines at a time."""
    remembered = choices_of(s)
    words = given.get("held") or [x for x in remembered.get("held", "").split(",") if x]
    options = make_options(**{**given, "held": words}, states=s.states, partial=True)
    options.check()
    rest = {key: value for key, value in remembered.items() if key != "held"}
    return with_wishes(replace(options, held=()), rest), [role.name for role in options.held]


def _lead(base: Feed, feed: Feed) -> float:
    """By how many seconds the zero of a file's times comes after that of `base`."""
    one, other = base.parser.start, feed.parser.start
    if feed is base or min(base.latest, feed.latest) == -math.inf or not (one or other):
        return 0.0
    if not (one and other):
        name = (feed if one else base).tail.name
        raise InputError(f"{name} has no timestamps, so it cannot be joined with the other files.")
    if (one.tzinfo is None) != (other.tzinfo is None):
        raise InputError(
            "Some files have timestamps with a time zone and some without, so they cannot be "
            "lined up: name the zone of the latter (--zone NAME)."
        )
    return between(one, other)


def _modified(feed: Feed) -> float:
    try:
        return min(feed.tail.path.stat().st_mtime, time.time())
    except OSError:
        return time.time()
