"""Keeping kernels' machine code on disk. This file alone builds on the parts of numba that are not public."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, Self

import numba
import numpy as np
from numba.core import caching, codegen, compiler

from ._files import PACKAGE, cache_folder


def cached_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """``numba.njit``, with ecolab's own cache if there is a folder for it."""
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}._Locator"  # read while decorating, and not afterwards
    try:
        return numba.njit(function, cache=_kernel_folder() is not None, pipeline_class=_Compiler, **options)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs


def try_out() -> None:
    """Raise an error unless this numba compiles a small kernel in this way, keeps it and reads it back."""
    for _ in range(2):
        trial = cached_kernel(_doubled)
        trial(1)
    if (folder := _kernel_folder()) and not (trial.stats.cache_hits and trial.stats.cache_path.startswith(folder)):
        raise RuntimeError("it passed over ecolab's cache")


def _doubled(number: int) -> int:
    return 2 * number


class _SelfContained(codegen.JITCodeLibrary):
    """A kernel that calls its own copies of the helpers.

    It would otherwise call whichever copies the process met first. Those round their sums differently, so a seed
    would give one set of draws just after compiling, and another when the kernel came from the cache. Private copies
    also let the optimiser drop the many unused fields of the tuples that helpers take, which can halve the time.
    """

    _optimize = codegen.JITCodeLibrary._optimize_final_module  # named here, so that its loss would be noticed

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and "ecolab" in function.name:
                # Renamed too: the loader would hand this copy, less its unused arguments, to others who call it.
                function.linkage, function.name = "internal", f"{function.name}.own"
        self._optimize()


class _Compiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _SelfContained(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Locator(caching.UserProvidedCacheLocator):
    """Finds a kernel by the source's content alone.

    numba's own locators also go by the source's path and, in older versions, its time stamp. A cache made while
    building an image, or by another copy of ecolab, would then be passed over.
    """

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._name = f"{function.__module__}-{_fingerprint(function.__module__)}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(Path(_kernel_folder() or "", self._name))

    def get_source_stamp(self) -> str:
        return "in the folder's name"


@cache
def _kernel_folder() -> str | None:
    """A folder named after numba's version and the way in which ecolab compiles."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in ("_jit.py", "_kernel_cache.py"):
        digest.update((PACKAGE / name).read_bytes())
    folder = cache_folder(f"kernels/{digest.hexdigest()[:16]}")
    return None if folder is None else str(folder)


def _fingerprint(module: str) -> str:
    """Of all that a module's kernels can compile in. numba notices edits to a kernel, but not to what it calls.

    That is the source of each module of compiled code that can be reached through imports, with the value of every
    constant and the fields of every named tuple that those modules hold, wherever they were defined.
    """
    found: dict[str, str] = {}
    pending = [module]
    while pending:
        if (name := pending.pop()) in found:
            continue
        found[name] = _source(name)
        for key, value in list(vars(sys.modules[name]).items()):
            home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
            if isinstance(home, str) and home.startswith("ecolab.") and "_jit import" in _source(home):
                pending.append(home)
            elif isinstance(value, type) and issubclass(value, tuple):
                found[f"{name}:{key}"] = repr(getattr(value, "_fields", ()))
            elif not key.startswith("__") and (constant := _constant(value)) is not None:
                found[f"{name}:{key}"] = constant
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    """Empty for code that has no file, such as a notebook's."""
    path = Path(getattr(sys.modules[module], "__file__", None) or "")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _constant(value: object) -> str | None:
    """A value that numba would freeze into machine code, written out in full; None for any other."""
    if isinstance(value, tuple):
        return repr([_constant(item) for item in value])
    if isinstance(value, np.ndarray | np.generic):
        return repr((value.dtype, value.tolist()))
    return repr(value) if isinstance(value, int | float | str) else None
