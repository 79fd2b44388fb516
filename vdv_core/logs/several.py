"""Several files that are read with one set of options."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vdv_core.errors import quoted
from vdv_core.logs.files.source import Source
from vdv_core.logs.joining import SPARSER, group_logs, join_logs
from vdv_core.logs.log import Log, LogError
from vdv_core.logs.options import make_options
from vdv_core.logs.reader import only_run, read_runs
from vdv_core.logs.states import LAB


def read_files(sources: Sequence[Source], join: bool = False, **options: Any) -> list[Log]:
    """The runs of several files, with those of one plant joined; all in one log if `join`.

    An option of `read_log` applies to the files that it suits, and one may have inputs only.
    """
    if len(sources) == 1:
        runs = read_runs(sources[0], **options)
        return [only_run(runs)] if join else runs
    files = [
        _read(i, source, join, options | {"partial": True}) for i, source in enumerate(sources)
    ]
    for word, choice in (options.get("columns") or {}).items():
        _settle_choice(word, choice, sources, files, options)
    logs = [log for runs in files for log in runs]
    groups = [logs] if join else group_logs(logs, options.get("batch", False))
    return [join_logs(group) for group in groups]


def _read(number: int, source: Source, single: bool, options: dict[str, Any]) -> list[Log]:
    name = f"file {number + 1}" if isinstance(source, bytes) else str(source)
    try:
        runs = read_runs(source, name=name, **options)
        return [only_run(runs)] if single else runs
    except LogError as error:
        raise LogError(f"In {quoted(name, 200)}: {error}", error.key, error.headers) from None


def _settle_choice(
    word: str,
    choice: object,
    sources: Sequence[Source],
    files: list[list[Log]],
    options: dict[str, Any],
) -> None:
    """A chosen series must be in some file, and the laboratory's is not the analyzer's too."""
    role = make_options(states=options.get("states")).roles.named(word)
    if choice is None or role is None:
        return
    having = [i for i, runs in enumerate(files) if f"column.{role.name}" in runs[0].about.choices]
    others = {key: value for key, value in options["columns"].items() if key != word}
    if not having:
        _read(0, sources[0], False, options | {"columns": {word: choice}})  # says what it lacks
    if len(having) > 1 and role.name.startswith(LAB):
        counts = {i: np.isfinite(files[i][0].of(role.name)).sum() for i in having}
        for i in having:
            if counts[i] >= SPARSER * min(counts.values()):
                files[i] = _read(
                    i, sources[i], False, options | {"columns": others, "partial": True}
                )
