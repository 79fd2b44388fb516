"""All that touches Numba."""

import contextlib
import itertools
import logging
import pickle
import sys
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import bytecode, caching, compiler, registry, serialize
from numba.extending import register_jitable

from vdv_core.engine import cache
from vdv_core.engine.fingerprint import fingerprint

Function = Callable[..., Any]

# Without Numba's runtime, no array is reference-counted, which would cost more than the sums do.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_registered: set[Function] = set()
_loaded: dict[Function, Function] = {}
_announced: set[bool] = set()


def compiled(function: Function, compilable: Mapping[Function, bool]) -> Function:
    if function in _loaded:
        return _loaded[function]
    with _jit_enabled():
        for helper in compilable.keys() - _registered:
            register_jitable(forceinline=compilable[helper], **_OPTIONS)(helper)
            _registered.add(helper)
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        dispatcher._cache = _Cache(cache_name(function, compilable))
        dispatcher.compile(_signature(function))
        dispatcher.disable_compile()
    return _loaded.setdefault(function, dispatcher)


def cache_name(function: Function, compilable: Mapping[Function, bool]) -> str:
    versions = [library.__version__ for library in (llvmlite, numba, np)]
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    settings = _OPTIONS, numba.config.BOUNDSCHECK, int(numba.config.OPT)
    return fingerprint(function, compilable, (versions, python, processor, settings))


def announce(*, kept: bool) -> None:
    """Says why this start is slow. A promise of "once" is taken back if it cannot be kept."""
    if not _announced & {kept, False}:
        _announced.add(kept)
        when = (
            "This happens once."
            if kept
            else "No cache folder is writable, so this happens at every start: set NUMBA_CACHE_DIR."
        )
        logging.getLogger("vdv").warning("vdv: compiling the engine for this processor. %s", when)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of Numba's own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, _signature: object, context: Any) -> Any:
        context.refresh()
        if content := cache.read(self._name):
            return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        announce(kept=cache.is_writable(self._name))
        # Numba tells namesakes apart by a count, which every process would begin at 1.
        bytecode.FunctionIdentity._unique_ids = itertools.count(int(self._name[:12], 16))
        return None

    def save_overload(self, _signature: object, result: Any) -> None:
        portable = not result.library.has_dynamic_globals  # addresses in this process
        if not (portable and cache.write(self._name, serialize.dumps(result._reduce()))):
            announce(kept=False)


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for the user's own code. Kernels rely on a machine's arithmetic."""
    theirs, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = theirs


def _signature(function: Function) -> tuple[Any, ...]:
    hints = typing.get_type_hints(function, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated:
        element, dimensions = hint.__metadata__
        return numba.types.Array(getattr(numba, element), dimensions, "C")
    if issubclass(hint, tuple):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return {float: numba.float64, int: numba.int64, bool: numba.boolean}[hint]
