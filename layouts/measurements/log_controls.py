"""The plain HTML controls of a log's reading. Their names are those that the server reads back."""

from collections.abc import Mapping

from markupsafe import Markup


def select(name: str, label: str, options: Mapping[str, str], chosen: str) -> Markup:
    items = Markup().join(
        Markup('<option value="{}"{}>{}</option>').format(v, " selected" * (v == chosen), text)
        for v, text in options.items()
    )
    return Markup('<select name="{}" aria-label="{}">{}</select>').format(name, label, items)


def checkbox(name: str, text: str, label: str, checked: bool) -> Markup:
    """Its value is the state that a click asks for."""
    return Markup(
        '<label title="{2}"><input type="checkbox" name="{0}" aria-label="{2}" value="{3}"{4}>'
        "{1}</label>"
    ).format(name, text, label, "" if checked else "on", " checked" * checked)


def box(name: str, label: str, value: str, example: str, attributes: str = "") -> Markup:
    return Markup(
        '<input name="{}" aria-label="{}" value="{}" placeholder="{}" autocomplete="off" {}>'
    ).format(name, label, value, example, Markup(attributes))


def short(text: str, length: int = 40) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
