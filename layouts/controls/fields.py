"""Controls as markup, for any key. assets/controls.js finds each by its `data-key`."""

from collections.abc import Mapping

from markupsafe import Markup

from vdv_core.scenarios.parameters import Parameter

SLIDER_STEPS = 400

_BOX = Markup(
    '<input id="box-{key}" class="box" data-key="{key}" autocomplete="off" spellcheck="false" '
    'aria-describedby="{described}">'
)
_MESSAGE = Markup('<div id="message-{}" class="message" role="alert"></div>')
_SLIDER = Markup(
    '<div id="control-{key}" class="control{kind}">'
    '<label for="box-{key}" title="{key}">{label}</label>{box}'
    '<span id="unit-{key}" class="unit"></span>'
    '<input id="slider-{key}" type="range" data-key="{key}" max="{steps}" aria-label="{name}">'
    '<small id="help-{key}">{help}</small>{message}</div>'
)


def slider(row: Parameter, symbol: Markup, *, brief: bool = False) -> Markup:
    """The box holds the value. The slider only proposes one, so it never rounds what was typed."""
    key, (low, high) = row.key, row.slider
    label = (Markup("<b>{}</b> ").format(symbol) if symbol else Markup()) + row.name
    return _SLIDER.format(
        key=key,
        kind=" brief" * brief,
        label=label,
        name=label.striptags(),
        box=_BOX.format(key=key, described=f"message-{key} unit-{key} help-{key}"),
        steps=int(high - low) if is_stepwise(row) else SLIDER_STEPS,
        help=row.help,
        message=_MESSAGE.format(key),
    )


def borrowed(*keys: str) -> Markup:
    """Places that other groups' sliders move to, while these places are shown."""
    return Markup().join(Markup('<div data-borrows="{}"></div>').format(key) for key in keys)


def box(row: Parameter, beside: Markup) -> Markup:
    """For a number that is not worth dragging."""
    return Markup('<div class="box-row"><label for="box-{}">{}</label>{}{}</div>{}').format(
        row.key,
        row.name,
        _BOX.format(key=row.key, described=f"message-{row.key}"),
        beside,
        _MESSAGE.format(row.key),
    )


def is_stepwise(row: Parameter) -> bool:
    """Few enough whole numbers for a slider position each."""
    return row.integer and row.slider[1] - row.slider[0] <= SLIDER_STEPS


def switch(key: str, label: str, off: str, on: str) -> Markup:
    """Between two values of a text. It is on for any value but `off`."""
    return Markup(
        '<label class="switch"><input id="switch-{key}-{on}" type="checkbox" role="switch" '
        'data-key="{key}" data-off="{off}" value="{on}">{label}</label>'
    ).format(key=key, label=label, off=off, on=on)


def one_of(key: str, name: str, labels: Mapping[str, str]) -> Markup:
    return _picks("radio", "radiogroup", key, name, labels, "")


def some_of(key: str, name: str, labels: Mapping[str, str], most: int | None = None) -> Markup:
    """For an option that lists names. With a `most`, one stays and the earliest pick gives way."""
    return _picks("checkbox", "group", key, name, labels, most or "")


def _picks(
    kind: str, role: str, key: str, name: str, labels: Mapping[str, str], most: int | str
) -> Markup:
    template = Markup(
        '<label><input id="pick-{1}-{2}" type="{0}" name="{1}" data-key="{1}" value="{2}">'
        "<span>{3}</span></label>"
    )
    picks = Markup().join(template.format(kind, key, *item) for item in labels.items())
    return Markup(
        '<div class="picks {0}" role="{0}" aria-label="{1}" data-most="{3}">'
        '<span aria-hidden="true">{1}</span><div>{2}</div></div>'
    ).format(role, name, picks, most)


def button(label: str, action: str, **data: str) -> Markup:
    more = Markup().join(Markup(' data-{}="{}"').format(*item) for item in data.items())
    template = '<button class="usual" data-action="{}"{}>{}</button>'
    return Markup(template).format(action, more, label)
