"""What a program can see of vdv. Run on a release, this writes that release's reference file."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

import vdv_core
from vdv_core.cli import main

DATA = Path(__file__).parents[1] / "data"
FILES = {
    "LOG": DATA / "log.csv",
    "STEPS": DATA / "step-test.csv",
    "BOXBOD": DATA / "batches" / "boxbod.csv",
    "THEOPHYLLINE": DATA / "batches" / "theophylline.csv",
    "SCENARIO": DATA / "release-2" / "scenario.toml",
    "FITTED": DATA / "release-2" / "fit.toml",
}
STIFF = "--set k1=50 --set t_end=5000 --set start=random"
STEP = "--set step_at=40 --set step_f=0.03"
COMMANDS = [
    "run paper-1 --set seed=7 --set order=4 --times 0.3,50,200 --methods "
    "true,bilinear,carleman,lifted,ekf,centered",
    "run paper-2 --times 10,400",
    f"run doyle {STIFF} --set order=6 --times 0.01,7,5000 --methods true,ekf,centered",
    "run klatt-engell --times 400 --methods true,mc",
    "run doyle --times 5,60,300 --methods centered,mc",
    f"run doyle {STEP} --set paths=2000 --times 30,45,300 --methods "
    "true,bilinear,carleman,lifted,ekf,centered,mc",
    "run klatt-engell --set temp_offset=-12 --times 20,100,400 --methods "
    "true,carleman,ekf,centered",
    "run SCENARIO --times 10,90,250 --methods true,ekf,centered,mc",
    "filter doyle LOG --sd cb=0.03",
    "filter doyle LOG --set order=4 --method centered",
    "filter doyle LOG --set paths=4000 --method particle",
    "filter doyle LOG --smooth --forecast 120",
    "filter FITTED STEPS",
    "filter FITTED STEPS --smooth",
    "filter FITTED STEPS --method centered --forecast 300",
    "fit doyle LOG --fit k1,k2",
    "fit FITTED STEPS --fit k1,k2,e1",
    "fit doyle BOXBOD --batch --set k2=0 --set k3=0 --set cb0=0 --fit ca0,k1",
    "fit doyle THEOPHYLLINE --batch --set k3=0 --set cb0=0 --fit ca0,k1,k2",
]
MOST_ROWS = 12


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names():
    found = {}
    for name in vdv_core.__all__:
        thing = getattr(vdv_core, name)
        found[name] = {"call": parameters(thing)} if callable(thing) else {"has": list(thing)}
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            members = {*dir(thing), *(field.name for field in fields)}
            found[name]["has"] = sorted(member for member in members if member[0] != "_")
    return found


def output(*words):
    out = io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        main([str(FILES.get(word, word)) for word in words])
    return out.getvalue()


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", output(command, "--help"))))


def table(command):
    return output(*command.split()).splitlines()


def sample(lines):
    """The header, and rows by their numbers: all of a short table, a spread of a long one."""
    count = len(lines) - 1
    rows = {1 + (count - 1) * i // (MOST_ROWS - 1) for i in range(MOST_ROWS)}
    return {"header": lines[0], "count": count, "rows": {row: lines[row] for row in sorted(rows)}}


if __name__ == "__main__":
    stored = {name: vdv_core.load_scenario(FILES[name]) for name in ("SCENARIO", "FITTED")}
    surface = {
        "names": names(),
        "flags": {command: flags(command) for command in ("serve", "run", "filter", "fit")},
        "presets": {name: scenario.to_dict() for name, scenario in vdv_core.PRESETS.items()},
        "files": {name: scenario.to_dict() for name, scenario in stored.items()},
        "answers": {command: sample(table(command)) for command in COMMANDS},
    }
    print(json.dumps(surface, separators=(",", ":")))
