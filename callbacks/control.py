"""The Control view. One path of each loop follows a drag, and the bands come after it."""

import functools
from dataclasses import replace
from typing import Any

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.jobs import Job, now_or_later, send_interim, then
from layouts import control
from layouts.markup import Answer
from vdv_core.arrays import Array
from vdv_core.control.defaults import LONG_HORIZON, loop_of, why_no_loop
from vdv_core.control.loop import Loop
from vdv_core.control.runs import CONTROLLERS, Band, Path, columns_of, many_paths, one_path
from vdv_core.control.tuning import tuned
from vdv_core.results.estimate import Progress

Paths = dict[str, Path]
Results = tuple[Paths, dict[str, Band]]


def answer(query: Query, cache: ResultCache) -> Answer | Job:
    if reason := why_no_loop(query.scenario):
        return control.without_loop(reason)
    loop = loop_of(query.scenario)

    def drawn(results: Results) -> Answer:
        return control.answer(loop, *results, query.display)

    paths = _quick_paths(loop, cache)
    if query.dragging and len(paths) == len(CONTROLLERS):
        return replace(drawn((paths, {})), unfinished=True)
    return then(_results(loop, paths, cache), drawn)


def columns(query: Query, cache: ResultCache) -> dict[str, Array] | str | Job:
    loop = loop_of(query.scenario)

    def once_whole(results: Results) -> dict[str, Array] | str:
        return columns_of(loop, *results) if len(results[1]) == len(CONTROLLERS) else ""

    return then(_results(loop, _quick_paths(loop, cache), cache), once_whole)


def tune(query: Query) -> Job:
    work = functools.partial(tuned, loop_of(query.scenario))
    return Job("Tuning the PI", work, lambda loop: {"control.kc": loop.kc, "control.ti": loop.ti})


def _key(cache: ResultCache, loop: Loop, method: str, part: str) -> str:
    """Each loop is kept apart, so that a new gain reruns only the PI."""
    return cache.key(loop.plant, part, method, repr(loop.as_seen_by(method)), slow=True)


def _quick_paths(loop: Loop, cache: ResultCache) -> Paths:
    """Those that take no time, and the MPC's if a job has left it."""
    paths = {}
    for method in CONTROLLERS:
        path: Any = method == "mpc" and cache.get(_key(cache, loop, method, "path"))
        work = functools.partial(one_path, loop, method, None)
        is_light = method != "mpc" or loop.horizon <= LONG_HORIZON  # or one move may take seconds
        if isinstance(path := path or now_or_later("", work, try_now=is_light), Path):
            paths[method] = path
    return paths


def _results(loop: Loop, paths: Paths, cache: ResultCache) -> Results | Job:
    keys = {method: _key(cache, loop, method, "band") for method in CONTROLLERS}
    bands = {method: band for method, key in keys.items() if (band := cache.get(key))}

    def joined(news: Results) -> Results:
        for method, path in news[0].items():
            cache.put(_key(cache, loop, method, "path"), paths.setdefault(method, path))
        for method, band in news[1].items():
            cache.put(keys[method], bands.setdefault(method, band))
        return {x: paths[x] for x in keys}, {x: bands[x] for x in keys if x in bands}

    no_path, no_band = ([method for method in keys if method not in x] for x in (paths, bands))
    if not (no_path or no_band):
        return paths, bands
    work = functools.partial(_simulate, loop, no_path, no_band)
    return Job("Simulating the loops", work, joined, joined, None if no_path else ({}, {}))


def _simulate(loop: Loop, no_path: list[str], no_band: list[str], progress: Progress) -> Results:
    """Each stage is sent as the next begins. The MPC's band takes longest, and comes last."""
    news: Results = {x: one_path(loop, x, progress=progress) for x in no_path}, {}
    for label, of_mpc in (("Simulating the loops", False), ("Simulating the MPC", True)):
        if methods := [method for method in no_band if (method == "mpc") == of_mpc]:
            if any(news):
                send_interim(news, label)
            news = {}, many_paths(loop, methods, progress=progress)
    return news
