"""What a fit or a filter found, in plain words and with a button for each cure."""

import json
from collections.abc import Iterable, Mapping

from markupsafe import Markup, escape

from layouts.labels import with_labels
from layouts.markup import fold, sentences
from layouts.timeline import Timeline
from vdv_core.results.estimate import Cure, Notice

_MOST_CURES = 2


def told(notice: Notice, time: Timeline, *, cures: bool = True) -> Markup:
    text = with_labels(time.sentence(notice), time.display.scenario)
    buttons = [_cure(cure, time) for cure in notice.cures[: _MOST_CURES * cures]]
    return Markup(" ").join([escape(text), *buttons])


def verdict(text: str, *, sound: bool) -> Markup:
    return Markup('<p class="verdict {}">{}</p>').format("" if sound else "unsettled", text)


def folded(title: str, notices: Iterable[Notice], time: Timeline) -> Markup:
    """`title` takes their number, and an s if they are several."""
    items = list(dict.fromkeys(told(notice, time) for notice in notices))
    if not items:
        return Markup()
    return fold(title.format(len(items), "s" * (len(items) > 1)), sentences(items))


def set_button(label: str, changes: Mapping[str, object], fit: Iterable[str] = ()) -> Markup:
    """It sets keys or options, and adds keys to the fit: see assets/fit.js."""
    template = '<button class="open" data-action="cure" data-state="{}" data-fit="{}">{}</button>'
    return Markup(template).format(json.dumps(changes), ",".join(fit), label)


def _cure(cure: Cure, time: Timeline) -> Markup:
    s = time.display.scenario

    def spelt(key: str) -> str:
        return s.keys.spellings.get(key, key)

    changes = {spelt(key): value for key, value in cure.changes}
    return set_button(with_labels(cure.label, s), changes, map(spelt, cure.fit))
