"""The ways in which ecolab compiles a function."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

NEWEST_TESTED = (0, 68)  # of numba; a later one is tried out before it is trusted

# Sums may be reordered, but infinities and NaN keep their meaning: the samplers reject on them.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def helper(function: Function) -> Function:
    """Make a function callable from kernels. From Python it stays the plain function.

    A helper cannot allocate an array. In return it pays nothing for counting references to those it is
    given, and it can be passed to another helper as an argument without defeating the cache.
    """
    return _registered(function, _nrt=False, no_cfunc_wrapper=True, **_OPTIONS)


def allocating_helper(function: Function) -> Function:
    """A helper that may allocate, at the price of counting references."""
    return _registered(function, _nrt=True, no_cfunc_wrapper=True, **_OPTIONS)


def _registered(function: Function, **options: Any) -> Function:
    register_jitable(**options)(function)
    _note(function, options)
    return function


def _note(function: Callable[..., Any], how: object) -> None:
    """Record on a function how it is compiled, so that this enters the fingerprint of each kernel that calls it."""
    vars(function).setdefault("_compiled_with", []).append(how)


def compiled_form(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Decorate what turns the types of ``function``'s arguments into the code that kernels run in its place.

    That code counts references if its caller does, so it may return views to a kernel or a helper alike.
    """

    def register(form: Function) -> Function:
        overload(function, strict=False)(form)
        _note(function, form)
        return form

    return register


def kernel(function: Function) -> Function:
    """Compile a function on its first call, to run without the GIL, and keep the result on disk."""
    return cast(Function, _kernel_maker()(function, nogil=True, no_cfunc_wrapper=True, **_OPTIONS))


@cache
def _kernel_maker() -> Callable[..., Any]:
    """A later numba may change the internals that the cache needs. That must cost time, and not the fit."""
    try:
        from . import _kernel_cache

        if numba.version_info.short > NEWEST_TESTED:
            _kernel_cache.try_out()
    except Exception as error:
        warnings.warn(
            f"ecolab cannot keep compiled samplers with numba {numba.__version__} ({error!r}). Fits are still right, "
            "but each session compiles afresh, they may run slower, and a seed may not repeat its draws in another "
            f'session. To mend this: pip install "numba=={NEWEST_TESTED[0]}.{NEWEST_TESTED[1]}.*"',
            RuntimeWarning,
            stacklevel=1,
        )
        return numba.njit
    return _kernel_cache.cached_kernel


class _CompilerWatch(event.Listener):
    depth = 0

    def on_start(self, event: object) -> None:
        self.depth += 1

    def on_end(self, event: object) -> None:
        self.depth -= 1


_watch = _CompilerWatch()
event.register("numba:compile", _watch)


def is_compiling() -> bool:
    """Whether numba is compiling now, as opposed to loading from its cache."""
    return _watch.depth > 0
