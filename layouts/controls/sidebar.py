"""A slider for each number of a scenario and each of the page's own, in groups."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from markupsafe import Markup, escape

from layouts.controls import fields
from layouts.controls.ranges import Sizes, ranged
from layouts.display import Display
from layouts.mathematics import scheme
from layouts.options import options_of
from layouts.states import MOST_CHARTED
from vdv_core.control.defaults import controlled_state
from vdv_core.scenarios.parameters import LOOP_LIMITS, Parameter
from vdv_core.scenarios.scenario import Scenario

# The groups that only some views show. They come first.
ONLY_IN = dict.fromkeys(("Control", "Analyzer", "MPC", LOOP_LIMITS), "control")
ONLY_IN |= {"Sensors": "measurements fit", "Step response": "reactor"}
_ORDER = (
    *ONLY_IN, "Reactions", "Flow", "Feed and tank", "Horizon", "Energy balance", "Start",
    "Uncertainty at the start", "Step in the set-point", "Temperature", "Methods",
)  # fmt: skip
_CHARTED_IN = "compare accuracy reactor measurements"
_OWN_PLACE = {"Density": "accuracy-time"}  # groups that stand inside a view, by the place's id
_SPARE = {
    "Feed and tank": "Not in the feed",
    "Start": "Absent at the start",
    "Uncertainty at the start": "Known exactly",
}
_LONG = 8  # rows, past which a group can be folded


def rows_of(s: Scenario, values: Mapping[str, Any]) -> dict[str, Parameter]:
    """Each with the range that suits the scenario."""
    own = {key: option.row for key, option in options_of(s).items() if option.row}
    rows, sizes = own | s.parameters, Sizes.of(s)
    if not (s.reactions or s["feed.cb"]):  # the van de Vusse reactor is fed A alone
        del rows["feed.cb"]
    rows |= _of_the_loop(s, rows)
    return {key: ranged(row, values.get(key), s, sizes) for key, row in rows.items()}


def _of_the_loop(s: Scenario, rows: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """The rows that depend on which state is controlled."""
    state = Display(scenario=s).state(controlled_state(s))
    delay = replace(s.keys[f"delay.{state.name}"], help="How old a reading is when it arrives.")
    units = {
        "control.target": state.unit,
        "control.kc": f"L/{{t}} per {state.change_unit}",
        "control.tolerance": state.change_unit,
    }
    own = {key: replace(rows[key], unit=unit) for key, unit in units.items()}
    return own | {delay.key: delay if delay.key in rows else replace(delay, group="Sensors")}


def places(
    s: Scenario, rows: Mapping[str, Parameter], values: Mapping[str, Any]
) -> dict[str, Markup]:
    """The markup, by the id of the element that takes it."""
    groups: dict[str, list[Parameter]] = {name: [] for name in _ORDER}
    for row in rows.values():
        groups.setdefault(row.group, []).append(row)
    [seed] = groups.pop("Noise")
    filled = {place: _sliders(s, groups.pop(name)) for name, place in _OWN_PLACE.items()}
    display = Display(scenario=s)
    states = {name: display.state(name).symbol for name in s.states[:-1]}
    charted = Markup('<div data-views="{}">{}</div>').format(
        _CHARTED_IN, fields.some_of("charted", "Charted", states, MOST_CHARTED)
    )
    return filled | {
        "seed": fields.box(seed, fields.button("New noise", "new-noise")),
        "sliders": Markup().join(_group(s, name, one, values) for name, one in groups.items()),
        "charted": charted if len(states) > 2 else Markup(),
    }


def _extras(s: Scenario, group: str) -> tuple[Markup, Markup]:
    """What stands before a group's sliders, and after them."""
    before = after = Markup()
    if group == "Reactions":
        before = Markup(
            '<button id="edit-reactions" data-action="edit-reactions" aria-controls="editor">'
            "Edit reactions</button>"
        )
    elif group == "Control":
        now, shown = controlled_state(s), Display(scenario=s).state
        names = {s.control_state if x == now else x: shown(x).symbol for x in s.states[:-1]}
        before = fields.one_of("control.state", "The controlled state", names)
        after = fields.button("Tune the PI", "tune")
    elif group == "Analyzer":
        after = fields.borrowed(f"delay.{controlled_state(s)}")
    elif group == LOOP_LIMITS:
        after = fields.borrowed("step_at", s.keys[f"sd.{controlled_state(s)}"].key, "sd_f")
    elif group == "Energy balance":
        before = fields.switch("energy_balance", "Model the temperature", "off", "reactor")
        if s.energy_balance != "off":
            before += fields.switch("energy_balance", "Model the jacket's too", "reactor", "jacket")
    elif group == "Start":
        labels = {"mean": "the mean", "random": "a random draw"}
        after = fields.one_of("start", "The true path starts at", labels)
    elif group == "Methods":
        labels = {"auto": "automatic", "fixed": "fixed"}
        after = fields.one_of("order_rule", "Centered's order is", labels)
    return before, after


def _group(s: Scenario, name: str, rows: list[Parameter], values: Mapping[str, Any]) -> Markup:
    rows = sorted(rows, key=lambda row: _rank(s, row))
    spare = [row for row in rows if _is_spare(s, row, values)]
    folded = name == "Step in the set-point" or (name == "Temperature" and "T" not in s.states)
    if folded or (len(spare) < 3 and name != "Sensors"):
        spare = []
    before, after = _extras(s, name)
    body = _sliders(s, [row for row in rows if row not in spare])
    if spare:
        names = ", ".join(dict.fromkeys(Display(scenario=s).state(row.of).plain for row in spare))
        more = Markup('<details id="more-{}" class="more"><summary>{}: {}</summary>{}</details>')
        body += more.format(_id(name), _SPARE.get(name, "More"), names, _sliders(s, spare))
    if folded or len(rows) - len(spare) > _LONG:
        template = '<details id="fold-{0}"{4}><summary>{1}</summary>{3}</details>{2}'
    else:
        template = "<fieldset><legend>{1}</legend>{2}{3}</fieldset>"
    if name == "Energy balance":  # its switches stay above its sliders
        before, body = Markup(), before + body
    content = Markup(template).format(_id(name), name, before, body + after, " open" * (not folded))
    views = Markup(' data-views="{}"').format(ONLY_IN[name]) if name in ONLY_IN else ""
    return Markup('<div id="{}" class="sliders"{}>{}</div>').format(_id(name), views, content)


def _id(group: str) -> str:
    return "-".join(re.findall(r"\w+", group.lower()))


def _rank(s: Scenario, row: Parameter) -> tuple[int, ...]:
    """States and constants in the network's order. A sensor's keys stand together."""
    names = (*s.states, *s.network.constants)
    if row.group == "Sensors" and not s.reactions:
        names = ("cb", *names)
    first = row.group == "Energy balance" or row.key.startswith("temp_")
    return (names.index(row.of) if row.of in names else -1 if first else len(names),)


def _is_spare(s: Scenario, row: Parameter, values: Mapping[str, Any]) -> bool:
    """Whether it is one of the many that are seldom used."""
    if row.group == "Sensors" and s.reactions and values.get(f"every_{row.of}") == 0:
        return True
    unused = row.default is not None and values.get(row.key) == row.default
    return "." in row.key and unused and not (row.table == "energy" and "T" in s.states)


def _sliders(s: Scenario, rows: Iterable[Parameter]) -> Markup:
    def one(row: Parameter) -> Markup:
        if row.table == "constants" and "." in row.key:
            row = replace(row, help=_where_used(s, row.of))
        # A sentence under each of sixteen species would say nothing that its label does not.
        repeats = row.table in ("initial", "feed", "variance", "energy") or row.of in s.states
        return fields.slider(row, _symbol(s, row), brief=repeats and bool(s.reactions))

    return Markup().join(map(one, rows))


def _where_used(s: Scenario, constant: str) -> str:
    for reaction in s.network.reactions:
        if constant in reaction.rate.names:
            return scheme(s, reaction)
    heated = next(one for one in s.network.reactions if one.heat and constant in one.heat.names)
    return f"The heat of {scheme(s, heated)}; below 0 if given off."


def _symbol(s: Scenario, row: Parameter) -> Markup:
    if row.of in s.states and ("." in row.key or not row.symbol):
        return "var " * (row.table == "variance") + Display(scenario=s).state(row.of).symbol
    if row.table == "constants" and "." in row.key:
        return escape(row.of)
    base, _, subscript = row.symbol.partition("_")
    return Markup("{}<sub>{}</sub>").format(base, subscript) if subscript else escape(base)
