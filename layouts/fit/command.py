"""The command line that repeats a fit from the page."""

from collections.abc import Collection, Sequence

from layouts.measurements.command import file_word, word
from vdv_core.scenarios.files import entries_text, file_text, scenario_from
from vdv_core.scenarios.presets import PRESETS
from vdv_core.scenarios.scenario import Scenario


def fit_command(
    s: Scenario, preset: str, known: Collection[str], files: Sequence[str], options: Sequence[str]
) -> tuple[str, str]:
    """The text of start.toml, unless the preset will do, and the command."""
    usual = PRESETS[preset].replace(reactions=s.reactions)
    own = {key: value for key, value in s.to_dict().items() if value != usual.get(key)}
    own |= {"reactions": s.reactions} if s.reactions != PRESETS[preset].reactions else {}
    start = {"preset": preset} | {key: value for key, value in own.items() if key not in known}
    text = entries_text(start) if len(start) > 1 else ""
    if scenario_from({"preset": preset} | own) != s:  # the preset has a value that this must lack
        text = file_text(s)
    sets = (f"--set {word(f'{key}={s[key]:.15g}')}" for key in known)
    words = ["start.toml" if text else preset, *map(file_word, files), *sets, *options]
    return text, " ".join(["vdv fit", *dict.fromkeys(words)])
