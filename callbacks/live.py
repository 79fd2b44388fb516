"""The Live view. It shows the operator's scenario and files, whatever is under the sliders."""

from flask import current_app

from callbacks.query import Query
from callbacks.server.cache import ResultCache
from callbacks.server.watch import WATCH, Watch
from layouts import live
from layouts.display import Display
from layouts.markup import Answer
from vdv_core.errors import InputError
from vdv_core.filtering.columns import timestamps
from vdv_core.results.export import csv_lines


def answer(query: Query, cache: ResultCache) -> Answer:
    watch, own = _watch(), query.display
    seen, failure = watch.now()
    options = {"unit": own.unit}
    display = Display(options, own.dark, own.narrow, watch.scenario, seen.units)
    return live.answer(seen, failure, f"{watch.name}: {', '.join(watch.files)}", display)


def columns(query: Query, cache: ResultCache) -> str:
    """The rows that are drawn, under the names that `vdv filter` gives them."""
    seen, _ = _watch().now()
    pairs = {x: (seen.mean[:, i], seen.variance[:, i]) for i, x in enumerate(seen.states)}
    table = {"t": seen.t}
    for name, (mean, variance) in (pairs | {k: x.T for k, x in seen.tracked.items()}).items():
        table |= {f"ekf_{name}": mean, f"ekf_{name}_var": variance}
    stamps = {"timestamp": timestamps(seen.start, seen.t)} if seen.start else {}
    return "".join(csv_lines({**table, **stamps, "status": seen.status}))


def _watch() -> Watch:
    watch: Watch | None = current_app.extensions.get(WATCH)
    if watch is None:
        raise InputError("This server follows no files, so there is nothing live to show.")
    return watch
