"""What a kernel's machine code depends on: its bytecode, and that of all it calls, with their constants.

Comments, docstrings, line numbers and the rest of a file are left out, so editing those compiles nothing.
"""

import hashlib
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

OWN_PACKAGE = "episweep"
"""Other packages' functions are known by name. Their versions are in the cache folder's name."""


def fingerprint(function: Callable[..., Any]) -> str:
    """Call this once the function's module is loaded, since numba freezes globals at the first call too."""
    digest = hashlib.sha256()
    for part in _parts(function, seen=set()):
        digest.update(repr(part).encode())
    return digest.hexdigest()


def _parts(value: Any, seen: set[int]) -> Iterator[object]:
    """Plain values that together say what this one is."""
    if hasattr(value, "py_func"):  # compiled by numba
        yield sorted(value.targetoptions.items())
        yield from _parts(value.py_func, seen)
    elif hasattr(value, "_defn"):  # a numba intrinsic
        yield from _parts(value._defn, seen)
    elif isinstance(value, FunctionType):
        yield from _function_parts(value, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield type(value), len(value)
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type):
        yield value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    else:
        yield value


def _function_parts(function: FunctionType, seen: set[int]) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    if id(function) in seen or not _is_own(function.__module__):
        return
    seen.add(id(function))
    yield from _parts(function.__defaults__, seen)
    yield from _parts(tuple(cell.cell_contents for cell in function.__closure__ or ()), seen)
    for code in _with_nested(function.__code__):
        yield code.co_code, code.co_names, code.co_varnames[: code.co_argcount]
        constants = [one for one in code.co_consts if not isinstance(one, CodeType)]
        yield from _parts(tuple(None if one is function.__doc__ else one for one in constants), seen)
        for value in _globals_used(code, function.__globals__):
            yield from _parts(value, seen)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _globals_used(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    """Those that it names, and those that it may take from a module of our own, as in `network.degree`."""
    waiting = [namespace]
    visited = {id(namespace)}
    while waiting:
        names = waiting.pop()
        for value in (names[name] for name in code.co_names if name in names):
            yield value
            if isinstance(value, ModuleType) and _is_own(value.__name__) and id(vars(value)) not in visited:
                visited.add(id(vars(value)))
                waiting.append(vars(value))


def _is_own(module: str) -> bool:
    return module.partition(".")[0] == OWN_PACKAGE
