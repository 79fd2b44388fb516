"""`vdv fit`: the constants from logs, with their intervals."""

import argparse
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from vdv_core.cli.arguments import check_outputs, read_scenario, read_sd, scenario_command
from vdv_core.cli.log_options import add_log_options, load_runs
from vdv_core.cli.output import write
from vdv_core.cli.terminal import progress_bar, say
from vdv_core.errors import quoted
from vdv_core.fitting import (
    FITTABLE,
    NOISE_LAWS,
    Choices,
    Fit,
    closed_vessel,
    default_keys,
    fit_lines,
    fit_stages,
    fittable,
)
from vdv_core.fitting.plant_settings import settings_note
from vdv_core.fitting.problem.chemistry import felt_states, is_felt
from vdv_core.fitting.problem.keys import checked_keys, is_closed
from vdv_core.results.estimate import Notice
from vdv_core.scenarios.files import file_text, parse_file
from vdv_core.scenarios.fitted import choices_of
from vdv_core.scenarios.keys import LAB, flattened
from vdv_core.scenarios.presets import PRESETS
from vdv_core.scenarios.scenario import Scenario

NEWS_AFTER = 3.0  # s; a quicker fit gives its table alone


def add_command(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    parser = scenario_command(add_parser, "fit", "fit the constants to logs, with 95%% intervals")
    parser.add_argument("logs", nargs="+", metavar="LOG", help="they share all but a fitted start")
    parser.add_argument(
        "--fit",
        action="append",
        metavar="KEY,KEY",
        help=f"any of {', '.join(FITTABLE)}, their like in typed reactions, delay.X and bias.X; "
        "or auto, for all that the logs can show (default: the constants that have no value, or "
        "else all those of the rates)",
    )
    parser.add_argument(
        "--sd",
        action="append",
        default=[],
        metavar="SENSOR=VALUE",
        help="a sensor's noise, in mol/L, K or L/s (default: it is fitted)",
    )
    parser.add_argument(
        "--noise",
        choices=tuple(NOISE_LAWS),
        help="how a species' noise depends on its reading (default: constant, which is checked)",
    )
    parser.add_argument(
        "--batch", action="store_true", help="a closed vessel: no flow, and an exact start"
    )
    parser.add_argument("--track", metavar="KEY,KEY", help="keys that may move during a log")
    parser.add_argument("--save", metavar="FILE", help="write the fitted scenario")
    parser.add_argument("--all-warnings", action="store_true", help="not only the first three")
    add_log_options(parser, time_zero=True)
    parser.set_defaults(command=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    known = [item.partition("=")[0].strip() for item in arguments.set]
    s = _scenario(arguments, known)
    keys = checked_keys(s, ",".join(arguments.fit)) if arguments.fit else default_keys(s)
    choices = Choices(read_sd(arguments, s.states), arguments.noise, known, _stated(arguments))
    check_outputs(arguments, arguments.logs)
    batch = arguments.batch or (None if is_closed(s) else False)
    logs = load_runs(arguments.logs, arguments, s.states, batch, choices_of(s))

    started, told = time.monotonic(), set[str]()
    with progress_bar("fit") as progress:
        for fit in fit_stages(s, logs, keys, choices, progress):
            if told or (time.monotonic() - started > NEWS_AFTER and not fit.finished):
                _tell_news(fit, told)
    say(
        f"fitted {fit.readings:,} readings, with a log-likelihood of {fit.log_likelihood:.4f}; "
        f"{fit.agreed} of {fit.starts} starts agreed"
    )
    if held := _held(s, fit, [*known, *choices.stated]):
        say(f"not fitted, and so as the scenario has them: {', '.join(held)}")
    _tell_findings(fit, () if arguments.fit else keys, arguments.all_warnings)
    if arguments.save is not None:
        write([file_text(fit.saved(Path(arguments.save).stem))], arguments.save)
        say(f"saved the fitted scenario as {quoted(arguments.save, 200)}")
    write(fit_lines(fit), arguments.output)


def _scenario(arguments: argparse.Namespace, known: Sequence[str]) -> Scenario:
    s = read_scenario(arguments)
    if arguments.track is not None:
        s = s.replace(track=arguments.track)
    if not arguments.batch:
        return s
    own = {s.keys[key].key for key in known if key in s.keys}
    return s.replace(**{key: x for key, x in closed_vessel(s).items() if key not in own})


def _stated(arguments: argparse.Namespace) -> list[str]:
    """The keys that a scenario file gives beside a preset or reactions of its own."""
    if arguments.scenario in PRESETS or not Path(arguments.scenario).is_file():
        return []
    entries = flattened(parse_file(Path(arguments.scenario).read_bytes()))
    return list(entries) if {"preset", "reactions"} & entries.keys() else []


def _held(s: Scenario, fit: Fit, own: Sequence[str]) -> list[str]:
    """The values that the answer rests on, and that the user may not know of."""
    told = {s.keys[key].key for key in own if key in s.keys}
    told |= {p.row.key for p in fit.parameters.values()}
    read = [x.removeprefix(LAB) for run in fit.runs for x in run.read]
    felt, flows, held = felt_states(s, read), not is_closed(fit.scenario), []
    for key in fittable(s):
        row = s.keys[key]
        is_start = row.table == "initial" and row.of != "f"
        counts = row.table == "constants" or is_start or (flows and key == "v")
        is_doubtful = (s.get(key) or not s.reactions) and fit.scenario.get(key) == s.get(key)
        if counts and is_doubtful and row.key not in told and is_felt(s, row, felt):
            held.append(f"{key} = {fit.scenario[key]:.4g}")
    return held


def _tell_findings(fit: Fit, implied: Sequence[str], everything: bool) -> None:
    """`implied` are the keys that a first --fit would have to name, to keep them."""

    def pasteable(notice: Notice) -> Notice:
        cures = (
            replace(cure, option=",".join((cure.option, *implied)))
            if cure.fit and cure.fit != ("auto",)
            else cure
            for cure in notice.cures
        )
        return replace(notice, cures=tuple(cures))

    for note in (settings_note(fit), *fit.notes):
        if note:
            say(str(note))
    for notice in (*fit.warnings, *(fit.folded if everything else ())):
        say(f"warning: {pasteable(notice)}")
    if fit.folded and not everything:
        say(f"--all-warnings shows {len(fit.folded)} more")


def _tell_news(fit: Fit, told: set[str]) -> None:
    """On a long fit: the estimates, and then each interval as it comes."""
    lines = [
        "estimates: "
        + ", ".join(f"{name} = {p.estimate:.5g}" for name, p in fit.parameters.items())
    ]
    for name, p in fit.parameters.items():
        if p.status != "pending":
            low, high = ("no bound" if math.isnan(end) else f"{end:.5g}" for end in (p.low, p.high))
            lines.append(f"  {name}: from {low} to {high}")
    for line in lines:
        if line not in told:
            told.add(line)
            say(line)
