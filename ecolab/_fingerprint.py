"""A digest of everything that a kernel can compile in: its code, the code that it calls, and their constants.

numba freezes every global value into the machine code, but notices only edits to the kernel's own file. The digest is
taken from the objects in memory, so it needs no source file, and a file edited since its import cannot mislead it.
"""

import hashlib
import sys
from collections.abc import Iterator
from enum import Enum
from types import CodeType, FunctionType, ModuleType

import numba
import numpy as np

# These are known by their versions, which are in the name of the cache's folder.
_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy", "scipy"}


def fingerprint(*values: object) -> str:
    """The same in every process, for the same functions, constants and numba types."""
    return hashlib.sha256(repr(_Describer().describe(values)).encode()).hexdigest()[:20]


class _Describer:
    """Turns a value into nested lists of text and numbers."""

    def __init__(self) -> None:
        self._met: dict[FunctionType, int] = {}

    def describe(self, value: object, attributes: tuple[str, ...] = ()) -> object:
        """``attributes`` are the names that may be looked up in the value, if it is a module."""
        if numba.extending.is_jitted(value):
            return self.describe([getattr(value, name) for name in ("py_func", "targetoptions")])
        match value:
            case FunctionType() if not _in_library(value.__module__):
                return self._function(value)
            case ModuleType() if not _in_library(value.__name__):
                return [
                    [name, self.describe(getattr(value, name), tuple(set(attributes) - {name}))]
                    for name in sorted(attributes)
                    if not name.startswith("__") and hasattr(value, name)
                ]
            case CodeType():
                shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars
                return [value.co_code, value.co_exceptiontable, value.co_names, shape, self.describe(value.co_consts)]
            case type():
                members = list(value) if issubclass(value, Enum) else None
                return [value.__module__, value.__qualname__, self.describe([getattr(value, "_fields", None), members])]
            case numba.types.Type():
                # A named tuple's own text lacks the order of its fields, which the machine code relies on.
                parts = value.types if isinstance(value, numba.types.BaseTuple) else None
                return [str(value), self.describe([getattr(value, "instance_class", None), parts])]
            case np.ndarray() | np.generic():
                return [repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
            case tuple() | list():
                kind = self.describe(type(value)) if hasattr(value, "_fields") else None
                return [kind, *map(self.describe, value)]
            case dict():
                return self.describe(list(value.items()))
            case set() | frozenset():
                return sorted(repr(self.describe(item)) for item in value)
            case None | int() | float() | complex() | str() | bytes() | Enum() | np.dtype() | range() | slice():
                return repr(value)
        return [type(value).__name__, getattr(value, "__module__", None), getattr(value, "__name__", None)]

    def _function(self, function: FunctionType) -> object:
        if function in self._met:
            return self._met[function]
        self._met[function] = len(self._met)
        names = tuple(sorted(set(_names(function.__code__))))
        reached = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
        reached += [("", cell.cell_contents) for cell in function.__closure__ or ()]
        # Its attributes say how it is compiled: see _jit.py.
        own = function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        return [
            function.__module__,
            function.__qualname__,
            self.describe(own),
            [[name, self.describe(value, names)] for name, value in reached],
        ]


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that code names, in its inner functions and comprehensions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
