"""A name for all that a kernel is made of, and for nothing else: not its file's place or date."""

import hashlib
import sys
import types
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

_LIBRARIES = {"numpy", *sys.stdlib_module_names}  # their versions stand for their contents


def fingerprint(kernel: Callable[..., Any], compilable: Mapping[Any, bool], context: object) -> str:
    digest, seen = hashlib.sha256(repr(context).encode()), set()

    def note(*facts: object) -> None:
        digest.update(repr(facts).encode())

    def add_code(code: types.CodeType, scope: Mapping[str, Any]) -> None:
        note(code.co_code, code.co_names, code.co_varnames)
        for constant in code.co_consts:
            add_code(constant, scope) if isinstance(constant, types.CodeType) else add(constant)
        scopes = [scope]
        for names in scopes:  # which grows by each module whose attributes may be meant
            for name in (*code.co_names, *code.co_freevars):
                add(value := names.get(name))
                if _is_our_module(value) and not any(vars(value) is known for known in scopes):
                    scopes.append(vars(value))

    def add(value: Any) -> None:
        if isinstance(value, types.FunctionType):
            note(value.__module__, value.__qualname__, compilable.get(value))
            if value not in seen and (value is kernel or value in compilable):
                seen.add(value)
                add(value.__defaults__)
                add(tuple(value.__annotations__.values()))
                cells = [cell.cell_contents for cell in value.__closure__ or ()]
                enclosed = dict(zip(value.__code__.co_freevars, cells, strict=True))
                add_code(value.__code__, value.__globals__ | enclosed)
        elif isinstance(value, np.ndarray):
            note(value.shape, value.dtype, value.tobytes())
        elif isinstance(value, tuple):
            add(type(value))
            note(len(value))
            for item in value:
                add(item)
        elif isinstance(value, type) and issubclass(value, tuple):
            note(value)
            for field, hint in getattr(value, "__annotations__", {}).items():
                note(field)
                add(hint)
            note(getattr(value, "_field_defaults", None))
        elif isinstance(value, types.ModuleType):
            note(value.__name__)
        else:
            note(value)

    add(kernel)
    return digest.hexdigest()[:20]


def _is_our_module(value: Any) -> bool:
    is_module = isinstance(value, types.ModuleType)
    return is_module and value.__name__.partition(".")[0] not in _LIBRARIES
