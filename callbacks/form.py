"""Opens a preset, a link, a file or new reactions: the page's whole state, and its controls."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from callbacks.query import json_object, without
from layouts import fit
from layouts.controls import editor, fields, sidebar
from layouts.controls.guesses import guesses
from layouts.options import options_of, with_fit_list
from vdv_core.control.defaults import controlled_state
from vdv_core.errors import InputError, quoted
from vdv_core.fitting import AUTO
from vdv_core.network import network_of
from vdv_core.scenarios.files import scenario_from, typed_values
from vdv_core.scenarios.keys import TEXTS
from vdv_core.scenarios.parameters import Parameter
from vdv_core.scenarios.presets import DEFAULT_PRESET, EMPTY_VESSEL, PRESETS, preset
from vdv_core.scenarios.scenario import Scenario

_MOST_ENTRIES = 2000
AUTOMATIC = "auto"  # in a link, for a key that is to have no value


def read(request: Mapping[str, Any]) -> dict[str, Any]:
    """`stated` are pairs of a key and a value, and each that is unsound is told.

    `kept` are earlier settings, which hold where they still fit. A `whole` scenario takes nothing
    from its preset. An `edit` of the reactions gives only the mistake, if there is one.
    """
    pairs, kept = request.get("stated", []), json_object(request.get("kept", {}), "kept")
    if not (isinstance(pairs, list) and all(_is_pair(pair) for pair in pairs)):
        raise InputError("stated must be pairs of a key and a value.")
    if len(pairs) + len(kept) > _MOST_ENTRIES:
        raise InputError(f"There are over {_MOST_ENTRIES} settings.")
    opening, edit = _Opening(pairs, kept), bool(request.get("edit"))
    if opening.mistake and edit:
        return {"mistake": opening.mistake}
    form = opening.form(whole=bool(request.get("whole")), edit=edit)
    if edit and opening.problems:  # such as a preset's value that the new text cannot take
        return {
            "mistake": {"markup": editor.mistake("", InputError(opening.problems[0]["message"]))}
        }
    return form


def _is_pair(pair: object) -> bool:
    return isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str)


class _Opening:
    def __init__(self, pairs: Iterable[list[Any]], kept: Mapping[str, Any]) -> None:
        self.stated: dict[str, Any] = {}
        self.kept = dict(kept)
        self.problems: list[dict[str, str]] = []
        self.mistake: dict[str, str] | None = None
        for key, value in pairs:
            if key in self.stated:
                self._tell(key, f"{quoted(key)} is given twice; the first holds.")
            self.stated.setdefault(key, value)
        self.stated = with_fit_list(self.stated)
        self._take("format", lambda x: scenario_from({"format": x, "preset": DEFAULT_PRESET}))
        self.preset = self._take("preset", preset)
        text = self.stated.get("reactions")
        try:
            network_of(text.rstrip() if isinstance(text, str) else "")
        except InputError as error:  # its keys wait for the text to be mended
            self.mistake = {"text": str(text), "markup": editor.mistake(str(text), error)}
            self._tell("reactions", str(error))
            del self.stated["reactions"]
            self.kept, self.stated = self.kept | self.stated, {}

    def _tell(self, key: str, message: str) -> None:
        self.problems.append({"key": key, "message": message})

    def _take(self, key: str, check: Any) -> Any:
        """The key's value if `check` accepts it, or None."""
        earlier = self.kept.pop(key, None)
        value = self.stated.pop(key, earlier)
        try:
            if value is not None:
                check(value)
        except InputError as error:
            return self._tell(key, str(error))
        return value

    def form(self, *, whole: bool, edit: bool) -> dict[str, Any]:
        start = PRESETS[self.preset or DEFAULT_PRESET]
        texts = {
            key: value
            for key in ("reactions", "energy_balance")
            if (value := self._take(key, lambda x, key=key: start.replace(**{key: x}))) is not None
        }
        whole = whole or bool(texts.get("reactions") and not self.preset)
        if whole:
            start = EMPTY_VESSEL if texts.get("reactions") else PRESETS[DEFAULT_PRESET]
        start = start.replace(**texts)
        given = {start.keys.spellings.get(key) for key in self.kept}
        earlier = str(self.stated.get("guessed", self.kept.get("guessed", ""))).split(",")
        s = self._scenario(start)

        # A link leaves out a start of 0, so that is its value, unless constants are missing too.
        bare = edit or any(s.get(f"constants.{name}") is None for name in s.network.rate_constants)
        new = [name for name in s.network.species if s.keys[f"initial.{name}"].key not in given]
        found = guesses(s, new if bare else ())
        s = s.replace(**found)
        guessed = [key for key in s.keys.rows if key in found or key in earlier]

        name = self.preset or (_nearest(s) if whole else DEFAULT_PRESET)
        usual = PRESETS[name].replace(reactions=s.reactions, energy_balance=s.energy_balance)
        defaults = {key: option.default for key, option in options_of(usual).items()}
        state = {"preset": name, **self._options(s if whole else usual), **_values(s)}
        state["guessed"] = ",".join(guessed)
        rows = sidebar.rows_of(s, state)
        shown = [key for key in guessed if key in rows]
        own = {key: PRESETS[name].get(key) for key in ("reactions", "energy_balance")}
        return {
            "state": state,
            "defaults": defaults,
            "baseline": _values(usual) | own | defaults,
            "states": s.states,
            "numbers": {key: _described(row) for key, row in rows.items()},
            "places": sidebar.places(s, rows, state)
            | editor.places(s, without(s, shown), shown)
            | fit.places(s),
            "problems": self.problems,
            "mistake": self.mistake,
        }

    def _scenario(self, start: Scenario) -> Scenario:
        values, own = start.to_dict(), options_of(start)
        for entries in (self.kept, self.stated):
            for key, value in typed_values(entries).items():
                if key in own:
                    continue
                try:
                    if key not in start.keys:
                        start.replace(**{key: value})  # a text, or else it is refused
                        values[key] = value
                    elif value == AUTOMATIC and _is_optional(start.keys[key]):
                        values.pop(start.keys[key].key, None)
                    else:
                        values[start.keys[key].key] = start.keys[key].check(value)
                except InputError as error:
                    if entries is self.stated:
                        self._tell(key, str(error))
        if "order" in self.stated and "order_rule" not in self.stated:
            values["order_rule"] = "fixed"
        while True:  # a value may be sound by itself, and not beside another
            try:
                return scenario_from(values)
            except InputError as error:
                if values.pop(error.key or "", None) is None:
                    raise
                self._tell(error.key or "", str(error))

    def _options(self, s: Scenario) -> dict[str, Any]:
        values = {}
        for key, option in options_of(s).items():
            values[key] = option.default
            if key in self.kept:
                with suppress(InputError):
                    values[key] = option.check(key, self.kept[key])
            try:
                values[key] = option.check(key, self.stated.get(key, values[key]))
            except InputError as error:
                self._tell(key, str(error))
        charted = [name for name in values["charted"].split(",") if name in s.states[:-1]]
        fitted = [key for key in values["fit"].split(",") if key in s.keys or key in (AUTO, "")]
        values["fit"] = ",".join(fitted or [AUTO])
        return values | {"charted": ",".join(charted) or options_of(s)["charted"].default}


def _values(s: Scenario) -> dict[str, Any]:
    """With the defaults, which a file leaves out."""
    defaults = {key: row.default for key, row in s.parameters.items() if row.default is not None}
    defaults[f"delay.{controlled_state(s)}"] = 0.0
    texts = {key: text for key in TEXTS if (text := s.get(key)) is not None}
    return defaults | texts | s.to_dict()


def _nearest(s: Scenario) -> str:
    """The preset that shares most values with a scenario, so that its link stays short."""
    values = s.to_dict().items()
    return max(PRESETS, key=lambda name: len(values & PRESETS[name].to_dict().items()))


def _is_optional(row: Parameter) -> bool:
    """Whether the views work out a value for it, where it has none."""
    return "." in row.key and row.default is None and row.table not in ("constants", "initial")


def _described(row: Parameter) -> dict[str, Any]:
    return {
        "limits": row.limits,
        "slider": row.slider,
        "unit": row.unit,
        "timePower": row.time_power,
        "integer": row.integer,
        "stepwise": fields.is_stepwise(row),
        "optional": _is_optional(row),
    }
