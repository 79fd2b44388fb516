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

LOG = str(Path(__file__).parents[1] / "data" / "log.csv")
STIFF = "--set k1=50 --set t_end=5000 --set start=random"
COMMANDS = [
    "run paper-1 --set seed=7 --set order=4 --times 0.3,50,200 --methods "
    "true,bilinear,carleman,lifted,ekf,centered",
    "run paper-2 --times 10,400",
    f"run doyle {STIFF} --set order=6 --times 0.01,7,5000 --methods true,ekf,centered",
    "run klatt-engell --times 400 --methods true,mc",
    "filter doyle LOG --sd cb=0.03",
    "filter doyle LOG --set order=4 --method centered",
]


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
        main([LOG if word == "LOG" else word for word in words])
    return out.getvalue()


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", output(command, "--help"))))


def answer(command):
    """The header, and the last three rows."""
    lines = output(*command.split()).splitlines()
    return [lines[0], *lines[1:][-3:]]


if __name__ == "__main__":
    surface = {
        "names": names(),
        "flags": {command: flags(command) for command in ("serve", "run", "filter")},
        "answers": {command: answer(command) for command in COMMANDS},
    }
    print(json.dumps(surface, separators=(",", ":")))
