"""Keeping kernels' machine code on disk. This file alone builds on the parts of numba that are not public."""

import pickle
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, codegen, compiler, serialize, sigutils

from ._cache import is_long_unused, mark_used, prune_other_versions, read_entry, write_entry
from ._files import cache_folder
from ._fingerprint import fingerprint
from ._version import __version__

# The settings of numba that change the machine code.
_SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "DISABLE_INTEL_SVML")

failures: list[str] = []  # each reason for which this process could not keep a kernel


def cached_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """``numba.njit``, with ecolab's own cache."""
    compiled = numba.njit(function, pipeline_class=_Compiler, **options)
    compiled._cache = _Cache(function, options)
    return compiled


def try_out() -> None:
    """Raise an error unless this numba compiles a small kernel in this way, keeps it and reads it back."""
    for _ in range(2):
        trial = cached_kernel(_doubled)
        trial(1)
    if not (trial.stats.cache_hits or trial._cache.disk_refused):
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


class _Cache(caching.NullCache):
    """One file for each kernel and each set of argument types, named after all that its machine code depends on.

    numba's own cache goes by the source's path, so that one made while building an image would be passed over. It also
    runs whatever it reads, and keeps an index that two processes can overwrite at once.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options
        self._name = re.sub(r"[^\w.]", "", f"{function.__module__}.{function.__name__}", flags=re.ASCII)[-50:]
        self.disk_refused = False

    @property
    def cache_path(self) -> str | None:
        return None if (folder := _kernel_folder()) is None else str(folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None, so that the kernel is compiled, unless a sound entry can be loaded."""
        context.refresh()
        with suppress(Exception):
            if (content := read_entry(self._path(signature, context.codegen()))) is not None:
                arguments, parts = pickle.loads(content)
                if arguments == _arguments(signature):
                    return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """The kernel is compiled by now, so no failure here may stop the fit."""
        try:
            if result.library.has_dynamic_globals:
                raise ValueError(f"{self._name} holds an address in memory")
            path = self._path(signature, result.codegen)
            self._prune(path)
            write_entry(path, serialize.dumps((_arguments(signature), result._reduce())))
        except OSError as error:
            self.disk_refused = True
            cause = error.__cause__ or error
            _warn_once(f"{getattr(cause, 'strerror', None) or cause}. Set ECOLAB_CACHE to a writable folder with room")
        except Exception as error:
            _warn_once(repr(error))

    def _path(self, signature: Any, generator: Any) -> Path:
        if (folder := _kernel_folder()) is None:
            raise OSError("No folder can be written to")
        code = fingerprint(
            self._function, self._options, _Compiler.compile_extra, _SelfContained._optimize_final_module
        )
        settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
        variant = fingerprint(_arguments(signature), generator.magic_tuple(), settings)
        return folder / f"{self._name}-{code}-{variant}.kernel"

    def _prune(self, new: Path) -> None:
        """Today's code is kept however old it is: a cache that was prepared for a class may wait for months."""
        with suppress(OSError):
            _prune_other_versions(new.parent)
            for file in new.parent.glob(f"{self._name}-*.kernel"):
                if not file.name.startswith(new.name.rpartition("-")[0]) and is_long_unused(file):
                    file.unlink()


_prune_other_versions = cache(prune_other_versions)  # once in a process is enough


def _arguments(signature: Any) -> tuple[Any, ...]:
    return tuple(sigutils.normalize_signature(signature)[0])


def _warn_once(cause: str) -> None:
    if cause in failures:
        return
    failures.append(cause)
    warnings.warn(
        f"ecolab could not keep a compiled sampler in {_kernel_folder() or 'its cache'}: {cause}. "
        "The fit goes on, but the next session will compile it again.",
        RuntimeWarning,
        stacklevel=1,
    )


@cache
def _kernel_folder() -> Path | None:
    """A folder for these versions of ecolab, Python, numba and NumPy."""
    versions = __version__, sys.version_info[:2], getattr(sys, "abiflags", ""), numba.__version__, np.__version__
    if (folder := cache_folder(f"kernels/{fingerprint(versions)[:16]}")) is not None:
        mark_used(folder)
    return folder
