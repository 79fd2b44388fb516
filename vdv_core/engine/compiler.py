"""All that touches Numba."""

import functools
import logging
import pickle
import shutil
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from vdv_core.engine.cache import cache_folder, fingerprint

Function = Callable[..., Any]

# Without Numba's runtime, no array is reference-counted, which would cost more than the sums do.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_registered: set[Function] = set()


def compiled(function: Function, compilable: Mapping[Function, bool]) -> Function:
    for helper in compilable.keys() - _registered:
        register_jitable(forceinline=compilable[helper], **_OPTIONS)(helper)
        _registered.add(helper)
    name = f"{function.__name__.strip('_')}-{fingerprint(function, compilable, _OPTIONS)}"
    folder = cache_folder(name)
    with event.install_listener("numba:compile", _Announcer(kept=folder is not None)):
        if folder is not None:
            try:
                return _compile(function, folder)
            except (OSError, EOFError, pickle.UnpicklingError):  # a full disk, or a damaged file
                shutil.rmtree(folder, ignore_errors=True)
        return _compile(function, None)


def _compile(function: Function, folder: Path | None) -> Function:
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder is not None:
        # Numba reads this setting here only, so other users of it are not disturbed.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return typing.cast(Function, dispatcher)


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is typing.Annotated:
        element, dimensions = hint.__metadata__
        return numba.types.Array(getattr(numba, element), dimensions, "C")
    if issubclass(hint, tuple):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return {float: numba.float64, int: numba.int64, bool: numba.boolean}[hint]


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, kept: bool) -> None:
        self._kept = kept

    def on_start(self, _event: object) -> None:
        _announce(self._kept)

    def on_end(self, _event: object) -> None:
        pass


@functools.cache
def _announce(kept: bool) -> None:
    when = (
        "This happens once."
        if kept
        else "No cache folder is writable, so this happens at every start: set NUMBA_CACHE_DIR."
    )
    logging.getLogger("vdv").warning("vdv: compiling the engine for this processor. %s", when)
