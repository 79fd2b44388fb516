"""Compiles the hot loops with Numba, which is not imported until one of them is needed.

A `kernel` is called from Python, and releases the GIL. A `compilable` function stays plain Python,
and is compiled into each kernel that calls it. Neither may create an array: the caller brings them.
"""

import functools
import os
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

_COMPILABLE: dict[Callable[..., Any], bool] = {}  # whether each is inlined
_LOADERS: dict[Callable[..., Any], Callable[[], object]] = {}  # by each kernel's function
_LOCK = threading.Lock()
if hasattr(os, "register_at_fork"):  # a child must not inherit a half-loaded kernel
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


def compilable(function: F) -> F:
    _COMPILABLE[function] = False
    return function


def inlined(function: F) -> F:
    """`compilable`, for a function so short or so often called that the call would show."""
    _COMPILABLE[function] = True
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compiled for the types in its annotations and no others, so it never compiles twice."""
    machine_code: Callable[P, R] | None = None

    def load() -> Callable[P, R]:
        nonlocal machine_code
        with _LOCK:
            if machine_code is None:
                from vdv_core.engine.compiler import compiled

                machine_code = compiled(function, _COMPILABLE)
        return machine_code

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        return (machine_code or load())(*args, **kwargs)

    _LOADERS[function] = load
    return call


def load_kernels() -> None:
    """Loads or compiles every kernel now, so that nobody waits for one later."""
    from vdv_core.engine.crew import compile_together

    with _LOCK:
        compile_together(list(_LOADERS), _COMPILABLE)
    for load in _LOADERS.values():
        load()
