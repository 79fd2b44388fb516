"""The Live view: the plant as it is now, from files that grow."""

import numpy as np
from dash import html
from markupsafe import Markup, escape

from layouts import findings
from layouts.charts import Figure, Panel, grid, heading
from layouts.display import Display
from layouts.markup import Answer, chart, sentences, slot
from layouts.measurements import panels
from layouts.measurements.current import cards
from layouts.timeline import Timeline
from vdv_core.arrays import Array
from vdv_core.live import Snapshot
from vdv_core.results.states import label
from vdv_core.results.thinning import detailed_rows

_LATEST = slice(-360, None)  # rows of the states; what is tracked moves slowly, and gets them all
_STATUS = {
    "trip": "The flow has stopped against its set-point.",
    "shutdown": "The plant is shut down.",
    "lost": "The filter has lost the plant, so there is no estimate.",
    "rejected": "The latest reading of {} was set aside as an outlier.",
    "stale": "The {} sensor gives no new values.",
    "misfit": "The model does not fit the readings of {}.",
}


def panel() -> list[html.Div]:
    return [
        slot("live-source", "toolbar"),
        html.Div([slot("live-now"), slot("live-verdict")], className="now"),
        chart("live-chart", "The recent estimates, with bands and readings"),
        chart("live-tracked", "The tracked constants, with bands"),
        slot("live-problems"),
    ]


def answer(seen: Snapshot, failure: str, source: str, display: Display) -> Answer:
    time = Timeline.since(seen.start, float(seen.t.max(initial=0)), display, zoomed=True)
    text, sound = _verdict(seen, failure, time)
    return Answer(
        charts={"live-chart": _states(seen, time), "live-tracked": _tracked(seen, time)},
        slots={
            "live-source": Markup("<b>{}</b>").format(source),
            "live-now": _now(seen, time, old=seen.stopped or seen.catching_up or bool(failure)),
            "live-verdict": findings.verdict(text, sound=sound),
            "live-problems": sentences(seen.problems),
        },
    )


def _now(seen: Snapshot, time: Timeline, *, old: bool) -> Markup:
    if not len(seen.t):
        return Markup()
    states = map(time.display.state, seen.states)
    latest = zip(states, seen.mean[-1], seen.variance[-1] ** 0.5, strict=True)
    age = "" if seen.catching_up else f", received {_span(seen.age)} ago"
    shown = cards(latest, f"At {time.text(seen.t[-1])}{age}, with 95% bands")
    return Markup('<div class="{}">{}</div>').format("old" * old, shown)


def _verdict(seen: Snapshot, failure: str, time: Timeline) -> tuple[Markup, bool]:
    if failure:
        return Markup("<b>The files are no longer followed.</b> {}").format(failure), False
    if seen.catching_up:
        return Markup("Catching up with the files. These are not yet the current values."), False
    if not len(seen.t):
        return Markup("Waiting for the first readings."), False
    if seen.stopped:
        text = "<b>The data have stopped.</b> Nothing has come for {}, so these values are old."
        return Markup(text).format(_span(seen.age)), False
    words = [word.partition(":") for word in seen.status[-1].split()]
    texts = [escape(_STATUS[word].format(x and label(x, seen.states))) for word, _, x in words]
    if seen.cause:
        texts = [text for text, (word, *_) in zip(texts, words, strict=True) if word != "misfit"]
        texts.insert(0, findings.told(seen.cause, time, cures=False))
    return Markup(" ").join(texts or ["The model fits the readings."]), not texts


def _span(seconds: float) -> str:
    for size, unit in ((86_400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"


def _states(seen: Snapshot, time: Timeline) -> Figure | None:
    if not len(seen.t):
        return None
    states = [_state(seen, column, time) for column in range(len(seen.states))]
    rows = panels.in_rows(states, 190, 3 if len(states) != 4 else 2)
    return time.applied_to(grid(rows, time.display))


def _state(seen: Snapshot, column: int, time: Timeline) -> Panel:
    name, t = seen.states[column], seen.t[_LATEST]
    state, (own, lab) = (
        time.display.state(name),
        seen.readings[_LATEST, column :: len(seen.states)].T,
    )
    rejected = [f"rejected:{name}" in status.split() for status in seen.status[_LATEST]]
    own, lab, aside = (
        np.array([t, values])[:, ~np.isnan(values)]
        for values in (own, lab, np.where(rejected, own, np.nan))
    )
    curve = _curve(t, seen.mean[_LATEST, column], seen.variance[_LATEST, column])
    traces = panels.estimate("ekf", curve, state.factor, time, solid=True)
    traces.append(panels.points(state, own, time))
    traces += panels.other_points(state, lab, aside, time)
    return Panel(heading(state.symbol, escape(state.unit)), traces)


def _tracked(seen: Snapshot, time: Timeline) -> Figure | None:
    curves = {key: _curve(seen.t, *both.T) for key, both in seen.tracked.items()}
    if not (rows := panels.tracked_rows("ekf", curves, time, every=False)):
        return None
    figure = time.applied_to(grid(rows, time.display))
    figure["layout"]["showlegend"] = False
    figure["layout"]["margin"] = figure["layout"]["margin"] | {"t": 24}
    return figure


def _curve(t: Array, mean: Array, variance: Array) -> Array:
    return np.array([t, mean, variance**0.5])[:, detailed_rows(None, t, mean, variance)]
