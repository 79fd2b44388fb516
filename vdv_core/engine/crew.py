"""Shares a first start's compiling among the cores, since Numba itself uses one.

The other processes only fill the cache. Whatever they leave undone is compiled when it is loaded.
"""

import contextlib
import importlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from vdv_core import engine
from vdv_core.engine import cache
from vdv_core.engine.compiler import Function, announce, cache_name, compiled

MOST_PROCESSES = 3  # each takes about 300 MB, and with more the largest kernel sets the time


def compile_together(kernels: Sequence[Function], compilable: Mapping[Function, bool]) -> None:
    names = {cache_name(kernel, compilable): kernel for kernel in kernels}
    missing = {name: kernel for name, kernel in names.items() if cache.read(name) is None}
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    others = min(cores or 1, MOST_PROCESSES, len(missing)) - 1
    is_python = Path(sys.executable or "").name.startswith("python")  # not a host such as uWSGI
    if others < 1 or not is_python or not cache.is_writable(next(iter(missing))):
        return
    announce(kept=True)
    with contextlib.suppress(OSError), contextlib.ExitStack() as ending:
        tickets = Path(ending.enter_context(tempfile.TemporaryDirectory()))
        for name in missing:
            (tickets / name).touch()
        modules = sorted({kernel.__module__ for kernel in missing.values()} - {"__main__"})
        for _ in range(others):
            other = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, tickets, *modules],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            ending.enter_context(other)  # waits for it
        _work(tickets, kernels, compilable)


def _work(tickets: Path, kernels: Sequence[Function], compilable: Mapping[Function, bool]) -> None:
    for kernel in kernels:
        try:
            (tickets / cache_name(kernel, compilable)).unlink()
        except OSError:  # another process has taken it
            continue
        compiled(kernel, compilable)


if __name__ == "__main__":
    for module in sys.argv[2:]:
        importlib.import_module(module)
    _work(Path(sys.argv[1]), list(engine._LOADERS), engine._COMPILABLE)
