"""The text of the reactions, beside the balances that it makes."""

from collections.abc import Collection, Iterator

from dash import html
from markupsafe import Markup

from layouts.controls import attributes, button
from layouts.labels import phrase_of
from layouts.markup import sentences
from layouts.mathematics import balances
from vdv_core.errors import InputError
from vdv_core.network import NotationError
from vdv_core.scenarios.keys import similar
from vdv_core.scenarios.scenario import Scenario
from vdv_core.scenarios.slips import slips
from vdv_core.wording import listed

# What the editor opens on in the built-in reactor.
BUILT_IN_TEXT = "A -> B ; k1 ; dh1\nB -> C ; k2 ; dh2\nA -> 0.5 D ; k3 * A^2 ; dh3"
_EXAMPLES = {
    "A + B -> C ; k1": "mass action, with the constant k1",
    "A + B <-> C ; kf, kr": "both ways",
    "A -> B -> C": "a chain, whose constants become k1 and k2",
    "S -> 0.5 X ; mu * X * S / (Ks + S)": "an expression is the whole rate",
    "A -> B ; k1 ; dh1": "with a heat of reaction, in kJ/mol",
}
_MOST_NAMED = 8


def panel() -> html.Section:
    text = html.Textarea(
        id="editor-text",
        wrap="off",
        spellCheck="false",
        **attributes(aria_label="Reactions", aria_describedby="editor-mistake"),
    )
    examples = [(html.Dt(html.Code(line)), html.Dd(words)) for line, words in _EXAMPLES.items()]
    how = html.Details(
        [
            html.Summary("One to a line: scheme ; rate ; heat. Examples"),
            html.Dl([part for pair in examples for part in pair]),
            html.P("A rate may have species, constants, T in °C, + - * / ^, exp, ln and sqrt."),
        ]
    )
    typing = [
        html.Div(
            [html.Pre(id="editor-lines", **attributes(aria_hidden="true")), text], "editor-box"
        ),
        html.Div(id="editor-mistake", role="alert"),
        html.Div(id="editor-notes", role="status"),
        how,
    ]
    head = [
        html.H2("Reactions"),
        button("Make it a batch", "close-vessel"),
        button("Done", "edit-reactions"),
    ]
    made = html.Div(
        id="editor-balances", role="group", tabIndex=0, **attributes(aria_label="Balances")
    )
    return html.Section(
        [html.Div(head, "editor-head"), html.Div(typing), made],
        "editor",
        hidden=True,
        **attributes(aria_label="Editor of the reactions"),
    )


def places(s: Scenario, stated: Scenario, guessed: Collection[str]) -> dict[str, Markup]:
    """`stated` is the scenario without the `guessed` values."""
    names = [phrase_of(s.keys[key]) for key in guessed]
    told = Markup('<p class="guesses">These have a guess to start from, in a dashed box: {}.</p>')
    return {
        "editor-balances": balances(s),
        "editor-notes": sentences(_slips(s, stated, guessed))
        + (told.format(listed(names, shown=_MOST_NAMED)) if names else ""),
    }


def _slips(s: Scenario, stated: Scenario, guessed: Collection[str]) -> Iterator[str]:
    network = s.network
    yield from slips(stated, guessed)
    for name in network.species:
        earlier = list(network.species[: network.species.index(name)])
        if f"initial.{name}" in guessed and (close := similar(name, earlier, 0.8)):
            yield (
                f"{network.places[name]} of the reactions: nothing makes {name}. Is it a "
                f"misspelling of {close[0]}?"
            )
    if "T" in s.states and not any(one.heat for one in network.reactions):
        yield "No reaction has a heat, so none warms the tank. Add one, as in A -> B ; k1 ; dh1."


def mistake(text: str, error: InputError) -> Markup:
    """The message, over the line that it is about, with the place marked."""
    told = Markup("<p>{}</p>").format(str(error).replace(" of the reactions:", ":", 1))
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if not isinstance(error, NotationError) or error.place.line > len(lines):
        return told
    line, at = lines[error.place.line - 1], error.place.column - 1
    return told + Markup("<pre>{}<mark>{}</mark>{}</pre>").format(
        line[max(0, at - 40) : at], line[at : at + 1] or " ", line[at + 1 : at + 30]
    )
