"""What a log cannot tell, which the Fit view asks before it fits."""

import json
from collections.abc import Container, Sequence

import numpy as np
from markupsafe import Markup

from layouts.display import Display
from layouts.labels import label_of
from layouts.mathematics import scheme
from vdv_core.fitting.problem.automatic_keys import logged_feed
from vdv_core.fitting.problem.chemistry import reactants
from vdv_core.fitting.problem.keys import is_closed
from vdv_core.logs import Log

_MOST_SHOWN = 4  # reactions
_FORM = Markup(
    '<form class="question" data-state="{}"><p>{}</p><div>{}'
    '<button class="open first">{}</button></div></form>'
)


def shows_flow(log: Log) -> bool:
    return bool(np.nansum(np.abs([log.of("f"), log.inputs[:, 0]])))


def question(logs: Sequence[Log], display: Display, own: Container[str] | None) -> Markup:
    """A box is filled in if its key is among the user's `own`, or if that is None."""
    s = display.scenario
    is_logged = all(np.isfinite(log.inputs[:, 1]).any() for log in logs)
    fed = [x for x in s.network.species if s[f"feed.{x}"]] or sorted(reactants(s.network))
    feeds = [f"feed.{x}" for x in fed if not (is_logged and f"feed.{x}" == logged_feed(s))]

    def flowing(text: str, *keys: str) -> Markup:
        boxes = Markup().join(_box(key, display, own) for key in (*keys, *feeds))
        return _FORM.format(json.dumps({"batch": False}), text, boxes, "Fit what the log can show")

    if any(map(shows_flow, logs)):
        forms = flowing("Give what you know of the tank. What you leave empty is fitted.", "v")
    else:
        text = "The file shows no flow, so it is taken for a batch in a closed vessel."
        forms = _FORM.format(json.dumps({"batch": not is_closed(s)}), text, "", "Fit the batch")
        forms += Markup("<details><summary>It has a flow</summary>{}</details>").format(
            flowing("Give the tank's volume, flow and feed.", "v", "f_mean")
        )
    reactions = [scheme(s, one) for one in s.network.reactions]
    if not s.reactions:
        reactions = ["A → B → C", "2A → D"]
    more = f", and {len(reactions) - _MOST_SHOWN} more" * (len(reactions) > _MOST_SHOWN)
    return Markup(
        '<div class="asking"><p><b>Reactions:</b> {} <button class="open plain" '
        'data-action="edit-reactions">Change them</button></p>{}</div>'
    ).format(";\N{EN SPACE}".join(reactions[:_MOST_SHOWN]) + more, forms)


def _box(key: str, display: Display, own: Container[str] | None) -> Markup:
    row = display.scenario.keys[key]
    factor, unit = row.shown(display.unit, display.seconds)
    value = display.scenario[key]
    text = f"{factor * value:.12g}" if value and (own is None or row.key in own) else ""
    return Markup(
        '<label>{} <input class="box" name="{}" value="{}" inputmode="decimal" autocomplete="off">'
        " {}</label>"
    ).format(label_of(row), row.key, text, unit)
